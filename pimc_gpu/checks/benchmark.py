"""Speed and memory on fixed workloads."""

import collections
import contextlib
import dataclasses
import threading
import time
from collections.abc import Iterable, Iterator
from statistics import geometric_mean
from typing import Any, cast

import psutil

from pimc_gpu.backends.card import Card
from pimc_gpu.backends.cores import Cores
from pimc_gpu.backends.world import world_for
from pimc_gpu.checks.machine import versions
from pimc_gpu.compilation.compiler import has_compiler
from pimc_gpu.output.progress import Progress
from pimc_gpu.paper.cases import CASES
from pimc_gpu.points.slices import state_point
from pimc_gpu.results.result import Result
from pimc_gpu.sampling.ahead import compile_ahead
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.sampling.checkpoints import Destination
from pimc_gpu.sampling.gpu_sizing import Wave, sweep_time
from pimc_gpu.sampling.launching import start_job
from pimc_gpu.sampling.placing import on_a_gpu_if_any
from pimc_gpu.sampling.rates import Rates, remember_rates
from pimc_gpu.sampling.sizing import Need, uses_strands
from pimc_gpu.settings.options.sampling import Sampling
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.units.values import choice
from pimc_gpu.state.families import is_large
from pimc_gpu.state.job import Job, Timing

DEFAULT_SECONDS = 22
"""Of all launches. With the rest, it takes about a minute."""
_SECONDS_FOR_A_WARMUP, _BRIEF_WARMUP = 30, 8
_FLUID: dict[str, Any] = {"particles": 256, "density": 1, "temperature": 1}
WORKLOADS = {
    "B": CASES["B"].system,
    "B-charged": dataclasses.replace(CASES["B"].system, potential="coulomb"),
    "G": CASES["G"].system,
    "G-nodeless": dataclasses.replace(CASES["G"].system, nodes="none", slices=4),
    "F": CASES["F"].system,
    "film": System(**_FLUID, slices=16, potential="gaussian", strength=10, range=0.2, action="primitive"),
    "disks": System(**_FLUID, potential="contact", scattering_length=0.01),
    "soft-core": System(particles=200, radius=1.8, temperature=2, potential="soft-core", strength=1, range=1),
    "bubble": System(  # Kelvin and metres need no conversion, which would slow the start of every command.
        species="Rb87",
        particles=10000,
        radius="20e-6 m",
        temperature="6e-9 K",
        potential="contact",
        scattering_length_3d="5.29177210544e-9 m",
        thickness="0.4e-6 m",
    ),
}
WORKLOADS["shell"] = dataclasses.replace(
    WORKLOADS["bubble"], aspect_ratio=4, field="z^2", field_strength="-3e-9 K", gravity="9.80665e-3 m/s^2"
)
WORKLOADS["trap"] = dataclasses.replace(
    WORKLOADS["bubble"],
    radius=None,
    thickness=None,
    trap="80 Hz",
    detuning="5500 Hz",
    rabi_frequency="5000 Hz",
    dressed_level=2,
)
_QUANTITIES = {"kinetic_energy": "K", "potential_energy": "V", "superfluid_fraction": "f_s"}


def benchmark(
    workloads: Iterable[str] = (), sampling: Sampling | None = None, *, progress: bool = False
) -> dict[str, Any]:
    """`sampling` says where to run, and its max_time is shared out among the workloads. That counts launches alone,
    and leaves out the warm-up of a large gas's parents. With less than 30 s for each, they get too little of it for an
    efficiency.

    On a GPU each workload also runs on all cores of the CPU, and `speed_over_cpu` is the ratio of their sweeps per
    second. Both runs then have the rate that the sizing assumed, and later runs are sized by those that were measured.
    """
    read = choice(WORKLOADS, {name.lower(): name for name in WORKLOADS})
    names, asked = [read("a workload", name) for name in workloads] or list(WORKLOADS), sampling or Sampling()
    sampling = on_a_gpu_if_any(asked)
    world, on_cards = world_for(sampling.mpi), sampling.backend == "cuda" or bool(sampling.devices)
    compares = on_cards and all(world.from_all(has_compiler()))
    seconds = (asked.max_time or DEFAULT_SECONDS / (1 + compares)) / len(names)
    needs = [need_of(state_point(WORKLOADS[name]), sampling) for name in names]
    compile_ahead(needs, sampling, compares, progress)
    runs: list[dict[str, Any]] = []
    rates: dict[tuple[Card, bool], list[Rates]] = collections.defaultdict(list)
    for name, need in zip(names, needs, strict=True):
        Progress(progress, speaks=world.rank == 0).notify(f"Running {name}")
        is_brief = is_large(need.point, need.strands) and seconds < _SECONDS_FOR_A_WARMUP and sampling.warmup is None
        own = dataclasses.replace(sampling, max_time=seconds, warmup=_BRIEF_WARMUP if is_brief else sampling.warmup)
        untrusted: dict[str, Any] = {"estimates": {}, "efficiency": {}} if is_brief else {}
        runs.append(measured := {"workload": name} | measure(WORKLOADS[name], own) | untrusted)
        if compares:
            runs.append({"workload": name} | measure(WORKLOADS[name], _on_all_cores(WORKLOADS[name], own)) | untrusted)
            measured["speed_over_cpu"] = measured["sweeps_per_second"] / runs[-1]["sweeps_per_second"]
            card = Card.of(sampling.devices[0] if isinstance(sampling.devices, tuple) else 0)
            rates[card, need.strands] += _compare_rates(need, card, measured, runs[-1], sampling)
    for (card, strands), found in rates.items():
        if found:
            typical = (geometric_mean(of_each) for of_each in zip(*map(dataclasses.astuple, found), strict=True))
            remember_rates(card, strands, Rates(*typical))
    machine = versions(on_cards) | {run["backend"]: run["hardware"] for run in runs}
    return {"machine": machine, "runs": runs}


def _compare_rates(
    need: Need, card: Card, on_card: dict[str, Any], on_cpu: dict[str, Any], sampling: Sampling
) -> list[Rates]:
    """Adds the assumed rates to the two runs. Returns the measured ones, if one card was full."""
    assumed, wave = Rates(), Wave.of(need, card, Rates())
    on_card["assumed_sweeps_per_second"] = on_card["replicas"] / sweep_time([[wave]], on_card["replicas"])
    on_cpu["assumed_sweeps_per_second"] = on_cpu["threads"] / (need.cost * assumed.core)
    is_alone = on_card["hardware"] == card.description and world_for(sampling.mpi).size == 1
    if not (is_alone and on_card["replicas"] >= wave.replicas / 2 and need.precision == "single"):
        return []
    core, processor = (run["assumed_sweeps_per_second"] / run["sweeps_per_second"] for run in (on_cpu, on_card))
    return [Rates(core * assumed.core, processor * assumed.processor)]


def _on_all_cores(system: System, sampling: Sampling) -> Sampling:
    """With replicas for every thread: in lockstep one fills a lane, and the widest vectors have 16."""
    world, cores = world_for(sampling.mpi), Cores.here()
    threads = world.from_first(lambda: sampling.threads or cores.share([cores])) * world.size
    replicas = threads * (2 if uses_strands(state_point(system)) else 16)
    return dataclasses.replace(sampling, backend="cpu", devices=None, replicas=max(replicas, 16))


def measure(system: System, sampling: Sampling) -> dict[str, Any]:
    """Sweeps are summed over the replicas."""
    compile_ahead([need_of(state_point(system), sampling)], sampling, all_on_host=False, show_progress=False)
    timing = Timing()

    def job() -> Job:
        return Job("run", None, [state_point(system)], sampling, [], timing=timing)

    wall, cpu = time.perf_counter(), time.process_time()
    with _watched_memory() as memory:
        result = cast(Result, start_job(job, sampling, Destination(None, None, False), False))
    wall, cpu, settings = time.perf_counter() - wall, time.process_time() - cpu, result.settings
    seconds = cpu * settings.get("ranks", 1) if settings["backend"] == "cpu" else wall
    found = {short: result.observables[name] for name, short in _QUANTITIES.items() if name in result.observables}
    return {
        **{name: settings[name] for name in ("backend", "hardware", "replicas", "warmup", "precision")},
        "threads": settings.get("threads", 0) * settings.get("ranks", 1),
        "sweeps": result.sweeps,
        "wall_seconds": wall,
        "cpu_seconds": cpu,
        "sweeps_per_second": world_for(sampling.mpi).from_first(lambda: timing.sweeps / timing.seconds),
        "estimates": {short: dataclasses.asdict(estimate) for short, estimate in found.items()},
        "efficiency": {short: 1 / (estimate.error**2 * seconds) for short, estimate in found.items() if estimate.error},
        "peak_memory_bytes": max(memory),
    }


@contextlib.contextmanager
def _watched_memory() -> Iterator[list[int]]:
    """The largest resident size of this process, sampled ten times a second."""
    process, finished = psutil.Process(), threading.Event()
    peak = [process.memory_info().rss]

    def watch() -> None:
        while not finished.wait(0.1):
            peak[0] = max(peak[0], process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        finished.set()
        watcher.join()
