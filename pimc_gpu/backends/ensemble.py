"""The replicas of all chains, spread over the devices of all ranks. Only the first rank knows the chains."""

import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from pimc_gpu.backends.card import Card
from pimc_gpu.backends.device import Device
from pimc_gpu.backends.station import Order, Setup, Station
from pimc_gpu.backends.world import Ranks
from pimc_gpu.compilation.source import Sizes, Variant
from pimc_gpu.layout import PAPER_MOVES, SCALARS
from pimc_gpu.observables.curves import histogram_fields
from pimc_gpu.physics import tables
from pimc_gpu.physics.pairs.cutoff import true_cutoff
from pimc_gpu.physics.pairs.pair_parts import is_shifted
from pimc_gpu.physics.threads import on_one_thread
from pimc_gpu.state.chain import STATE_ARRAYS, Chain

# A repulsive pair action, once shifted, dips to -0.03 for the longest links at its rim, and to -0.005 for most there.
_SHIFTED_SLACK = 0.2
_FETCHED_BYTES = 2**27  # at a time


def setup_of(chain: Chain) -> Setup:
    point, space = chain.point, chain.point.space
    of_pairs = space.pair_point(point)
    polynomials = tables.kernel_polynomials(point, chain.precision)
    fitted = {
        **space.tables(point, chain.precision),
        "trial_table": polynomials if len(polynomials) else tables.trial_table(point, chain.precision),
        "pair_table": tables.pair_table(point),
        "potential_table": tables.potential_table(point),
        "field_table": tables.field_table(point),
        "orbital_table": space.orbital_table(chain.orbitals) if point.has_orbitals else tables.UNUSED,
        "orbital_grid": chain.orbitals.grid.table() if point.has_orbitals else tables.UNUSED,
        "map_grid": chain.map_grid.table(),
    }
    slack = math.inf if not point.repulsive else _SHIFTED_SLACK if is_shifted(of_pairs) else 0.0
    fields = {
        "key_low": chain.key & 0xFFFFFFFF,
        "key_high": chain.key >> 32,
        "particles": point.particles,
        "slices": point.slices,
        "bins": chain.bins,
        "spin_down": point.spin_down,
        **histogram_fields(point, chain.histogram_lengths),
        "worm_only": not chain.strands,
        "paper_moves": sum(1 << PAPER_MOVES.index(move) for move in point.moves),
        "all_slices": point.restriction == "all",
        "logarithmic_links": tables.logarithmic_links(point),
        "kernel_terms": len(polynomials),
        "ceiling": point.ceiling,
        "near_reach": point.near_reach / point.length_unit,
        "cutoff": true_cutoff(point),
        "zoom": point.length_unit / of_pairs.length_unit,
        "slack": slack,
        "t": point.t,
        "nu": point.nu,
        **space.task_fields(point),
        **point.field.task_fields(point.length_unit, point.tau),
        "couplings": (*point.couplings, 0, 0, 0, 0)[:4],
    }
    arrays = {name: table.astype(SCALARS[chain.precision]) for name, table in fitted.items()}
    return Setup(chain.variants, arrays, fields, _sizes(chain))


def _sizes(chain: Chain) -> Sizes:
    """Enough to choose its kernels by."""
    return chain.task_fields() | {"particles": chain.point.particles, "slices": chain.point.slices}


def _kernels(chains: Sequence[Chain]) -> list[tuple[Variant, Sizes]]:
    return [(variant, _sizes(chain)) for chain in chains for variant in chain.variants]


def cards_of(ranks: Ranks) -> list[Card]:
    return [card for own in ranks.call(Station.cards) for card in own]


class Ensemble:
    def __init__(self, ranks: Ranks, threads: int = 1) -> None:
        self._ranks, self._threads = ranks, threads
        self._numbers: dict[Chain, int] = {}
        self._setups: dict[Chain, Setup] = {}
        self.signals: list[int] = []
        """Those that any rank had received by the end of the last launch."""
        self.seconds: dict[Chain, float] = {}
        """That the devices of each chain took for the last launch."""
        self.compiling = 0.0
        """The seconds that it has waited for kernels."""
        self.cards = cards_of(ranks)

    def compile(self, chains: Sequence[Chain]) -> None:
        """Waits for the kernels that they need at once. Those for any copies are built while the parents warm up."""
        began = time.monotonic()
        self._ranks.call(Station.foresee, _kernels(chains), False)
        for for_parents in (True, False):
            own = [chain for chain in chains if chain.has_only_parents == for_parents]
            self._ranks.call(Station.prepare, _kernels(own), for_parents)
        self.compiling += time.monotonic() - began

    def add(self, chains: Sequence[Chain], must_stop: Callable[[], bool] = bool) -> None:
        """Compiles their kernels, fits their tables, and sends each device its replicas, for as long as it may."""
        self.compile(chains)
        are_uniform = all(chain.point.is_uniform for chain in chains)  # Those are spared the import of SciPy.
        with threadpool_limits(1) if are_uniform else on_one_thread(), ThreadPoolExecutor(self._threads) as pool:
            for chain, setup in zip(chains, pool.map(setup_of, chains), strict=True):
                self._numbers[chain], self._setups[chain] = len(self._numbers), setup
                self.load(chain)
                if must_stop():
                    return pool.shutdown(cancel_futures=True)

    def __contains__(self, chain: Chain) -> bool:
        return chain in self._setups

    def load(self, chain: Chain) -> None:
        """Shares out its arrays, in the place of any that the devices had."""
        firsts = [0, *itertools.accumulate(self._ranks.call(Station.count_devices, chain.has_only_parents))]
        edges = [chain.replicas * device // firsts[-1] for device in range(firsts[-1] + 1)]
        parts = [
            (range(first, last), {name: chain.arrays[name][first:last] for name in STATE_ARRAYS})
            for first, last in itertools.pairwise(edges)
        ]
        number, setup = self._numbers[chain], self._setups[chain]
        shares = [(number, setup, parts[a:b], chain.has_only_parents) for a, b in itertools.pairwise(firsts)]
        self._ranks.call_each(Station.load, shares)

    @classmethod
    def alone(cls, chains: Sequence[Chain], device: Device) -> "Ensemble":
        ensemble = cls(Ranks(None, Station([device], lambda _: None)))
        ensemble.add(chains)
        return ensemble

    def advance(self, sweeps: Mapping[Chain, int], seconds: float = math.inf) -> bool:
        """Advance every replica of these chains; or none, if a rank gets a signal or needs more than `seconds`."""
        orders = {self._numbers[chain]: Order(list(chain.legs(n)), chain.task_fields()) for chain, n in sweeps.items()}
        finished, signals, ends = zip(*self._ranks.call(Station.advance, orders, seconds), strict=True)
        self.seconds = {chain: max(own[self._numbers[chain]] for own in ends) for chain in sweeps}
        self.signals = [number for received in signals for number in received]
        if not all(finished):
            self._ranks.call(Station.roll_back, list(orders))
        return all(finished)

    def fetch(self, chain: Chain, names: Sequence[str] = STATE_ARRAYS) -> None:
        """Bring the chain's copy of these arrays up to date."""
        for name in names:

            def take(parts: list[tuple[range, np.ndarray]], array: np.ndarray = chain.arrays[name]) -> None:
                for replicas, rows in parts:
                    array[replicas.start : replicas.stop] = rows

            at_once = max(1, _FETCHED_BYTES // chain.arrays[name][0].nbytes)
            for first in range(0, chain.replicas, at_once):
                wanted = self._numbers[chain], name, range(first, first + at_once)
                self._ranks.call_each(Station.download, [wanted] * self._ranks.size, take)

    def clear_sums(self, chain: Chain) -> None:
        self._ranks.call(Station.clear_sums, self._numbers[chain])
