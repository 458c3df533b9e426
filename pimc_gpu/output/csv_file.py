"""Curves as CSV. Cells are numbers or the program's own names, never a user's text."""

import csv
import io
from collections.abc import Iterable, Sequence

from pimc_gpu.results.result import Outcome


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_csv(outcome: Outcome) -> str:
    rows = outcome._handy()._rows() or [dict.fromkeys(("quantity", "x", "mean", "error"))]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name) for name in columns] for row in rows]
    return csv_text([columns, *(row for row in cells if any(cell is not None for cell in row))])
