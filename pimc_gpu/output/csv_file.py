"""Curves as CSV. Cells are numbers or the program's own names, never a user's text."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pimc_gpu.results.result import Outcome, Sweep


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_csv(outcome: Outcome) -> str:
    rows = outcome._handy()._rows() or [dict.fromkeys(("quantity", "x", "mean", "error"))]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name) for name in columns] for row in rows]
    return csv_text([columns, *(row for row in cells if any(cell is not None for cell in row))])


def columns_as_csv(outcome: Outcome, along: str, camera: dict[str, Any]) -> str:
    """A row for each pixel. Those of a sweep begin with what it varies."""
    outcome = outcome._handy()
    varied, rows = outcome._varied() if isinstance(outcome, Sweep) else [], []
    results = outcome._points()
    for result in [result for result in results if result.observables] or results:
        picture = result.column_density(along, **camera)
        pixels = [*np.meshgrid(*picture.axes.values(), indexing="ij"), picture.mean, picture.error]
        place = [result.settings[name] for name in varied]
        rows += [[*place, *(f"{number:.7g}" for number in row)] for row in np.stack(pixels, -1).reshape(-1, 4).tolist()]
    units = result._units
    lengths = [units.named("r", axis) for axis in picture.axes]
    densities = [units.named("column_density", name) for name in ("column_density", "column_density_error")]
    return csv_text([[*map(units.named, varied), *lengths, *densities], *rows])
