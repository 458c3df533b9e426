"""Starts a job, or takes one up again: all checks come first, then the devices and the driver."""

import contextlib
import dataclasses
import secrets
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pimc_gpu.backends.choice import choose_devices
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.backends.device import Device
from pimc_gpu.backends.world import world
from pimc_gpu.errors import InputError
from pimc_gpu.files import check_writable, sole_writer
from pimc_gpu.output.progress import Progress
from pimc_gpu.physics.starts import resolve_start
from pimc_gpu.results.analysis import analyse
from pimc_gpu.results.observables import error_floors
from pimc_gpu.results.result import Outcome
from pimc_gpu.sampling import sizing
from pimc_gpu.sampling.driver import sample
from pimc_gpu.sampling.schedule import Schedule
from pimc_gpu.settings.sampling import DEFAULT_SWEEPS, Sampling
from pimc_gpu.settings.state_point import StatePoint, check_can_sample
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.job import Job
from pimc_gpu.storage.checkpoints import Checkpoints

_NEEDS = {
    "superfluid_fraction": "bosons or distinguishable particles, and the covariant method",
    "condensate_fraction": "bosons, the covariant method, and no gravity or dipoles",
}


@contextlib.contextmanager
def claimed(path: Path | None, force: bool) -> Iterator[None]:
    """Make sure that the first rank, and nobody else, can write a file."""
    with contextlib.ExitStack() as stack:

        def claim() -> None:
            if path is not None:
                stack.enter_context(sole_writer(path))
                check_writable(path, force)

        world().from_first(claim)
        yield


@contextlib.contextmanager
def _devices(sampling: Sampling, progress: Progress) -> Iterator[list[Device]]:
    with world().ending_on_failure():
        devices = choose_devices(sampling, world(), progress.notify)
        try:
            yield devices
        finally:
            for device in devices:
                device.close()


def start_job(job: Job, output: Path | None, force: bool, show_progress: bool) -> Outcome:
    began, progress, asked = time.monotonic(), Progress(show_progress and world().rank == 0), job.sampling
    for point in job.points:
        check_can_sample(point)
    needs = [(point, sizing.choose_precision(point, asked.precision)) for point in job.points]
    starts = [resolve_start(point, asked.start) for point in job.points]
    _check_target(needs, asked)
    with claimed(output, force), _devices(asked, progress) as devices:
        backend = world().from_all(devices[0].backend)[0]
        replicas = asked.replicas or sizing.default_replicas(job.points, backend, asked.bins)
        _check_memory(needs, replicas, asked.bins, devices)
        seed = world().from_first(lambda: secrets.randbits(48) if asked.seed is None else asked.seed)
        has_rule = asked.sweeps or asked.max_time or asked.target_error
        job.sampling = dataclasses.replace(
            asked, replicas=replicas, seed=seed, sweeps=asked.sweeps if has_rule else DEFAULT_SWEEPS
        )
        common: dict[str, Any] = {"seed": seed, "replicas": replicas, "bins": asked.bins, "warmup": asked.warmup}
        job.chains = []
        for index, ((point, precision), start) in enumerate(zip(needs, starts, strict=True)):
            strands = sizing.uses_strands(point, asked.target_observable)
            job.chains.append(
                [Chain.begin(point, stream=index, precision=precision, start=start, strands=strands, **common)]
            )
        if asked.precision is None and any(precision == "double" for _, precision in needs):
            progress.notify("Using double precision where single cannot resolve the links or the trial determinant.")
        return _carry_out(job, devices, output, progress, began)


def continue_job(path: Path, changes: Sampling, show_progress: bool) -> Outcome:
    from pimc_gpu.storage.format import read_job

    began, progress = time.monotonic(), Progress(show_progress and world().rank == 0)
    if not world().from_first(path.is_file):
        read_job(path)  # It says what is wrong.
    with claimed(path, force=True):
        job = world().from_first(lambda: read_job(path))
        if not job.all_chains():
            raise InputError(f"{path} holds an exact solution, so there is nothing to resume")
        if any(len(chains) > 1 for chains in job.chains):
            raise InputError(f"{path} is a merge; resume the runs that went into it, and merge them again")
        _apply_changes(job, changes)
        needs = [(chain.point, chain.precision) for chain in job.all_chains()]
        _check_target(needs, job.sampling)
        with _devices(job.sampling, progress) as devices:
            _check_memory(needs, job.all_chains()[0].replicas, job.sampling.bins, devices)
            return _carry_out(job, devices, path, progress, began)


def _apply_changes(job: Job, changes: Sampling) -> None:
    """New goals replace the old rules. More time alone serves the old goals, or goes past them if they are met."""
    old, chains = job.sampling, job.all_chains()
    measured = max(chain.measured for chain in chains)
    if changes.sweeps is not None and changes.sweeps < measured:
        raise InputError(f"--sweeps is the new total, and this run already has {measured}")
    has_unmet_goal = (old.sweeps or old.target_error) and not all(map(Schedule(chains, old, False).is_finished, chains))
    has_new_goal = changes.sweeps or changes.target_error
    goals = changes if has_new_goal or (changes.max_time and not has_unmet_goal) else old
    max_time = changes.max_time or (None if has_new_goal else old.max_time)
    ran_out_in_warmup = job.seconds >= (old.max_time or 0) and not all(chain.measured for chain in chains)
    if has_new_goal or changes.max_time or has_unmet_goal or ran_out_in_warmup:
        job.seconds = 0.0
    job.sampling = dataclasses.replace(
        old,
        sweeps=goals.sweeps,
        target_error=goals.target_error,
        target_observable=changes.target_observable or old.target_observable,
        max_time=max_time,
        backend=changes.backend,
        threads=changes.threads,
        devices=changes.devices,
        checkpoint_every=changes.checkpoint_every or old.checkpoint_every,
    )


def _check_target(needs: list[tuple[StatePoint, str]], sampling: Sampling) -> None:
    name = sampling.target_observable or "energy"
    for point, precision in needs:
        floor = error_floors(point, precision).get(name)
        if floor is None:
            raise InputError(f"--target-observable {name} is not measured in this run: it needs {_NEEDS[name]}")
        if sampling.target_error is not None and sampling.target_error <= floor:
            raise InputError(
                f"--target-error must be above {floor:.2g}, which is what rounding leaves at this precision"
            )


def _check_memory(needs: list[tuple[StatePoint, str]], replicas: int, bins: int, devices: list[Device]) -> None:
    all_devices = sum(world().from_all(len(devices)))
    world().together(lambda: sizing.check_memory(needs, replicas, bins, devices, all_devices))


def _carry_out(job: Job, devices: list[Device], output: Path | None, progress: Progress, began: float) -> Outcome:
    first, ranks, sampling = devices[0], world().size, job.sampling
    job.machine = {"backend": first.backend, "hardware": "; ".join(device.description for device in devices)}
    job.machine |= {"threads": first.threads} if isinstance(first, CpuDevice) else {}
    job.machine |= {"ranks": ranks} if ranks > 1 else {}
    on_ranks = f" on each of {ranks} ranks" if ranks > 1 else ""
    progress.notify(
        f"Back end: {first.backend} ({job.machine['hardware']}){on_ranks}. "
        f"{sampling.replicas} replicas, seed {sampling.seed}."
    )
    checkpoints = Checkpoints(output, sampling.checkpoint_every, writes=world().rank == 0)
    sample(job, devices, world(), checkpoints, progress, began)
    return analyse(job)
