"""Pair potentials given as numbers: from a file, from arrays or from a Python function."""

import csv
import dataclasses
import math
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.settings.table_function import COLLAPSE, sampled_rows
from pimc_gpu.settings.text import read_lines
from pimc_gpu.settings.values import shown

MOST_BYTES = 8 * 2**20
MOST_ROWS = 100_000
_BINDING = 10.0  # A well of radius d holds a pair within it once -V d^2 is about this.
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eEdDqQ]([+-]?[0-9]+)|([+-][0-9]{3}))?")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_COMMENT = re.compile(
    r"(#(?!(DIV/0|VALUE|NUM|REF|NULL)!|NAME\?|N/A)|(?<![A-Z])(?<!/0)!|(?<![0-9])%|//).*"
)  # #NUM! is a cell.


@dataclasses.dataclass(frozen=True)
class PotentialTable:
    distances: tuple[float, ...] = dataclasses.field(repr=False)
    values: tuple[float, ...] = dataclasses.field(repr=False)
    source: str = dataclasses.field(compare=False)


def read_table(name: str, raw: Any) -> PotentialTable | Callable[[float], float]:
    if isinstance(raw, PotentialTable) or callable(raw):
        return raw
    if isinstance(raw, str | os.PathLike):
        return _checked(_file_rows(Path(raw)), os.fspath(raw))
    try:
        distances, values = raw
        rows = [(float(d), float(v), f"row {i}") for i, (d, v) in enumerate(zip(distances, values, strict=True))]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a file, a function of d, or two arrays (d, V) of equal length") from None
    return _checked(rows, "arrays")


def covering_table(table: PotentialTable | Callable[[float], float], radius: float) -> PotentialTable:
    """A table that reaches across the sphere."""
    if callable(table):
        distances, values = (tuple(column.tolist()) for column in sampled_rows(table, 2 * radius))
        return PotentialTable(distances, values, f"function {getattr(table, '__name__', type(table).__name__)}")
    if table.distances[-1] < 2 * radius * (1 - 1e-6):
        raise InputError(
            f"{table.source} ends at d = {table.distances[-1]:g}, but must cover the sphere up to its diameter, "
            f"{2 * radius:g}"
        )
    if table.distances[0] >= radius:
        raise InputError(f"{table.source} starts at d = {table.distances[0]:g}, too far out to cover the sphere")
    return table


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


def _cells(line: str) -> list[str]:
    """A semicolon, a tab or a space separates before a comma does, which is then a decimal comma."""
    if ";" in line or "\t" in line.strip() or "|" in line:
        cells = [cell.strip().removesuffix(",") for cell in re.split(r"[;\t|]", line)]
    elif re.search(r"[0-9.]\s+[+-]?[0-9.]", line) or "," not in line:
        cells = [cell.removesuffix(",") for cell in line.split()]
    else:
        cells = next(csv.reader([line[:4096]], skipinitialspace=True))
    return [bare for cell in cells if (bare := cell.strip().strip("\"'").strip())]


def _number(cell: str) -> float | None:
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    if match := _NUMBER.fullmatch(text):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    return math.nan if _NOT_FINITE.fullmatch(text) else None


def _is_heading(line: str, cells: list[str]) -> bool:
    """A title or a header, as opposed to a first row with a slip in it."""
    words = " ".join(cells).split()
    if re.match(r"[+-]?\.?[0-9]", words[0]):
        return len(words) > 2 and words[1][0].isalpha() and _number(words[1]) is None
    if len(cells) == 2 and _number(cells[1]) is not None:  # "Run 7", but not "n/a,7" or "NaN 7"
        return cells[0].isalpha() and _number(cells[0]) is None and line.split()[:2] == cells
    return True


def _names_v_first(cells: list[str]) -> bool:
    return len(cells) == 2 and bool(re.match(r"(v|u|pot\w*|energy)\b.*;(d|r|dist\w*)\b", ";".join(cells).lower()))


def _file_rows(path: Path) -> list[tuple[float, float, str]]:
    rows: list[tuple[float, float, str]] = []
    marks: dict[str, int] = {}
    v_first = False
    for count, line in enumerate(read_lines(path, MOST_BYTES), start=1):
        cells = _cells(_COMMENT.sub("", unicodedata.normalize("NFKC", line)))
        if not cells or (not rows and _is_heading(line, cells)):
            v_first = v_first or (not rows and _names_v_first(cells or _cells(line.lstrip("#!% "))))
            continue
        numbers = [_number(cell) for cell in (cells[::-1] if v_first else cells)]
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            raise InputError(f"{path}, line {count}: expected two numbers, d and V, got {shown(line.strip())}")
        for mark in ".,":
            if mark in "".join(cells):
                marks.setdefault(mark, count)
        if len(marks) == 2:
            raise InputError(
                f"{path}, line {count}: the file has both decimal points (line {marks['.']}) and commas in numbers "
                f"(line {marks[',']}); use one decimal mark and no thousands separator"
            )
        rows.append((numbers[0], numbers[1], f"line {count}"))
    return rows
