"""The layout of a result file; see docs/file-format.md."""

import dataclasses
import errno
import io
import json
import os
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from pimc_gpu.errors import InputError, RunError
from pimc_gpu.estimates import Estimate
from pimc_gpu.files import replacing, shown_path
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.points.from_system import DEFAULT_SLICES, point_of
from pimc_gpu.results.analysis import analyse
from pimc_gpu.results.result import Adiabat, Extrapolation, Outcome, Result, Transition
from pimc_gpu.results.units import Units
from pimc_gpu.settings.fields.table import FieldTable
from pimc_gpu.settings.options.definition import given
from pimc_gpu.settings.options.sampling import Sampling
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.tables.table import PotentialTable
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.job import CsvRecord, Job, Role, Rung
from pimc_gpu.storage.chains import read_chain, write_array, write_chain
from pimc_gpu.storage.spool import spooled
from pimc_gpu.version import __version__

FORMAT = "pimc-gpu result"
FORMAT_VERSION = 4
_TABLE_NOTES = ("source", "path", "columns", "units", "factors")
_FIELD_OPTIONS, _FIELD_NOTES = ("field", "field_table"), ("source", "path", "unit", "is_smooth", "doubt")
_STALE_PAUSES = (0, 0.01, 0.05, 0.2, 0.5, 1.0)  # seconds


def encode(job: Job, outcome: Outcome | None = None) -> memoryview:
    """The whole file."""
    _write_job(image := io.BytesIO(), job, outcome)
    return image.getbuffer()


def save_job(path: Path, job: Job, outcome: Outcome | None = None) -> None:
    """With no second copy of its arrays in memory."""
    with replacing(path) as file, spooled(file) as spool:
        _write_job(spool, job, outcome)


def _write_job(target: io.IOBase, job: Job, outcome: Outcome | None) -> None:
    outcome = outcome or analyse(job, is_brief=True)
    with h5py.File(target, "w") as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, package_version=__version__, kind=job.kind)
        file.attrs.update(parameter=job.parameter or "", seconds=job.seconds)
        file.attrs.update(sampling=json.dumps(given(job.sampling)), machine=json.dumps(job.machine))
        if job.warmup_seconds:
            file.attrs["warmup_seconds"] = job.warmup_seconds
        if job.csv:
            file.attrs["csv"] = json.dumps(vars(job.csv))
        if isinstance(outcome, Extrapolation):
            _write_estimates(file.create_group("observables"), outcome.observables, outcome.points[0]._units)
        if outcome.units:
            file.attrs["units"] = json.dumps(outcome.units)
        if isinstance(outcome, Transition):
            file.create_group("crossings").update(outcome.crossings.arrays())
            if outcome.transition_temperature:
                _write_estimates(file, {"transition_temperature": outcome.transition_temperature}, Units())
        if isinstance(outcome, Adiabat):
            file.create_group("temperatures").update(outcome.temperatures.arrays())
        # A transition shows its points in another order than it samples them.
        by_point = {id(result._point): result for result in outcome._points()}
        points = file.create_group("points", track_order=True)
        for index, (point, chains) in enumerate(zip(job.points, job.chains, strict=True)):
            _write_point(points.create_group(str(index)), point, chains, by_point.get(id(point)))
        for index, rung in enumerate(job.rungs):
            group = file.create_group(f"rungs/{index}")
            group.attrs.update(ladder=rung.ladder, role=rung.role.value, was_shown=rung.was_shown)
            _write_point(group, rung.point, rung.chains, None)


def _write_estimates(group: h5py.Group, estimates: dict[str, Estimate], units: Units) -> None:
    for name, estimate in estimates.items():
        group[name] = [estimate.mean, estimate.error]
        if units.of(name):
            group[name].attrs["unit"] = units.of(name)


def _write_field(group: h5py.Group, table: FieldTable) -> None:
    group.update(polar=table.polar, azimuth=table.azimuth)
    write_array(group, "values", table.values)
    group.attrs.update({name: json.dumps(getattr(table, name)) for name in _FIELD_NOTES})


def _read_field(group: h5py.Group) -> FieldTable:
    notes = {name: json.loads(group.attrs[name]) for name in _FIELD_NOTES if name in group.attrs}
    return FieldTable.of(group["polar"][()], group["azimuth"][()], group["values"][()], **notes)


def _write_point(group: h5py.Group, point: StatePoint, chains: list[Chain], result: Result | None) -> None:
    system = given(point.system)
    if table := system.pop("table", None):
        stored = write_array(group, "table", np.array([table.distances, table.values]).T)
        stored.attrs.update({name: json.dumps(getattr(table, name)) for name in _TABLE_NOTES})
    for name in _FIELD_OPTIONS:
        if isinstance(system.get(name), FieldTable):
            _write_field(group.create_group(name), system.pop(name))
    group.attrs["system"] = json.dumps(system)
    if choices := point.space.choices(point):
        group.attrs["space"] = json.dumps(choices)
    settings = group.create_group("settings").attrs
    for name, value in (
        result.settings if result else Units.for_programs(point).numbers(point.settings(), Units())
    ).items():
        if name in ("seed", "merged_seeds"):
            value = np.array(value, np.uint64)
        settings[name] = value.encode(errors="replace").decode() if isinstance(value, str) else value
    for number, chain in enumerate(chains):
        write_chain(group.create_group(f"chains/{number}"), chain)
    if result:
        _write_result(group, result)


def _write_result(group: h5py.Group, result: Result) -> None:
    group.attrs.update(sweeps=result.sweeps, warnings=json.dumps(result.warnings))
    group.attrs["warning_kinds"] = json.dumps(result.warning_kinds)
    _write_estimates(group.create_group("observables"), result.observables, result._units)
    _write_estimates(group.create_group("acceptance"), result.acceptance, Units())
    for name, curve in (result.curves | result.maps).items():
        group.create_group(name).update(curve.arrays())


def read_job(path: Path) -> Job:
    """Opens the file for reading only, and takes no lock on it."""
    name = shown_path(path)
    for pause in _STALE_PAUSES:
        time.sleep(pause)
        try:
            return _open_and_read(path, name)
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, MemoryError) as error:
            if not _is_stale(error):
                raise InputError(f"{name} is truncated or damaged ({error})") from None
    raise RunError(f"cannot read {name}: its file handle is stale each time, as on NFS while another machine saves it")


def _is_stale(error: BaseException | None) -> bool:
    """On NFS, a rename by another machine takes the file from under its reader. HDF5 may wrap that error."""
    if error is None:
        return False
    is_own = getattr(error, "errno", None) == errno.ESTALE or os.strerror(errno.ESTALE) in str(error)
    return is_own or _is_stale(error.__cause__ or error.__context__)


def _open_and_read(path: Path, name: str) -> Job:
    if not path.is_file():
        raise InputError(f"{name} is a folder, not a result file" if path.is_dir() else f"there is no file {name}")
    if not os.access(path, os.R_OK):
        raise InputError(f"cannot read {name}: permission denied")
    if not h5py.is_hdf5(path):
        raise InputError(f"{name} is not a pimc-gpu result: it is no HDF5 file")
    # One open descriptor keeps to one version of the file while a live run renames others over it.
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        mark = file.attrs.get("format")
        if not isinstance(mark, str) or mark != FORMAT:
            raise InputError(f"{name} is an HDF5 file, but not a pimc-gpu result")
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {version}, and this pimc-gpu reads up to {FORMAT_VERSION}; upgrade it"
            )
        return _read_job(file)


def _as_it_began(system: dict[str, Any], resolved: h5py.AttributeManager, space: dict[str, float]) -> StatePoint:
    """With the action, the slices and the wall of that time, whatever the defaults are now."""
    slices = int(resolved.get("slices", DEFAULT_SLICES))
    if "action" not in resolved and (system["potential"] != "none" or system.get("gravity")):
        system |= {"action": "primitive"} | ({} if "time_step" in system else {"slices": slices})
    point = point_of(System(**system), slices, space)
    return dataclasses.replace(point, action=resolved.get("action", point.action))


def _read_point(group: h5py.Group) -> tuple[StatePoint, list[Chain]]:
    system: dict[str, Any] = json.loads(group.attrs["system"])
    if "table" in group:
        distances, values = group["table"][()].T.tolist()
        notes = {name: json.loads(group["table"].attrs.get(name, "null")) for name in _TABLE_NOTES}
        system["table"] = PotentialTable(tuple(distances), tuple(values), **notes)
    system |= {name: _read_field(group[name]) for name in _FIELD_OPTIONS if name in group}
    point = _as_it_began(system, group["settings"].attrs, json.loads(group.attrs.get("space", "{}")))
    is_awaited = (
        group.file.attrs["kind"] == "adiabat"
        and not {"chains", "observables"} & set(group)
        and "role" not in group.attrs
    )
    count = 0 if group["settings"].attrs["method"] == "exact" or is_awaited else len(group["chains"])
    return point, [read_chain(group[f"chains/{number}"], point) for number in range(count)]


def _read_rung(group: h5py.Group) -> Rung:
    notes = group.attrs
    return Rung(int(notes["ladder"]), Role(notes["role"]), *_read_point(group), was_shown=bool(notes["was_shown"]))


def _read_job(file: h5py.File) -> Job:
    if not (read := [_read_point(file[f"points/{index}"]) for index in range(len(file["points"]))]):
        raise ValueError("it has no points")
    points, chains = [point for point, _ in read], [chains for _, chains in read]
    return Job(
        kind=file.attrs["kind"],
        parameter=file.attrs["parameter"] or None,
        points=points,
        sampling=Sampling(**json.loads(file.attrs["sampling"])),
        chains=chains,
        machine=json.loads(file.attrs["machine"]),
        seconds=float(file.attrs["seconds"]),
        csv=CsvRecord(**json.loads(file.attrs["csv"])) if "csv" in file.attrs else None,
        warmup_seconds=float(file.attrs["warmup_seconds"]) if "warmup_seconds" in file.attrs else None,
        rungs=[_read_rung(file[f"rungs/{index}"]) for index in range(len(file.get("rungs", ())))],
    )
