"""Curves as CSV. Cells are numbers or the program's own names, never a user's text."""

import csv
import io
from collections.abc import Iterable, Sequence

from pimc_gpu.results.estimate import Estimate
from pimc_gpu.results.result import Extrapolation, Outcome, Result


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_csv(outcome: Outcome) -> str:
    if isinstance(outcome, Result):
        rows: list[Sequence[object]] = [("quantity", "x", "mean", "error")]
        rows += [(name, "", value.mean, value.error) for name, value in outcome.observables.items()]
        for name, curve in outcome.curves.items():
            rows += [
                (name, *row) for row in zip(curve.x.tolist(), curve.mean.tolist(), curve.error.tolist(), strict=True)
            ]
        return csv_text(rows)
    names = list(dict.fromkeys(name for point in outcome.points for name in point.observables))

    def cells(found: dict[str, Estimate]) -> list[object]:
        return [getattr(found.get(name), part, "") for name in names for part in ("mean", "error")]

    leading = ["time_step", "slices"] if isinstance(outcome, Extrapolation) else [outcome.parameter]
    rows = [[*leading, "theta", "sweeps", *(column for name in names for column in (name, f"{name}_error"))]]
    for point in outcome.points:
        rows.append(
            [
                *(point.settings[name] for name in leading),
                point.scales["theta"],
                point.sweeps,
                *cells(point.observables),
            ]
        )
    if isinstance(outcome, Extrapolation):
        rows.append([0, "", outcome.points[0].scales["theta"], "", *cells(outcome.observables)])
    return csv_text(rows)
