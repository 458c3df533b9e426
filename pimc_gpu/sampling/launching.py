"""Starts a job, or takes one up again: all checks come first, then the devices and the driver."""

import contextlib
import dataclasses
import math
import secrets
import time
from collections.abc import Callable
from typing import Any

from pimc_gpu.backends.choice import as_far_as_possible
from pimc_gpu.backends.cores import Cores
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.backends.ensemble import Ensemble, cards_of
from pimc_gpu.backends.memory import free_host_bytes
from pimc_gpu.backends.station import Station
from pimc_gpu.backends.world import Ranks, World, world_for
from pimc_gpu.errors import InputError
from pimc_gpu.observables.scalars import OBSERVABLES, OF_LADDERS
from pimc_gpu.output.progress import Progress
from pimc_gpu.results.observables import error_floors
from pimc_gpu.results.result import Outcome
from pimc_gpu.sampling import gpu_sizing, ladders, sizing
from pimc_gpu.sampling.aims import LADDER_TARGETS
from pimc_gpu.sampling.beginning import begin_chains, first_needs, with_stop_rule
from pimc_gpu.sampling.checkpoints import Checkpoints, Destination, with_csv
from pimc_gpu.sampling.driver import sample
from pimc_gpu.sampling.foresight import warn_ahead
from pimc_gpu.sampling.placing import station_for
from pimc_gpu.sampling.rates import measured_rates
from pimc_gpu.sampling.resuming import check_resumable, take_changes
from pimc_gpu.settings.options.definition import flag, names
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS, PLACEMENT, Sampling
from pimc_gpu.settings.units.laboratory import check_unit, reduced
from pimc_gpu.settings.units.quantities import Measured
from pimc_gpu.state.job import Job
from pimc_gpu.storage.merging import difference
from pimc_gpu.version import __version__

_NOTEWORTHY_BYTES = 1e9
_GROWTH = 3  # of the chains of a job that goes in rounds


def start_job(
    make_job: Callable[[], Job], asked: Sampling, destination: Destination, show_progress: bool | None
) -> Outcome:
    began, world = time.monotonic(), world_for(asked.mpi)
    progress = Progress(show_progress, speaks=world.rank == 0)

    def checked() -> tuple[Job, list[sizing.Need]]:
        job = make_job()
        if asked.entropy:
            ladders.lay_out(job)
        needs = first_needs(job)
        _check_target(job, needs)
        return job, needs

    def lead(ranks: Ranks) -> Outcome:
        with destination.claimed():
            chosen = with_csv(job, destination, progress.warn)
            in_the_end = needs * (_GROWTH if job.goes_in_rounds else 1)
            replicas, sweeps = _size(job, needs, in_the_end, ranks, destination)
            sizing.check_memory(in_the_end, replicas, asked.bins, ranks, is_in_memory=False)
            seed = secrets.randbits(48) if asked.seed is None else asked.seed
            job.sampling = dataclasses.replace(with_stop_rule(job, sweeps), replicas=replicas, seed=seed)
            begin_chains(job, needs)
            _announce(job, progress)
            return _carry_out(job, ranks, station, chosen, progress, began)

    job, needs = world.together(checked)
    _check_same_run(world, job, asked, destination)
    with station_for(with_stop_rule(job, None), needs, world, progress.inform) as station:
        return world.serve(station, lead)


def _size(
    job: Job, needs: list[sizing.Need], in_the_end: list[sizing.Need], ranks: Ranks, destination: Destination
) -> tuple[int, int]:
    """The replicas, and the default sweeps."""
    asked, cards = job.sampling, cards_of(ranks)
    if asked.replicas or not cards:
        return asked.replicas or sizing.default_replicas(needs), DEFAULT_SWEEPS
    waves = [[gpu_sizing.Wave.of(need, card, measured_rates(card, need.strands)) for need in needs] for card in cards]
    free = sizing.free_card_bytes(ranks, needs), free_host_bytes(), destination.free_bytes()
    memory = gpu_sizing.Memory(sizing.state_bytes(in_the_end, asked.bins), *free)
    return gpu_sizing.default_size(needs, waves, asked, memory)


def continue_job(destination: Destination, options: dict[str, Any], show_progress: bool | None) -> Outcome:
    """`options` are fields of Sampling, and None where they stay."""
    from pimc_gpu.storage.format import read_job

    began, world, path = time.monotonic(), world_for(Sampling(mpi=options["mpi"]).mpi), destination.output
    progress = Progress(show_progress, speaks=world.rank == 0)
    opened: list[Job] = []  # On the first rank alone
    assert path is not None

    def take_up(_: Ranks) -> Sampling:
        if not path.is_file():
            read_job(path)  # It says what is wrong.
        stack.enter_context(destination.claimed(resuming=True))
        job = read_job(path)
        check_resumable(job, path)
        take_changes(job, changes, options["backend"] is not None, progress.notify)
        opened.append(job)
        chose_the_cpu = job.sampling.backend == "auto" and job.machine.get("backend") == "cpu"
        stays = chose_the_cpu and not job.sampling.devices
        return dataclasses.replace(job.sampling, backend="cpu") if stays else job.sampling

    def lead(ranks: Ranks) -> Outcome:
        (job,) = opened
        needs = list(map(sizing.Need.of, job.all_chains()))
        _check_target(job, needs)
        chosen = with_csv(job, destination, progress.warn)
        sizing.check_memory(needs, job.all_chains()[0].planned, job.sampling.bins, ranks, is_in_memory=True)
        return _carry_out(job, ranks, station, chosen, progress, began)

    changes = world.together(lambda: Sampling(**options))
    _check_same_run(world, None, changes, destination)
    with contextlib.ExitStack() as stack:
        stored = world.serve(None, take_up)
        own = {name: getattr(changes, name) for name in ("threads", "devices") if getattr(changes, name)}
        placement = world.together(
            lambda: as_far_as_possible(dataclasses.replace(stored, **own), changes, progress.warn)
        )
        station = stack.enter_context(station_for(placement, [], world, progress.inform))
        return world.serve(station, lead)


def _check_same_run(world: World, job: Job | None, sampling: Sampling, destination: Destination) -> None:
    """Ranks may differ only in where they run, and in the folders through which they see the files."""
    if world.size == 1:
        return
    own: dict[str, Any] = {flag(name): getattr(sampling, name) for name in names(Sampling) if name not in PLACEMENT}
    own |= {"the version of pimc-gpu": __version__, "the command": job.kind if job else "resume"}
    own |= {"the result file": destination.output and destination.output.name}
    first, first_job = world.from_first(lambda: (own, job))

    def compare() -> None:
        causes = [f"{name} ({first[name]} and {value})" for name, value in own.items() if first.get(name) != value]
        if cause := next(iter(causes), job and first_job and difference(first_job, job)):
            raise InputError(
                f"the ranks share one run, but this one and the first differ in {cause}. "
                "For a separate run on each, use --mpi off, or Sampling(mpi=False) in Python"
            )

    world.together(compare)


def _announce(job: Job, progress: Progress) -> None:
    if (table := job.points[0].table) and table.columns:
        beyond = (
            "" if all(map(table.covers, (point.length_unit for point in job.points))) else ", and V = 0 beyond its end"
        )
        progress.notify(f"Table {table.source}: {table.columns}{beyond}.")
    if job.sampling.precision is None and any(chain.precision == "double" for chain in job.all_chains()):
        progress.notify("Using double precision where single cannot resolve the links or the determinants.")
    if "thickness" in (first := job.points[0]).parameters and "coupling" in first.parameters:
        couplings = sorted(point.parameters.get("coupling", math.inf) for point in job.points)
        ends = dict.fromkeys(f"{coupling:.4g}" for coupling in (couplings[0], couplings[-1]))
        progress.notify(f"The shell's coupling is g = {' to '.join(ends)}.")


def _check_target(job: Job, needs: list[sizing.Need]) -> None:
    name, target = job.target_observable, job.sampling.target_error
    laboratory = job.points[0].system.laboratory
    if job.kind == "transition" and job.sampling.target_observable:
        raise InputError("in a transition, --target-error is that of each crossing; leave out --target-observable")
    if name == "temperature" and job.kind != "adiabat":
        raise InputError("--target-observable temperature is for `pimc-gpu adiabat`")
    if name in OF_LADDERS and not job.sampling.entropy:
        raise InputError(f"--target-observable {name} is not measured in this run: it needs --entropy")
    row = OBSERVABLES[{"fractions": "superfluid_fraction", "temperature": "energy"}.get(name, name)]
    if not row.unit and isinstance(target, Measured):
        raise InputError(f"--target-error must have no unit for --target-observable {name}")
    if target and row.unit:
        unit = row.unit.replace("D", str(job.points[0].space.dimensions))
        check_unit("--target-error", target, (unit,), laboratory is not None)
    for need in [] if name in LADDER_TARGETS else needs:
        floor = error_floors(need.point, need.precision).get(name)
        if floor is None:
            raise InputError(f"--target-observable {name} is not measured in this run: it needs {row.needs}")
        if target and job.kind != "transition" and reduced(target, laboratory) <= floor:
            least = need.point.in_words(floor, target.unit) if isinstance(target, Measured) else f"{floor:.2g}"
            raise InputError(f"--target-error must be above {least}, which is what rounding leaves at this precision")


def _carry_out(
    job: Job, ranks: Ranks, station: Station, destination: Destination, progress: Progress, began: float
) -> Outcome:
    first, sampling, cores = station.devices[0], job.sampling, Cores.here()
    warn_ahead(job, progress)
    if sampling.checkpoint_every and not destination.output:
        progress.warn("--checkpoint-every has no effect without --output: nothing will be saved.", is_urgent=False)
    ensemble = Ensemble(ranks, min(8, sampling.threads or cores.share([cores])))
    ensemble.compile(job.all_chains())
    job.machine = {"backend": first.backend, "hardware": "; ".join(device.description for device in station.devices)}
    job.machine |= {"threads": first.threads} if isinstance(first, CpuDevice) else {}
    job.machine |= {"ranks": ranks.size} if ranks.size > 1 else {}
    on_ranks = f" on each of {ranks.size} ranks" if ranks.size > 1 else ""
    progress.notify(
        f"Back end: {first.backend} ({job.machine['hardware']}){on_ranks}. "
        f"{sampling.replicas} replicas, seed {sampling.seed}."
    )
    needs = list(map(sizing.Need.of, job.all_chains()))
    if (size := job.all_chains()[0].planned * sizing.state_bytes(needs, sampling.bins)) > _NOTEWORTHY_BYTES:
        progress.notify(f"Their paths will take {size / 1e9:.2g} GB of memory, and as much in a result file.")
    return sample(job, ensemble, Checkpoints(destination, sampling.checkpoint_every), progress, station.signals, began)
