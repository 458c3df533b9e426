"""A field as the user gives it: a formula, a function, a file or arrays."""

import collections
import dataclasses
import math
import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.files import fixed_path
from pimc_gpu.settings.fields.formula import read_formula
from pimc_gpu.settings.fields.sampled import sampled
from pimc_gpu.settings.fields.table import FieldTable, gridded, half_turn_of
from pimc_gpu.settings.sphere_spline import grid_angles
from pimc_gpu.settings.tables.headers import Stated, is_unit, read_heading
from pimc_gpu.settings.tables.sheet import Sheet, read_sheet
from pimc_gpu.settings.tables.table import MOST_BYTES, MOST_ROWS, in_kept_unit
from pimc_gpu.settings.text import read_lines
from pimc_gpu.settings.units import foreign
from pimc_gpu.settings.units.values import finite, shown

_ROLES = {
    "polar": re.compile(r"(theta|th|\N{GREEK SMALL LETTER THETA}|polar|colat[a-z]*|zenith|inclination)(?![a-z])"),
    "latitude": re.compile(r"(lat|latitude|elevation)(?![a-z])"),
    "azimuth": re.compile(r"(phi|ph|\N{GREEK SMALL LETTER PHI}|azi[a-z]*|lon|long|longitude)(?![a-z])"),
    "energy": re.compile(r"[0-9.e^*+ -]*([vuef]|vext|pot[a-z]*|ener[a-z]*|field|value)(?![a-z])"),
}
_DERIVED = re.compile(r"err|std|sigma|uncert")
_HALF_TURNS = {180.0: re.compile(r"(?<![a-z])deg|\N{DEGREE SIGN}"), math.pi: re.compile(r"(?<![a-z])rad")}
_COLUMNS = "the polar angle, perhaps the azimuth, and the energy"


def read_field(name: str, raw: Any) -> str | FieldTable:
    if isinstance(raw, FieldTable):
        return raw
    if callable(raw):
        return _from_function(raw)
    return read_formula(raw if isinstance(raw, str) else repr(finite(name, raw)))


def read_field_table(name: str, raw: Any) -> FieldTable:
    if isinstance(raw, FieldTable):
        return raw
    return _from_file(os.fspath(raw)) if isinstance(raw, str | os.PathLike) else _from_arrays(name, raw)


def _from_function(function: Callable[..., Any]) -> FieldTable:
    def bare(*coordinates: Any) -> Any:
        if foreign.carries_unit(value := function(*coordinates)):
            raise InputError("the field's function must return bare numbers; field_strength has the unit")
        return value

    def pattern(q: np.ndarray) -> np.ndarray:
        coordinates = np.moveaxis(q, -1, 0)
        try:
            with np.errstate(all="ignore"):
                return _on_arrays(bare, coordinates.copy())
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the field's function of x, y and z failed: {error!r}") from error

    values, name = sampled(pattern).values, getattr(function, "__name__", type(function).__name__)
    table = FieldTable.of(*grid_angles(len(values) - 1, values.shape[1]), values, source=f"function {name}")
    return dataclasses.replace(table, is_smooth=True)


def _on_arrays(function: Callable[..., Any], coordinates: np.ndarray) -> np.ndarray:
    """It may be written for single numbers. One that takes arrays may still add them up, as a norm does."""
    try:
        values = np.asarray(function(*coordinates))
        if values.shape == coordinates.shape[1:]:
            return values.astype(float, casting="same_kind")
    except (TypeError, ValueError):
        pass
    return np.vectorize(lambda *point: float(function(*point)), otypes=[float])(*coordinates)


def _from_arrays(name: str, raw: Any) -> FieldTable:
    """Columns, or the axes of a grid and its energies."""
    try:
        *angles, energies = raw
        if any(map(foreign.carries_unit, angles)):
            raise InputError(f"the angles of {name} must be bare numbers, in degrees or in radians")
        energies, has_unit = in_kept_unit(name, energies, "K")
        columns = [np.asarray(column, float) for column in (*angles, energies)]
        if columns[-1].ndim == 2 and columns[0].ndim == 1:
            columns[:-1] = np.meshgrid(*columns[:-1], indexing="ij")
        numbers = np.stack(columns).reshape(len(columns), -1)
        roles = {2: ["polar", "energy"], 3: ["polar", "azimuth", "energy"]}[len(columns)]
    except InputError:
        raise
    except (TypeError, ValueError, KeyError):
        raise InputError(f"{name} must be a file, or arrays of {_COLUMNS}") from None
    places = [f"row {row}" for row in range(numbers.shape[1])]
    table = _checked(dict(zip(roles, numbers, strict=True)), {}, places, "arrays")
    return dataclasses.replace(table, unit="kelvin" * has_unit)


def _checked(columns: dict[str, np.ndarray], stated: dict[str, float], places: list[str], source: str) -> FieldTable:
    """`stated` has the half turns that a header gives for the angles."""
    if not 2 <= len(places) <= MOST_ROWS:
        raise InputError(f"{source} must have from 4 to {MOST_ROWS} rows of {_COLUMNS}, and has {len(places)}")
    if not (is_finite := np.all([abs(column) < 1e150 for column in columns.values()], axis=0)).all():
        raise InputError(f"{source}, {places[np.argmin(is_finite)]}: numbers must be finite, not NaN or infinite")
    first = "latitude" if "latitude" in columns else "polar"
    half_turn = half_turn_of(columns[first], first == "latitude", source)
    if stated.get(first, half_turn) != half_turn:
        raise InputError(f"{source}: its angles run up to {columns[first].max():g}, which does not fit their unit")
    polar = 0.5 - columns[first] / half_turn if first == "latitude" else columns[first] / half_turn
    azimuth = columns.get("azimuth", 0 * polar) / stated.get("azimuth", half_turn)
    return gridded(polar, azimuth, columns["energy"], places, source)


def _role_of(name: str) -> str | None:
    name = name.lower().strip("$\\ ")
    return None if _DERIVED.search(name) else next((role for role, form in _ROLES.items() if form.match(name)), None)


def _header(sheet: Sheet, count: int) -> list[str]:
    """The line that names most columns, or rather the last of those. pandas leaves its index unnamed."""
    lines = [line for line in (*sheet.comments, *sheet.headings) if len(line) == count]
    lines += [["index", *line] for line in sheet.headings if 2 <= len(line) == count - 1 and all(map(_role_of, line))]
    named = [line for line in reversed(lines) if any(map(_role_of, line))]
    return max(named, key=lambda line: sum(map(bool, map(_role_of, line))), default=[""] * count)


def _places(sheet: Sheet, header: list[str]) -> dict[str, int]:
    """Of the columns, by their roles. Those without a known name are taken in the usual order."""
    roles = list(map(_role_of, header))
    places = {role: place for place, role in enumerate(roles) if role}
    first = "latitude" if "latitude" in places else "polar"
    lacking = [role for role in (first, *["azimuth"] * (len(header) > 2), "energy") if role not in places]
    is_clear = len(places) == len(header) - roles.count(None) and not {"polar", "latitude"} <= set(places)
    if is_clear and {first, "energy"} <= set(places):
        return places
    if is_clear and len(lacking) == roles.count(None):
        return places | dict(zip(lacking, (place for place, role in enumerate(roles) if not role), strict=True))
    raise InputError(
        f"it is not clear which of the {len(header)} columns of {sheet.source} are {_COLUMNS}; name them theta, phi "
        "and V in a header"
    )


def _half_turn_in(text: str) -> float | None:
    return next((size for size, form in _HALF_TURNS.items() if form.search(text.lower())), None)


def _from_file(source: str) -> FieldTable:
    sheet = read_sheet(read_lines(fixed_path(source), MOST_BYTES), source, None)
    if not sheet.rows:
        return _checked({}, {}, [], source)
    count = collections.Counter(len(row.cells) for row in sheet.rows).most_common(1)[0][0]
    sheet.expected = f"{max(count, 2)} numbers, with {_COLUMNS}"
    if odd := [row for row in sheet.rows if len(row.cells) != count or count < 2]:
        raise sheet.fault(odd[0])
    header = _header(sheet, count)
    places = _places(sheet, header)
    columns = {role: np.array(sheet.numbers(place)) for role, place in places.items()}

    energy, angle = places["energy"], places.get("polar", places.get("latitude", 0))
    stated = read_heading(header[energy], "K", source)
    lines = [line[-count:] for line in (*sheet.comments, *sheet.headings) if count <= len(line) <= count + 1]
    units = next((line for line in lines if line != header and _half_turn_in(line[angle]) and _is_short(line)), None)
    if units and not stated.unit:
        below = read_heading(f"V ({units[energy].strip('[]()')})", "K", source)
        stated = Stated(stated.factor * below.factor, below.unit)
    texts = {role: f"{header[place]} {units[place] if units else ''}" for role, place in places.items()}
    half_turns = {role: size for role, text in texts.items() if (size := _half_turn_in(text))}
    _check_is_plain(header[angle], source)
    columns["energy"] *= stated.factor
    table = _checked(columns, half_turns, [f"line {row.line}" for row in sheet.rows], source)
    return dataclasses.replace(table, unit=stated.unit * is_unit(stated.unit, "K"), path=str(fixed_path(source)))


def _is_short(line: list[str]) -> bool:
    """As a row of units is."""
    return all(len(cell) <= 16 for cell in line)


def _check_is_plain(heading: str, source: str) -> None:
    if re.match(r"(?i)cos|sin", heading):
        raise InputError(f"{source}: the column {shown(heading)} must be the polar angle itself")
