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
from pimc_gpu.compilation.compiler import has_compiler
from pimc_gpu.results.labels import time_in_words
from pimc_gpu.sampling import forecast
from pimc_gpu.sampling.rates import Rates, measured_rates
from pimc_gpu.sampling.signals import caught_signals
from pimc_gpu.sampling.sizing import Need
from pimc_gpu.settings.options.sampling import Sampling

_ALL_THE_SAME = "--backend cuda takes it all the same."
_NO_COMPILER = (
    "There is no C++ compiler, so the GPU does all the work. With g++ or the extra 'compiler', a large gas warms up "
    "far sooner."
)


@contextlib.contextmanager
def station_for(sampling: Sampling, needs: Sequence[Need], world: World, notify: Notify) -> Iterator[Station]:
    """Given the needs of a new job, --backend auto takes a card only where that should end sooner."""
    with world.ending_on_failure(), contextlib.ExitStack() as stack:
        host = CpuDevice(threads_of(sampling, world))
        can_use_host = all(world.from_all(has_compiler()))
        if needs and can_use_host and sampling.backend == "auto" and not sampling.devices:
            gpus = _if_sooner(sampling, needs, sum(world.from_all(host.threads)), world, notify)
        else:
            gpus = choose_gpus(sampling, world, notify)
        devices: list[Device] = [*gpus] or [host]
        for device in {host, *devices}:
            stack.callback(device.close)
        if gpus and not can_use_host:
            notify(_NO_COMPILER)
        station = Station(devices, notify, host if can_use_host else None)
        if world.rank:
            stack.enter_context(caught_signals(station.signals))
        yield station


def on_a_gpu_if_any(sampling: Sampling) -> Sampling:
    """For a check of the machine, however short."""
    has_gpu = sampling.backend == "auto" and world_for(sampling.mpi).from_first(lambda: would_use_a_gpu(sampling))
    return dataclasses.replace(sampling, backend="cuda") if has_gpu else sampling


def _if_sooner(rules: Sampling, needs: Sequence[Need], cores: int, world: World, notify: Notify) -> list[CudaDevice]:
    on_host = forecast.Forecast(needs, rules, cores).on_host()
    if on_host < forecast.START_SECONDS:
        if choice.driver_is_installed():
            notify(f"Not using a GPU: the CPU should be done in {time_in_words(on_host)}. {_ALL_THE_SAME}")
        return []
    gpus = choose_gpus(rules, world, notify)
    cards = [card for own in world.from_all([gpu.card for gpu in gpus]) for card in own]
    if not cards:
        return []

    def times() -> tuple[float, float]:
        """With a seed and a number of replicas, a benchmark in between must not change the bits."""
        is_repeatable = rules.seed is not None and rules.replicas
        own = forecast.Forecast(
            needs, rules, cores, Rates() if is_repeatable else measured_rates(cards[0], needs[0].strands)
        )
        return own.on_cards(cards), own.on_host()

    on_cards, on_host = world.from_first(times)
    both = f"it should take {time_in_words(on_cards)}, and the CPU {time_in_words(on_host)} for as many samples."
    name = cards[0].description
    notify(f"Using {name}: {both}" if on_cards < on_host else f"Not using {name}: {both} {_ALL_THE_SAME}")
    return gpus if on_cards < on_host else []
