"""Table I beside this program's values, as Markdown and CSV."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pimc_gpu.files import replace_file
from pimc_gpu.output.canvas import save
from pimc_gpu.output.csv_file import csv_text
from pimc_gpu.paper.cases import CASES, QUANTITIES
from pimc_gpu.paper.figures import drawings
from pimc_gpu.results.estimate import Estimate
from pimc_gpu.results.exact import is_solvable, solve
from pimc_gpu.settings.state_point import StatePoint

_SOURCES = {"published": "published", "paper": "the paper's method", "covariant": "covariant method", "exact": "exact"}
_PREAMBLE = """\
# Table I and the figures of arXiv:2603.22338

R. Fantoni, "Path Integral Monte Carlo on a Sphere". Energies are totals for all particles, at 50 slices; W is the
geometric potential, which only the paper's method has. Exact values are those at zero time step.
Where the two methods differ, the difference comes from the discretisation. With the paper's method, cases C to H
also depend on the mix of moves, and its anyons (D, E) are not the sum over braids.
"""


def _rows(runs: Mapping[str, Any]) -> Iterator[tuple[str, str, list[Estimate | None]]]:
    for name, case in CASES.items():
        found = [runs.get(f"{name}-{method}") for method in ("paper", "covariant")]
        point, exact = StatePoint.of(case.system), dict(case.diagonalised)
        if is_solvable(point):
            exact["kinetic_energy"] = solve(point).beta_energy / point.beta
        for quantity, symbol in QUANTITIES.items():
            if any(found) and (symbol != "V" or point.interacting):
                ours = [result.observables.get(quantity) if result else None for result in found]
                true = Estimate(round(exact[quantity], 5), 0) if quantity in exact else None
                yield name, symbol, [case.published[quantity], *ours, true]


def write_report(runs: Mapping[str, Any], folder: Path) -> Path:
    rows = list(_rows(runs))
    table: list[list[object]] = [["case", "quantity", *(c for source in _SOURCES for c in (source, f"{source}_error"))]]
    table += [
        [*key, *(getattr(value, part, "") for value in values for part in ("mean", "error"))] for *key, values in rows
    ]
    replace_file(folder / "table.csv", csv_text(table).encode())

    lines = [_PREAMBLE, f"| case | | {' | '.join(_SOURCES.values())} |", "|---" * 6 + "|"]
    lines += [f"| {case} | {symbol} | {' | '.join(str(v or '') for v in values)} |" for case, symbol, values in rows]
    if warnings := [f"- {name}: {warning}" for name, outcome in runs.items() for warning in outcome.warnings]:
        advice = "The same command goes on with the runs that ended in warm-up."
        lines += ["", "## Warnings", "", *warnings, *["", advice] * any("stopped" in text for text in warnings)]
    lines += ["", "## Figures"]
    for name, caption, draw in drawings(runs, folder):
        save(draw, folder / f"{name}.png")
        lines += ["", f"![{name.replace('_', ' ')}]({name}.png)", "", caption]
    replace_file(folder / "report.md", "\n".join([*lines, ""]).encode())
    return folder / "report.md"
