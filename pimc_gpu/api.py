"""The functions that the package exports."""

import dataclasses
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, cast

from pimc_gpu.backends.world import world
from pimc_gpu.errors import InputError
from pimc_gpu.files import replace_file
from pimc_gpu.physics.time_step import extrapolation_slices, state_point
from pimc_gpu.results.analysis import analyse
from pimc_gpu.results.result import Extrapolation, Outcome, Result, Sweep
from pimc_gpu.sampling.launching import claimed, continue_job, start_job
from pimc_gpu.settings.file import format_settings
from pimc_gpu.settings.points import sliced_systems, swept_systems
from pimc_gpu.settings.sampling import Sampling
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.settings.system import System
from pimc_gpu.state.job import Job
from pimc_gpu.storage.merging import pooled

PathLike = str | os.PathLike[str]
Values = str | Iterable[float]


def _path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def run(
    system: System,
    sampling: Sampling | None = None,
    *,
    output: PathLike | None = None,
    force: bool = False,
    progress: bool = False,
) -> Result:
    """Sample one state point until a stop rule is met.

    `output` is an HDF5 file, saved as the run goes; `force` lets it replace an existing one.
    `progress` writes notices, and on terminals a progress bar, to standard error.
    """
    job = Job("run", None, [state_point(system)], sampling or Sampling(), [])
    return cast(Result, start_job(job, _path(output), force, progress))


def sweep(
    system: System,
    sampling: Sampling | None = None,
    *,
    temperatures: Values | None = None,
    over: str | None = None,
    values: Values | None = None,
    output: PathLike | None = None,
    force: bool = False,
    progress: bool = False,
) -> Sweep:
    """Sample a system at several `temperatures`, or at several `values` of the setting named by `over`."""
    parameter, systems = swept_systems(system, temperatures, over, values)
    job = Job("sweep", parameter, list(map(state_point, systems)), sampling or Sampling(), [])
    return cast(Sweep, start_job(job, _path(output), force, progress))


def extrapolate(
    system: System,
    sampling: Sampling | None = None,
    *,
    slices: Values | None = None,
    output: PathLike | None = None,
    force: bool = False,
    progress: bool = False,
) -> Extrapolation:
    """Sample one state point with several numbers of slices, and fit the limit tau -> 0."""
    systems = sliced_systems(system, extrapolation_slices(system) if slices is None else slices)
    job = Job("extrapolation", "slices", list(map(StatePoint.of, systems)), sampling or Sampling(), [])
    return cast(Extrapolation, start_job(job, _path(output), force, progress))


def exact(
    system: System,
    *,
    temperatures: Values | None = None,
    bins: int | None = None,
    output: PathLike | None = None,
    force: bool = False,
) -> Any:
    """The ideal gas, with errors of 0: a Result, or a Sweep if `temperatures` are given."""
    parameter, systems = (None, [system]) if temperatures is None else swept_systems(system, temperatures)
    points = list(map(StatePoint.of, systems))
    sampling = Sampling() if bins is None else Sampling(bins=bins)
    return _stored(
        Job("sweep" if parameter else "run", parameter, points, sampling, [[] for _ in points]), output, force
    )


def load(path: PathLike) -> Any:
    """The Result, Sweep or Extrapolation in a file, even while a run is writing it."""
    from pimc_gpu.storage.format import read_job

    return analyse(read_job(Path(path)))


def resume(
    path: PathLike,
    *,
    sweeps: int | None = None,
    max_time: float | str | None = None,
    target_error: float | None = None,
    target_observable: str | None = None,
    backend: str | None = None,
    threads: int | None = None,
    devices: str | Sequence[int] | None = None,
    checkpoint_every: float | None = None,
    progress: bool = False,
) -> Any:
    """Finish the run in a file, or extend it to a new total of `sweeps`, a smaller error, or for more time."""
    changes: dict[str, Any] = {
        "sweeps": sweeps,
        "max_time": max_time,
        "target_error": target_error,
        "target_observable": target_observable,
        "backend": backend,
        "threads": threads,
        "devices": devices,
        "checkpoint_every": checkpoint_every,
    }
    return continue_job(Path(path), dataclasses.replace(Sampling(), **changes), progress)


def settings_of(path: PathLike) -> str:
    """The settings file, in TOML, that repeats the run in a result file."""
    from pimc_gpu.storage.format import read_job

    return format_settings(read_job(Path(path)).settings())


def merge(paths: Iterable[PathLike], *, output: PathLike | None = None, force: bool = False) -> Any:
    """Pool independent runs, sweeps or extrapolations of the same system."""
    from pimc_gpu.storage.format import read_job

    sources = [Path(path) for path in paths]
    if len(sources) < 2:
        raise InputError("merge needs at least two files")
    return _stored(pooled([read_job(source) for source in sources], sources), output, force)


def plot(result: Outcome | PathLike, output: PathLike, *, format: str = "png", force: bool = False) -> list[Path]:
    """Draw every figure that a result, or a result file, allows into the folder `output`. Returns their paths."""
    from pimc_gpu.output.figures import save_figures

    return save_figures(result if isinstance(result, Result | Sweep) else load(result), Path(output), format, force)


def write_csv(result: Outcome, path: PathLike, *, force: bool = False) -> None:
    """A row for each point of a sweep or an extrapolation; for a single point, a row for each value of each curve."""
    from pimc_gpu.output.csv_file import as_csv

    with claimed(Path(path), force):
        world().from_first(lambda: replace_file(Path(path), as_csv(result).encode()))


def _stored(job: Job, output: PathLike | None, force: bool) -> Outcome:
    with claimed(_path(output), force):
        if output is not None:
            from pimc_gpu.storage.format import encode

            world().from_first(lambda: replace_file(Path(output), encode(job)))
    return analyse(job)
