"""Pair potentials given as numbers: from a file, from arrays or from a Python function."""

import bisect
import dataclasses
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.files import fixed_path
from pimc_gpu.settings.columns import choose_columns
from pimc_gpu.settings.sheet import read_sheet
from pimc_gpu.settings.table_function import COLLAPSE, sampled_rows
from pimc_gpu.settings.text import read_lines

MOST_BYTES = 8 * 2**20
MOST_ROWS = 100_000
_BINDING = 10.0  # A well of radius d holds a pair within it once -V d^2 is about this.
_DECAYED = 0.025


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
        rows = [(float(d), float(v), f"row {i}") for i, (d, v) in enumerate(zip(distances, values, strict=True))]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a file, a function of d, or two arrays (d, V) of equal length") from None
    return _checked(rows, "arrays")


def covering_table(
    table: PotentialTable | Callable[[float], float], radius: float, temperature: float
) -> PotentialTable:
    """A table that reaches across the sphere, or ends where V has decayed to zero."""
    if callable(table):
        distances, values = (tuple(column.tolist()) for column in sampled_rows(table, 2 * radius))
        return PotentialTable(distances, values, f"function {getattr(table, '__name__', type(table).__name__)}")
    if not (table.covers(radius) or _has_decayed(table, temperature)):
        raise InputError(
            f"{table.source} ends at d = {table.distances[-1]:g} with V = {table.values[-1]:g}. It must cover the "
            f"sphere up to its diameter, {2 * radius:g}, or end where V has decayed to zero"
        )
    if table.distances[0] >= radius:
        raise InputError(f"{table.source} starts at d = {table.distances[0]:g}, too far out to cover the sphere")
    return table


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
    return dataclasses.replace(_checked(rows, source), path=path, columns=columns.described(header))


def _without_blank_core(rows: list[tuple[float, float, str]]) -> list[tuple[float, float, str]]:
    """GROMACS tables must begin at 0, and have zeros there in place of what would overflow."""
    first = next((place for place, row in enumerate(rows) if row[1]), 0)
    is_core = abs(rows[first][1]) == max(abs(row[1]) for row in rows) and first < len(rows) / 2
    return rows[first:] if is_core else rows
