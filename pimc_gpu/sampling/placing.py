"""Where a job runs: on cards, with the host's cores for the parents, or on those cores alone."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence

from pimc_gpu.backends import choice
from pimc_gpu.backends.choice import choose_gpus, threads_of, would_use_a_gpu
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.backends.cuda import CudaDevice
from pimc_gpu.backends.device import Device, Notify
from pimc_gpu.backends.station import Station
from pimc_gpu.backends.world import World, world_for
from pimc_gpu.sampling import gpu_sizing
from pimc_gpu.sampling.rates import Rates, measured_rates
from pimc_gpu.sampling.signals import caught_signals
from pimc_gpu.sampling.sizing import Need
from pimc_gpu.settings.options.sampling import Sampling

_SOONER = "this run should end sooner on the CPU. --backend cuda takes the GPU all the same."


@contextlib.contextmanager
def station_for(sampling: Sampling, needs: Sequence[Need], world: World, notify: Notify) -> Iterator[Station]:
    """Given the needs of a new job, --backend auto takes a card only where that should end sooner."""
    with world.ending_on_failure(), contextlib.ExitStack() as stack:
        host = CpuDevice(threads_of(sampling, world))
        if needs and sampling.backend == "auto" and not sampling.devices:
            gpus = _if_sooner(sampling, needs, sum(world.from_all(host.threads)), world, notify)
        else:
            gpus = choose_gpus(sampling, world, notify)
        devices: list[Device] = [*gpus] or [host]
        for device in {host, *devices}:
            stack.callback(device.close)
        station = Station(devices, notify, host)
        if world.rank:
            stack.enter_context(caught_signals(station.signals))
        yield station


def on_a_gpu_if_any(sampling: Sampling) -> Sampling:
    """For a check of the machine, however short."""
    has_gpu = sampling.backend == "auto" and world_for(sampling.mpi).from_first(lambda: would_use_a_gpu(sampling))
    return dataclasses.replace(sampling, backend="cuda") if has_gpu else sampling


def _if_sooner(rules: Sampling, needs: Sequence[Need], cores: int, world: World, notify: Notify) -> list[CudaDevice]:
    if gpu_sizing.Forecast(needs, rules, cores).on_host() < gpu_sizing.START_SECONDS:
        if choice.driver_is_installed():
            notify(f"Not using a GPU: {_SOONER}")
        return []
    gpus = choose_gpus(rules, world, notify)
    cards = [card for own in world.from_all([gpu.card for gpu in gpus]) for card in own]
    if not cards:
        return []
    # With a seed and a number of replicas, a benchmark in between must not change the bits.
    is_repeatable = rules.seed is not None and rules.replicas
    rates = world.from_first(lambda: Rates() if is_repeatable else measured_rates(cards[0], needs[0].strands))
    forecast = gpu_sizing.Forecast(needs, rules, cores, rates)
    if forecast.on_cards(cards) < forecast.on_host():
        return gpus
    notify(f"Not using {cards[0].description}: {_SOONER}")
    return []
