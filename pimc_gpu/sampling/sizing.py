"""The precision, the number of replicas and the memory that state points need."""

import dataclasses
import math
import socket
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pimc_gpu.backends.cuda import CudaDevice
from pimc_gpu.backends.device import Device
from pimc_gpu.backends.memory import free_host_bytes
from pimc_gpu.backends.station import Station
from pimc_gpu.backends.world import Ranks
from pimc_gpu.compilation.source import Variant
from pimc_gpu.errors import InputError
from pimc_gpu.layout import COLUMNS, SCALARS
from pimc_gpu.observables.curves import histogram_lengths
from pimc_gpu.physics.cells import cell_sides, link_grid, most_crowding
from pimc_gpu.physics.pairs.central import central
from pimc_gpu.physics.pairs.cutoff import cutoff
from pimc_gpu.physics.pairs.drops import binding_well
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS
from pimc_gpu.state.blocks import KEPT_COLUMNS, MOST_BLOCKS
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.strand_tuning import StrandTuner
from pimc_gpu.state.tuning import Tuner

_MOST_IN_LOCKSTEP = 20
_MOST_CORES_IN_LOCKSTEP = 5
_MOST_COST_FOR_32 = 1.5e5


def uses_strands(point: StatePoint, target: str | None = None) -> bool:
    """Lockstep is quicker for a few particles, except for the condensate, which only the worm measures, and for
    bosons with hard cores, which hardly ever swap in pairs."""
    if point.method != "covariant" or not point.has_superfluid_estimator:
        return point.fixed_phase
    if point.particles > _MOST_IN_LOCKSTEP or target == "condensate_fraction" or "lockstep" not in point.space.engines:
        return True
    has_cores = point.identical and point.potential != "none" and central(point).log_wall > -math.inf
    return has_cores and point.particles > (2 if binding_well(point) else _MOST_CORES_IN_LOCKSTEP)


def sweep_cost(point: StatePoint, strands: bool) -> float:
    """Roughly, in moves of a free bead."""
    n = point.particles
    pair = 0 if not point.has_pair_terms else 4 if point.action == "pair" else 1
    if strands:
        reach = cutoff(point) + 1.5 / point.length_unit / math.sqrt(point.degeneracy_temperature)
        pairs = 1 if point.ceiling else n * min(1, point.ball(reach)) / 8 * min(pair, 3)
        return n * point.slices * (8 if point.identical else 2) * (1 + pairs)
    per_bead = 1 + n / 16 * pair
    if point.restricted:
        per_bead += n**2 / 10 + n**3 / 200
    elif point.reweighted:
        per_bead += n
    elif point.nodeless:
        per_bead += 2 * n + n**2 / 20
    return n * (point.slices * per_bead + n / 8) + 50


def replica_bytes(point: StatePoint, precision: str, bins: int, modes: int = 0) -> int:
    beads = 3 * point.particles * point.slices * np.dtype(SCALARS[precision]).itemsize
    return beads + 4 * point.particles + 8 * (len(COLUMNS) + sum(histogram_lengths(point, bins, modes).values()))


@dataclasses.dataclass(frozen=True)
class Need:
    """What decides the cost and the memory of a chain."""

    point: StatePoint
    precision: str
    strands: bool
    modes: int = 0
    insertions: bool = False

    @classmethod
    def of(cls, chain: Chain) -> "Need":
        return cls(chain.point, chain.precision, chain.strands, chain.modes, chain.probe is not None)

    @property
    def variant(self) -> Variant:
        return Variant.of(self.point, self.precision, self.strands, self.modes, self.insertions)

    @property
    def cost(self) -> float:
        return sweep_cost(self.point, self.strands)


def state_bytes(needs: Sequence[Need], bins: int) -> int:
    """Of one replica of each."""
    return sum(replica_bytes(need.point, need.precision, bins, need.modes) for need in needs)


def default_replicas(needs: Sequence[Need]) -> int:
    """On a CPU. Costly systems get fewer, which are ready sooner. The number of threads plays no part."""
    cost = max(need.cost for need in needs)
    if cost > _MOST_COST_FOR_32 and any(need.strands for need in needs):
        return 16
    return 128 if cost < 2000 else 64 if cost < 5000 else 32


def default_sweeps(chain: Chain) -> int:
    """With more replicas than a CPU would have, fewer give as many samples."""
    return math.ceil(DEFAULT_SWEEPS * min(1, default_replicas([Need.of(chain)]) / chain.planned))


def largest_task(point: StatePoint) -> dict[str, int]:
    """With the shortest strands and the finest cells that tuning could choose."""
    sizes = {"particles": point.particles, "slices": point.slices, "windows": point.slices // 2}
    sides = cell_sides(point, most_crowding(point))
    return sizes | sides | {"link_cells": link_grid(point, sides["end_side"])["link_cells"]}


def likely_task(need: Need) -> dict[str, int]:
    """With the strands and the cells that tuning should end with."""
    point = need.point
    first = Tuner.first_guess(point).tuning(point, 0)
    tuning = StrandTuner.likely_in_the_end(point).applied_to(first, point, need.strands)
    return vars(tuning) | link_grid(point, tuning.end_side) | {"particles": point.particles, "slices": point.slices}


def _scratch_bytes(device: Device, needs: Sequence[Need], replicas: int) -> int:
    """A card that turns out to have too little makes do with fewer blocks."""
    tasks = [likely_task(need) if isinstance(device, CudaDevice) else largest_task(need.point) for need in needs]
    pairs = zip(needs, tasks, strict=True)
    return max(device.scratch_bytes(need.variant, task, replicas * len(needs)) for need, task in pairs)


class _Demand(NamedTuple):
    memory: tuple[str, str]
    """The machine and the card, if any. Under Slurm, different cards may have the same number."""
    name: str
    needed: int
    free: int


def _demands(station: Station, needs: Sequence[Need], replicas: int, share: int) -> list[_Demand]:
    """On each memory that this rank uses, the host's first."""
    machine, host, demands = socket.gethostname(), 0, []
    for device in station.devices:
        with device.selected():
            own = 2 * share + _scratch_bytes(device, needs, replicas)  # A copy serves to take a launch back.
            if isinstance(device, CudaDevice):
                name = f"memory on {device.description}"
                demands.append(_Demand((machine, device.card.address), name, own, device.free_bytes()))
            else:
                host += own
    if station.host not in station.devices:
        host += _scratch_bytes(station.host, needs, replicas)
    return [_Demand((machine, ""), "memory", host, free_host_bytes()), *demands]


def _all_demands(ranks: Ranks, needs: Sequence[Need], replicas: int, share: int) -> list[_Demand]:
    return [demand for own in ranks.call(_demands, needs, replicas, share) for demand in own]


def free_card_bytes(ranks: Ranks, needs: Sequence[Need]) -> float:
    """The least that any rank has to itself."""
    of_cards = [demand for demand in _all_demands(ranks, needs, 1, 0) if demand.memory[1]]
    return min(own.free / sum(other.memory == own.memory for other in of_cards) for own in of_cards)


def check_memory(needs: Sequence[Need], replicas: int, bins: int, ranks: Ranks, is_in_memory: bool) -> None:
    """The ranks of one machine draw on the same memory, and perhaps on the same GPU."""
    state = replicas * state_bytes(needs, bins)
    demands = _all_demands(ranks, needs, replicas, state // sum(ranks.call(Station.count_devices)))
    # The first rank also keeps the whole state, and any other gets its share in a message.
    history = replicas * len(needs) * 8 * MOST_BLOCKS * KEPT_COLUMNS
    messages = 2 * state // ranks.size if ranks.size > 1 else 0
    demands.append(demands[0]._replace(needed=(0 if is_in_memory else state) + 2 * history + messages))
    for memory, name, _, free in demands:
        if (needed := sum(demand.needed for demand in demands if demand.memory == memory)) > free:
            raise InputError(
                f"this run needs {needed / 1e9:.3g} GB of {name}, and {free / 1e9:.3g} GB are free; "
                "use fewer --replicas, --slices or --particles"
            )
