"""Pair potentials given as numbers: from a file, from arrays or from a Python function."""

import bisect
import dataclasses
import math
import os
import re
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.files import fixed_path
from pimc_gpu.settings.columns import choose_columns
from pimc_gpu.settings.laboratory import Laboratory
from pimc_gpu.settings.quantities import is_quantity, unit_size, with_unit
from pimc_gpu.settings.sheet import read_sheet
from pimc_gpu.settings.table_function import COLLAPSE, sampled_rows
from pimc_gpu.settings.text import read_lines

MOST_BYTES = 8 * 2**20
MOST_ROWS = 100_000
_BINDING = 10.0  # A well of radius d holds a pair within it once -V d^2 is about this.
_DECAYED = 0.025
_UNIT_IN_HEADER = re.compile(r"(?:[(\[]|\bin\s|^\w+(?:\(\w\))?\s*[/_])\s*(?![rdx]\))([^()\[\]]+?)\s*[)\]]?$")
_QUANTITIES = ("meter", "kelvin")  # The units of a table that was made of Pint's arrays


@dataclasses.dataclass(frozen=True)
class PotentialTable:
    distances: tuple[float, ...] = dataclasses.field(repr=False)
    values: tuple[float, ...] = dataclasses.field(repr=False)
    source: str = dataclasses.field(compare=False)
    """As the user named it."""
    path: str | None = dataclasses.field(default=None, compare=False)
    """Of its file, from any folder."""
    columns: str | None = dataclasses.field(default=None, compare=False)
    """Which were read, in words."""
    units: tuple[str, ...] | None = dataclasses.field(default=None, compare=False)
    """Of its two columns, as far as its header or its arrays show them."""

    def covers(self, radius: float) -> bool:
        return self.distances[-1] >= 2 * radius * (1 - 1e-6)


def read_table(
    name: str, raw: Any, columns: tuple[str, ...] | None = None
) -> PotentialTable | Callable[[float], float]:
    if isinstance(raw, str | os.PathLike):
        return _from_file(os.fspath(raw), columns)
    if columns and not isinstance(raw, PotentialTable):
        raise InputError(f"--columns is for a {name} in a file")
    if isinstance(raw, PotentialTable) or callable(raw):
        return raw
    try:
        distances, values = raw
        if is_quantity(distances) and is_quantity(values):
            sizes = [with_unit(name, 1 * column.units, (unit,)) for column, unit in zip(raw, "mK", strict=True)]
            bare = [np.asarray(column.magnitude) * size for column, size in zip(raw, sizes, strict=True)]
            return dataclasses.replace(cast(PotentialTable, read_table(name, bare)), units=_QUANTITIES)
        rows = [(float(d), float(v), f"row {i}") for i, (d, v) in enumerate(zip(distances, values, strict=True))]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a file, a function of d, or two arrays (d, V) of equal length") from None
    return _checked(rows, "arrays")


def tabulated(
    table: PotentialTable | Callable[[float], float],
    units: tuple[str, ...] | None,
    laboratory: Laboratory | None,
    radius: float,
    temperature: float,
) -> tuple[PotentialTable, PotentialTable]:
    """Its rows in the user's units, and in reduced ones. They reach across the sphere, or end where V has decayed."""
    length, energy = _unit_sizes(table, units, laboratory)
    if callable(table):
        function = table
        d, v = sampled_rows(lambda d: function(d / length) * energy, 2 * radius)
        name = f"function {getattr(table, '__name__', type(table).__name__)}"
        table = PotentialTable(tuple((d / length).tolist()), tuple((v / energy).tolist()), name)
    distances, values = tuple(d * length for d in table.distances), tuple(v * energy for v in table.values)
    own = dataclasses.replace(table, distances=distances, values=values)
    if not (own.covers(radius) or _has_decayed(own, temperature)):
        raise InputError(
            f"{table.source} ends at d = {table.distances[-1]:g} with V = {table.values[-1]:g}. It must cover the "
            f"sphere up to its diameter, {2 * radius / length:g}, or end where V has decayed to zero"
        )
    if own.distances[0] >= radius:
        raise InputError(f"{table.source} starts at d = {table.distances[0]:g}, too far out to cover the sphere")
    return table, own


def _unit_sizes(table: Any, units: tuple[str, ...] | None, laboratory: Laboratory | None) -> tuple[float, float]:
    """Of d and of V, in reduced units."""
    own = getattr(table, "units", None)
    if own and tuple(own) == _QUANTITIES and (units or not laboratory):
        raise InputError("a table of quantities needs --species or --mass, and no --table-units")
    if not laboratory:
        return 1.0, 1.0
    if not (units := units or own):
        raise InputError("with --species or --mass a table needs its units: give --table-units, such as A,K or um,nK")
    return unit_size("--table-units", units[0], "m") / laboratory.length, unit_size("--table-units", units[1], "K")


def _has_decayed(table: PotentialTable, temperature: float) -> bool:
    """Next to its well or its outer part, and also next to the energy of a particle there."""
    end, last = table.distances[-1], table.values[-1]
    outer = [
        np.interp(end / 4, table.distances, table.values),
        *table.values[bisect.bisect(table.distances, end / 4) :],
    ]
    size = -min(table.values) if last < 0 else max(outer)
    return bool(abs(last) <= min(_DECAYED * size, max(end**-2, 2 * _DECAYED * temperature)))


def constant_in(table: PotentialTable, radius: float, temperature: float) -> float:
    """What to take out of V before single precision sees it; 0 where that would make no difference."""
    values = table.values[: max(1, bisect.bisect(table.distances, 2 * radius * (1 + 1e-6)))]
    constant = values[-1] if values[-1] - min(values) <= 100 * temperature else min(max(0, min(values)), values[-1])
    return constant if table.covers(radius) and abs(constant) > temperature else 0.0


def check_has_floor(table: PotentialTable) -> None:
    """Refuses the rows of a potential that plunges faster than -1 / d^2, and deep enough to hold a pair."""
    rows = [(d, value - table.values[-1]) for d, value in zip(table.distances[:3], table.values, strict=False) if d]
    if len(rows) > 1:
        (d, depth), (next_d, next_depth) = rows[:2]
        if depth * d**2 < min(next_depth * next_d**2, -_BINDING):
            raise InputError(
                f"{table.source} falls without bound at contact (V = {depth + table.values[-1]:.3g} at d = {d:g}), "
                + COLLAPSE
            )


def _checked(rows: list[tuple[float, float, str]], source: str) -> PotentialTable:
    if not 2 <= len(rows) <= MOST_ROWS:
        raise InputError(f"{source} must have from 2 to {MOST_ROWS} rows of d and V, and has {len(rows)}")
    seen: dict[float, str] = {}
    for d, value, place in rows:
        if not (math.isfinite(d) and math.isfinite(value)):
            raise InputError(f"{source}, {place}: d and V must be finite, not NaN or infinite")
        if d < 0:
            raise InputError(f"{source}, {place}: the distance {d:g} is negative; the columns are d, then V")
        if d in seen:
            raise InputError(f"{source}, {place}: the distance {d:g} is repeated from {seen[d]}")
        seen[d] = place
    distances, values, _ = zip(*sorted(rows), strict=True)
    return PotentialTable(distances, values, source)


def _from_file(source: str, named: tuple[str, ...] | None) -> PotentialTable:
    name, section = source, None
    if not os.path.exists(fixed_path(name)) and os.path.isfile(fixed_path(source.rpartition(":")[0])):
        name, _, section = source.rpartition(":")
    sheet = read_sheet(read_lines(fixed_path(name), MOST_BYTES), name, section)
    if not sheet.rows:
        return _checked([], source)
    columns, header = choose_columns(sheet, named)
    values = [math.fsum(terms) for terms in zip(*map(sheet.numbers, columns.terms), strict=True)]
    rows = list(zip(sheet.numbers(columns.distance), values, (f"line {row.line}" for row in sheet.rows), strict=True))
    if name.lower().endswith(".xvg") or len(sheet.rows[0].cells) == 7:
        rows = _without_blank_core(rows)
    path = f"{fixed_path(name)}{source.removeprefix(name)}"
    names = [header[column] for column in (columns.distance, columns.terms[0]) if header]
    units = tuple(found[1] for text in names if (found := _UNIT_IN_HEADER.search(text)))
    notes: dict[str, Any] = {
        "path": path,
        "columns": columns.described(header),
        "units": units if len(units) == 2 else None,
    }
    return dataclasses.replace(_checked(rows, source), **notes)


def _without_blank_core(rows: list[tuple[float, float, str]]) -> list[tuple[float, float, str]]:
    """GROMACS tables must begin at 0, and have zeros there in place of what would overflow."""
    first = next((place for place, row in enumerate(rows) if row[1]), 0)
    is_core = abs(rows[first][1]) == max(abs(row[1]) for row in rows) and first < len(rows) / 2
    return rows[first:] if is_core else rows
