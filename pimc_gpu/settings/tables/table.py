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
from pimc_gpu.settings.tables.columns import choose_columns
from pimc_gpu.settings.tables.function import COLLAPSE, sampled_rows
from pimc_gpu.settings.tables.headers import KEPT_IN, is_unit, stated_units
from pimc_gpu.settings.tables.sheet import read_sheet
from pimc_gpu.settings.text import read_lines
from pimc_gpu.settings.units import foreign
from pimc_gpu.settings.units.laboratory import Laboratory
from pimc_gpu.settings.units.quantities import split_quantity, unit_size
from pimc_gpu.settings.units.values import shown, unknown_unit

MOST_BYTES = 8 * 2**20
MOST_ROWS = 100_000
_BINDING = 10.0  # A well of radius d holds a pair within it once -V d^2 is about this.
_DECAYED = 0.025
_QUANTITIES = ("meter", "kelvin")  # The units of a table that was made of quantities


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
    """Of its two columns, as far as its file or its arrays state them. One of the two may be empty."""
    factors: tuple[float, ...] | None = dataclasses.field(default=None, compare=False)
    """By which its file says that they are to be multiplied."""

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
        if foreign.carries_unit(raw) and not foreign.is_quantity(raw):
            raise unknown_unit(name, raw)
        (distances, has_length), (values, has_energy) = (
            in_kept_unit(name, column, unit) for column, unit in zip(raw, KEPT_IN.values(), strict=True)
        )
        rows = [(float(d), float(v), f"row {i}") for i, (d, v) in enumerate(zip(distances, values, strict=True))]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a file, a function of d, or two arrays (d, V) of equal length") from None
    if has_length != has_energy:
        raise InputError(f"{name} has a unit on only one of d and V; give both theirs")
    return dataclasses.replace(_checked(rows, "arrays"), units=_QUANTITIES if has_length else None)


def in_kept_unit(name: str, column: Any, unit: str) -> tuple[Any, bool]:
    """Its numbers, and whether they had a unit: the whole column one, or each its own."""
    if foreign.is_quantity(column):
        numbers, size = split_quantity(name, column, (unit,))
        return numbers * float(size), True
    if foreign.carries_unit(column):
        raise unknown_unit(name, column)
    column = list(column)
    if not any(map(foreign.carries_unit, column)):
        return column, False
    if not all(map(foreign.carries_unit, column)):
        raise InputError(f"{name} has a unit on only some numbers of a column")
    return [in_kept_unit(name, member, unit)[0] for member in column], True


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
        d, v = sampled_rows(lambda d: _bare(function(d / length)) * energy, 2 * radius)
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


def _bare(value: Any) -> Any:
    if foreign.carries_unit(value):
        raise TypeError("it must return bare numbers, whose units are --table-units")
    return value


def _stated(table: Any) -> list[tuple[float, str]]:
    """The factor and the unit of d and of V."""
    factors, units = (table.factors, table.units) if isinstance(table, PotentialTable) else (None, None)
    return list(zip(factors or (1.0, 1.0), units or ("", ""), strict=True))


def _unit_sizes(table: Any, given: tuple[str, ...] | None, laboratory: Laboratory | None) -> tuple[float, float]:
    """Of d and of V, in reduced units. A `given` unit overrules the file's, and with it the factor of that."""
    stated, sizes = _stated(table), []
    if tuple(unit for _, unit in stated) == _QUANTITIES and not table.columns and (given or not laboratory):
        raise InputError("a table of quantities needs --species or --mass, and no --table-units")
    if not laboratory:
        return stated[0][0], stated[1][0]
    for place, (factor, own) in enumerate(stated):
        column, kept_in = list(KEPT_IN.items())[place]
        if given:
            sizes.append(unit_size("--table-units", given[place], kept_in) * (1 if is_unit(own, kept_in) else factor))
        elif own:
            sizes.append(factor * unit_size(f"{table.source}: the unit of {column}", own, kept_in))
        else:
            raise InputError(
                f"{getattr(table, 'source', 'the table')} states no unit for {column}, and with --species or --mass it "
                "needs one: give --table-units, such as A,K or um,nK"
            )
    return sizes[0] / laboratory.length, sizes[1]


def unit_warnings(table: Any, given: tuple[str, ...] | None) -> list[str]:
    found = []
    for (column, kept_in), (factor, own), unit in zip(KEPT_IN.items(), _stated(table), given or (), strict=False):
        if not is_unit(own, kept_in):
            continue
        if not math.isclose(factor * unit_size("", own, kept_in), unit_size("", unit, kept_in), rel_tol=1e-6):
            stated = own if factor == 1 else f"{factor:g} {own}"
            found.append(
                f"{table.source} gives {column} in {shown(stated)}, but it has been read in {shown(unit)}, as "
                "--table-units says. Leave that option out to use the file's own units."
            )
    return found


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
    stated = stated_units(sheet, header, (columns.distance, columns.terms[0]))
    for term in columns.terms[1:]:
        if (other := stated_units(sheet, header, (columns.distance, term))[1]) != stated[1] and other.unit:
            raise InputError(f"--columns adds columns of {name} that have different units")
    factors, units = zip(*map(dataclasses.astuple, stated), strict=True)
    notes: dict[str, Any] = {
        "path": path,
        "columns": columns.described(header),
        "units": units if any(units) else None,
        "factors": factors if set(factors) != {1} else None,
    }
    return dataclasses.replace(_checked(rows, source), **notes)


def _without_blank_core(rows: list[tuple[float, float, str]]) -> list[tuple[float, float, str]]:
    """GROMACS tables must begin at 0, and have zeros there in place of what would overflow."""
    first = next((place for place, row in enumerate(rows) if row[1]), 0)
    is_core = abs(rows[first][1]) == max(abs(row[1]) for row in rows) and first < len(rows) / 2
    return rows[first:] if is_core else rows
