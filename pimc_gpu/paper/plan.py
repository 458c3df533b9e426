"""The runs behind the paper's table and figures, and their shares of the time."""

import dataclasses
from collections.abc import Iterable

from pimc_gpu.paper.cases import CASES
from pimc_gpu.settings.system import System

TEMPERATURES = "0.01:3:12"
_SHARES = {"A": (4, 1), "B": (3, 1), "C": (6, 4), "D": (8, 0.7), "E": (8, 0.7), "F": (22, 14), "G": (8, 5), "H": (3, 2)}
"""With the paper's method and with the covariant one, which loses its mean phase in D and E however long it runs."""
_RESTRICTED_WARMUP = 2000
"""The paper's restricted walk has no fixed weight, and a few of its paths stick for a long time. So the automatic
test would wait for much longer than the averages take to settle."""


@dataclasses.dataclass(frozen=True)
class Planned:
    name: str
    system: System
    share: float
    warmup: int | None = None
    temperatures: str | None = None


def plan(cases: Iterable[str]) -> list[Planned]:
    runs = []
    for case in cases:
        covariant, (paper_share, covariant_share) = CASES[case].system, _SHARES[case]
        paper = dataclasses.replace(covariant, method="paper")
        warmup = _RESTRICTED_WARMUP if covariant.statistics in ("fermi", "anyon") else None
        runs += [
            Planned(f"{case}-paper", paper, paper_share, warmup),
            Planned(f"{case}-covariant", covariant, covariant_share),
        ]
        if case == "A":
            runs.append(Planned("A-displacement", dataclasses.replace(paper, moves=("displacement",)), 3))
            runs.append(Planned("A-bridges", dataclasses.replace(paper, moves=("displacement", "bridge")), 2))
        if case == "B":
            runs.append(Planned("B-sweep-paper", paper, 5, 400, TEMPERATURES))
            runs.append(Planned("B-sweep-covariant", covariant, 2, None, TEMPERATURES))
    return runs
