"""One rank's devices, and the replicas that are on them."""

import collections
import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from pimc_gpu.backends.card import Card
from pimc_gpu.backends.cuda import CudaDevice
from pimc_gpu.backends.device import Buffer, Device, Notify
from pimc_gpu.compilation.source import Sizes, Variant
from pimc_gpu.layout import task_dtype, write_task
from pimc_gpu.state.chain import Leg

Arrays = Mapping[str, np.ndarray]


@dataclasses.dataclass(frozen=True)
class Setup:
    """What the kernels need of a chain, and never change."""

    variants: list[Variant]
    tables: Arrays
    fields: dict[str, Any]
    """Of the Task."""
    sizes: Sizes


@dataclasses.dataclass(frozen=True)
class Order:
    legs: list[Leg]
    fields: dict[str, Any]


class Launched(NamedTuple):
    is_finished: bool
    """Before a signal came or the time ran out."""
    signals: list[int]
    seconds: dict[int, float]
    """Until the devices of each chain were done."""


class Shard:
    """Consecutive replicas of one chain on one device. Rows that only fill up a vector are copies, and are dropped."""

    def __init__(self, device: Device, setup: Setup, replicas: range, arrays: Arrays) -> None:
        self.device, self.replicas = device, replicas
        lanes = max(device.prepare(variant, setup.sizes, lambda _: None) for variant in setup.variants)
        spare = -len(replicas) % lanes
        device.make_room()
        self.state = {
            name: device.upload(np.concatenate([rows, rows[[-1] * spare]]) if spare else rows)
            for name, rows in arrays.items()
        }
        self._tables = {name: device.upload(table) for name, table in setup.tables.items()}
        addresses = {name: device.address(buffer) for name, buffer in (self.state | self._tables).items()}
        self._fields = setup.fields | addresses | {"first_replica": replicas.start, "replicas": len(replicas)}
        self._backup: dict[str, Buffer] = {name: buffer.copy() for name, buffer in self.state.items()}

    def write_task(self, tasks: np.ndarray, index: int, leg: Leg, fields: dict[str, Any]) -> None:
        write_task(tasks, index, self._fields | fields | {"first_sweep": leg.first_sweep, "sweeps": leg.sweeps})

    def back_up(self) -> None:
        for name, buffer in self.state.items():
            self._backup[name][...] = buffer

    def roll_back(self) -> None:
        for name, buffer in self._backup.items():
            self.state[name][...] = buffer


class Station:
    """Chains go by their numbers here."""

    def __init__(self, devices: Sequence[Device], notify: Notify, host: Device | None = None) -> None:
        self.devices, self._notify = devices, notify
        self.host = host or devices[0]
        """Where parents warm up. They are too few for a GPU, on which one worm is much slower than on a core.
        Without a compiler for the host, it is the first GPU all the same."""
        self.signals: list[int] = []
        """Those that have asked this rank to stop."""
        self._shards: dict[int, list[Shard]] = collections.defaultdict(list)

    def _chosen(self, for_parents: bool) -> Sequence[Device]:
        return [self.host] if for_parents else self.devices

    def count_devices(self, for_parents: bool = False) -> int:
        return len(self._chosen(for_parents))

    def gpus(self) -> list[CudaDevice]:
        return [device for device in self.devices if isinstance(device, CudaDevice)]

    def cards(self) -> list[Card]:
        return [device.card for device in self.gpus()]

    def foresee(self, kernels: Sequence[tuple[Variant, Sizes]], for_parents: bool) -> None:
        """Cards after the first find the kernels in CuPy's cache."""
        for variant, sizes in kernels:
            self._chosen(for_parents)[0].foresee(variant, sizes, self._notify)

    def prepare(self, kernels: Sequence[tuple[Variant, Sizes]], for_parents: bool) -> None:
        self.foresee(kernels, for_parents)
        for device in self._chosen(for_parents):
            with device.selected():
                for variant, sizes in kernels:
                    device.prepare(variant, sizes, self._notify)

    def load(self, chain: int, setup: Setup, parts: Sequence[tuple[range, Arrays]], for_parents: bool) -> None:
        """A part for each device."""
        self._shards[chain] = []
        for device, (replicas, arrays) in zip(self._chosen(for_parents), parts, strict=True):
            if replicas:
                with device.selected():
                    self._shards[chain].append(Shard(device, setup, replicas, arrays))

    def advance(self, orders: Mapping[int, Order], seconds: float) -> Launched:
        began, ends = time.monotonic(), dict.fromkeys(orders, 0.0)

        def on_device(device: Device) -> bool:
            own = [
                (shard, order)
                for chain, order in orders.items()
                for shard in self._shards[chain]
                if shard.device is device
            ]
            with device.selected():
                finished = _carry_out(own, device, lambda: bool(self.signals) or time.monotonic() - began > seconds)
            for chain in orders:
                if any(shard.device is device for shard in self._shards[chain]):
                    ends[chain] = time.monotonic() - began
            return finished

        busy = list(dict.fromkeys(shard.device for chain in orders for shard in self._shards[chain]))
        if len(busy) <= 1:
            return Launched(all(map(on_device, busy)), self.signals, ends)
        with ThreadPoolExecutor(len(busy)) as pool:
            return Launched(all(list(pool.map(on_device, busy))), self.signals, ends)

    def roll_back(self, chains: Sequence[int]) -> None:
        for shard in (shard for chain in chains for shard in self._shards[chain]):
            with shard.device.selected():
                shard.roll_back()

    def download(self, chain: int, name: str, wanted: range) -> list[tuple[range, np.ndarray]]:
        parts = []
        for shard in self._shards[chain]:
            first = shard.replicas.start
            if own := range(max(wanted.start, first), min(wanted.stop, shard.replicas.stop)):
                with shard.device.selected():
                    parts.append((own, shard.device.download(shard.state[name][own.start - first : own.stop - first])))
        return parts

    def clear_sums(self, chain: int) -> None:
        for shard in self._shards[chain]:
            with shard.device.selected():
                shard.state["sums"].fill(0)
                shard.state["histograms"].fill(0)


def _carry_out(orders: Sequence[tuple[Shard, Order]], device: Device, abandon: Callable[[], bool]) -> bool:
    """The n-th legs of all shards share a launch, as far as they have the same kernel."""
    launches = collections.defaultdict(list)
    for shard, order in orders:
        shard.back_up()
        for place, leg in enumerate(order.legs):
            launches[place, leg.variant].append((shard, leg, order.fields))
    for (_, variant), members in sorted(launches.items(), key=lambda launch: launch[0][0]):
        tasks = np.zeros(len(members), task_dtype(variant.precision))
        for index, (shard, leg, fields) in enumerate(members):
            shard.write_task(tasks, index, leg, fields)
        if not device.advance(variant, tasks, abandon):
            return False
    return True
