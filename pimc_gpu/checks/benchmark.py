"""Speed and memory on fixed workloads."""

import collections
import contextlib
import dataclasses
import platform
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any

import psutil

from pimc_gpu.api import run
from pimc_gpu.backends.card import Card
from pimc_gpu.backends.cores import Cores
from pimc_gpu.backends.world import world_for
from pimc_gpu.output.progress import Progress
from pimc_gpu.paper.cases import CASES
from pimc_gpu.points.slices import state_point
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.sampling.gpu_sizing import Wave, sweep_time
from pimc_gpu.sampling.placing import on_a_gpu_if_any
from pimc_gpu.sampling.rates import Rates, remember_rates
from pimc_gpu.sampling.sizing import Need, uses_strands
from pimc_gpu.settings.options.sampling import Sampling
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.units.values import choice
from pimc_gpu.version import __version__

SECONDS_EACH = 30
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
    """`sampling` says where to run, and its max_time is shared out among the workloads.

    On a GPU each workload also runs on all cores of the CPU, for as long again, and `speed_over_cpu` is the ratio of
    their sweeps per second. Both runs then have the rate that the sizing assumed, and later runs are sized by the
    slowest that was measured for each engine.
    """
    read = choice(WORKLOADS, {name.lower(): name for name in WORKLOADS})
    names, sampling = [read("a workload", name) for name in workloads] or list(WORKLOADS), sampling or Sampling()
    sampling = dataclasses.replace(
        sampling, max_time=sampling.max_time / len(names) if sampling.max_time else SECONDS_EACH
    )
    sampling, runs = on_a_gpu_if_any(sampling), []
    rates: dict[tuple[Card, bool], list[Rates]] = collections.defaultdict(list)
    for name in names:
        Progress(progress).notify(f"Running {name} for {sampling.max_time:.3g} s")
        runs.append(measured := {"workload": name} | measure(WORKLOADS[name], sampling))
        if measured["backend"] == "cuda":
            runs.append({"workload": name} | measure(WORKLOADS[name], _on_all_cores(WORKLOADS[name], sampling)))
            if runs[-1]["sweeps_per_second"]:
                measured["speed_over_cpu"] = measured["sweeps_per_second"] / runs[-1]["sweeps_per_second"]
            card, need = Card.of(_first_device(sampling)), need_of(state_point(WORKLOADS[name]), sampling)
            rates[card, need.strands] += _compare_rates(need, card, measured, runs[-1], sampling)
    for (card, strands), found in rates.items():
        if found:
            slowest_card = max(found, key=lambda own: own.processor / own.core)
            remember_rates(card, strands, slowest_card)
    machine = {"pimc-gpu": __version__, "python": platform.python_version(), "system": platform.platform()}
    return {"machine": machine | {run["backend"]: run["hardware"] for run in runs}, "runs": runs}


def _first_device(sampling: Sampling) -> int:
    return sampling.devices[0] if isinstance(sampling.devices, tuple) else 0


def _compare_rates(
    need: Need, card: Card, on_card: dict[str, Any], on_cpu: dict[str, Any], sampling: Sampling
) -> list[Rates]:
    """Adds the assumed rates to the two runs. Returns the measured ones, if one card was full and has sampled."""
    assumed, wave = Rates(), Wave.of(need, card, Rates())
    cores = on_cpu["cpu_seconds"] / on_cpu["wall_seconds"]
    on_card["assumed_sweeps_per_second"] = on_card["replicas"] / sweep_time([[wave]], on_card["replicas"])
    on_cpu["assumed_sweeps_per_second"] = cores / (need.cost * assumed.core)
    is_alone = on_card["hardware"] == card.description and world_for(sampling.mpi).size == 1
    is_full = on_card["replicas"] >= wave.replicas / 2 and need.precision == "single"
    if not (is_alone and is_full and on_card["sweeps"] and on_cpu["sweeps_per_second"]):
        return []
    core, processor = (run["assumed_sweeps_per_second"] / run["sweeps_per_second"] for run in (on_cpu, on_card))
    return [Rates(core * assumed.core, processor * assumed.processor)]


def _on_all_cores(system: System, sampling: Sampling) -> Sampling:
    """With replicas for every thread: in lockstep one fills a lane, and the widest vectors have 16."""
    world, cores = world_for(sampling.mpi), Cores.here()
    threads = world.from_first(lambda: sampling.threads or cores.share([cores])) * world.size
    replicas = threads * (4 if uses_strands(state_point(system)) else 16)
    return dataclasses.replace(sampling, backend="cpu", devices=None, replicas=max(replicas, 16))


def measure(system: System, sampling: Sampling) -> dict[str, Any]:
    """Sweeps are summed over the replicas, and include warm-up."""
    run(system, dataclasses.replace(sampling, replicas=2, warmup=0, sweeps=1))  # Compiles.
    wall, cpu = time.perf_counter(), time.process_time()
    with _watched_memory() as memory:
        result = run(system, sampling)
    wall, cpu, settings = time.perf_counter() - wall, time.process_time() - cpu, result.settings
    seconds = cpu * settings.get("ranks", 1) if settings["backend"] == "cpu" else wall
    warmed = settings.get("families", settings["replicas"])
    found = {short: result.observables[name] for name, short in _QUANTITIES.items() if name in result.observables}
    return {
        **{name: settings[name] for name in ("backend", "hardware", "replicas", "warmup", "precision")},
        "sweeps": result.sweeps,
        "wall_seconds": wall,
        "cpu_seconds": cpu,
        "sweeps_per_second": (result.sweeps * settings["replicas"] + settings["warmup"] * warmed) / wall,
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
