"""The replicas of all chains, spread over the devices of all ranks."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pimc_gpu.backends.device import Buffer, Device
from pimc_gpu.backends.world import World
from pimc_gpu.layout import PAPER_MOVES, SCALARS, task_dtype
from pimc_gpu.physics import tables
from pimc_gpu.physics.cells import cell_side, cell_table
from pimc_gpu.physics.cutoff import cutoff
from pimc_gpu.physics.pair_parts import is_shifted
from pimc_gpu.state.chain import STATE_ARRAYS, Chain, Leg


class Shard:
    """Consecutive replicas of one chain on one device. Rows that only fill up a vector are copies, and are dropped."""

    def __init__(self, device: Device, chain: Chain, replicas: range) -> None:
        self.device, self.chain, self.replicas = device, chain, replicas
        point, variant = chain.point, chain.variant
        lanes = max(device.prepare(each, lambda _: None) for each in chain.variants)
        rows = np.minimum(replicas.start + np.arange(-(-len(replicas) // lanes) * lanes), replicas.stop - 1)
        self.state = {name: device.upload(chain.arrays[name][rows]) for name in STATE_ARRAYS}
        reach = cutoff(point)
        side = cell_side(point, reach)
        splines = {
            "cell_table": cell_table(side, point.particles),
            "link_table": tables.link_table(point, variant.link_intervals, variant.link_terms),
            "trial_table": tables.trial_table(point, variant.link_intervals),
            "potential_table": tables.potential_table(point),
        }
        self._tables = {
            name: device.upload(spline.astype(SCALARS[chain.precision])) for name, spline in splines.items()
        }
        fixed = {
            **{name: device.address(buffer) for name, buffer in (self.state | self._tables).items()},
            "key_low": chain.key & 0xFFFFFFFF,
            "key_high": chain.key >> 32,
            "first_replica": replicas.start,
            "replicas": len(replicas),
            "particles": point.particles,
            "slices": point.slices,
            "bins": chain.bins,
            "histogram_length": chain.arrays["histograms"].shape[1],
            "paper_moves": sum(1 << PAPER_MOVES.index(move) for move in point.moves),
            "logarithmic_links": tables.logarithmic_links(point),
            "cell_side": side,
            "cutoff": reach,
            "repulsive": point.repulsive and not is_shifted(point),
            "t": point.t,
            "nu": point.nu,
            "gravity": point.tau * point.gravity * point.radius,
            "couplings": (*point.couplings, 0, 0, 0, 0)[:4],
        }
        self._task = np.zeros((), task_dtype(chain.precision))
        for name, value in fixed.items():
            self._task[name] = value
        self._backup: dict[str, Buffer] = {}

    def write_task(self, tasks: np.ndarray, index: int, leg: Leg) -> None:
        tasks[index] = self._task
        varying = {"first_sweep": leg.first_sweep, "sweeps": leg.sweeps, "worm_only": not self.chain.strands}
        for name, value in (vars(self.chain.tuning) | varying).items():
            tasks[name][index] = value

    def back_up(self) -> None:
        for name, buffer in self.state.items():
            if name in self._backup:
                self._backup[name][...] = buffer
            else:
                self._backup[name] = buffer.copy()

    def roll_back(self) -> None:
        for name, buffer in self._backup.items():
            self.state[name][...] = buffer


class Ensemble:
    def __init__(self, chains: Sequence[Chain], devices: Sequence[Device], world: World) -> None:
        self._devices, self._world = devices, world
        counts = world.from_all(len(devices))
        self._shards: dict[Chain, list[Shard]] = {chain: [] for chain in chains}
        for place, device in enumerate(devices, start=sum(counts[: world.rank])):
            for chain in chains:
                first, last = (chain.replicas * edge // sum(counts) for edge in (place, place + 1))
                if first < last:
                    with device.selected():
                        self._shards[chain].append(Shard(device, chain, range(first, last)))

    def advance(self, sweeps: Mapping[Chain, int], abandon: Callable[[], bool]) -> bool:
        """Advance every replica of these chains, or, if any rank abandons the attempt, none."""
        shards = [shard for chain in sweeps for shard in self._shards[chain]]

        def on_device(device: Device) -> bool:
            own = [shard for shard in shards if shard.device is device]
            with device.selected():
                for shard in own:
                    shard.back_up()
                for legs in itertools.zip_longest(*(shard.chain.legs(sweeps[shard.chain]) for shard in own)):
                    for variant in dict.fromkeys(leg.variant for leg in legs if leg):
                        alike = [pair for pair in zip(own, legs, strict=True) if pair[1] and pair[1].variant == variant]
                        tasks = np.zeros(len(alike), task_dtype(variant.precision))
                        for index, (shard, leg) in enumerate(alike):
                            shard.write_task(tasks, index, leg)
                        if not device.advance(variant, tasks, abandon):
                            return False
            return True

        if len(self._devices) == 1:
            finished = on_device(self._devices[0])
        else:
            with ThreadPoolExecutor(len(self._devices)) as pool:
                finished = all(list(pool.map(on_device, self._devices)))
        if all(self._world.from_all(finished)):
            return True
        for shard in shards:
            with shard.device.selected():
                shard.roll_back()
        return False

    def fetch(self, chain: Chain, names: Sequence[str] = STATE_ARRAYS) -> None:
        """Bring the chain's copy of these arrays up to date, on every rank."""
        for name in names:
            parts = []
            for shard in self._shards[chain]:
                with shard.device.selected():
                    parts.append(shard.device.download(shard.state[name][: len(shard.replicas)]))
            parts = [part for theirs in self._world.from_all(parts) for part in theirs]
            chain.arrays[name] = parts[0] if len(parts) == 1 else np.concatenate(parts)

    def clear_sums(self, chain: Chain) -> None:
        for shard in self._shards[chain]:
            with shard.device.selected():
                shard.state["sums"].fill(0)
                shard.state["histograms"].fill(0)
