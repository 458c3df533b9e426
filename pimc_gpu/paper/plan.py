"""The runs behind the paper's table and figures, and their shares of the time."""

import dataclasses
from collections.abc import Iterable

from pimc_gpu.paper.cases import CASES
from pimc_gpu.settings.options.system import System

TEMPERATURES = "0.01:3:12"
_SHARES = {"A": (3, 1), "B": (2, 1), "C": (7, 3), "D": (12, 2), "E": (12, 2), "F": (14, 9), "G": (7, 3), "H": (2, 1)}
"""With the paper's method, under each restriction, and with the covariant one."""
_SLOW_WARMUP = {"fermi": 5000, "anyon": 10000, "distinguishable": 20000}
"""Sweeps that the paper's restricted walks, and its displacements alone, need to leave the equator. The automatic
warm-up would take several times as long to prove it."""


@dataclasses.dataclass(frozen=True)
class Planned:
    name: str
    system: System
    share: float
    warmup: int | None = None
    temperatures: str | None = None
    extrapolates: bool = False


def plan(cases: Iterable[str]) -> list[Planned]:
    runs = []
    for case in cases:
        covariant, (paper_share, covariant_share) = CASES[case].system, _SHARES[case]
        paper = dataclasses.replace(covariant, method="paper")
        warmup = _SLOW_WARMUP[covariant.statistics] if covariant.statistics in ("fermi", "anyon") else None
        runs.append(Planned(f"{case}-paper", paper, paper_share, warmup))
        if warmup:
            runs.append(Planned(f"{case}-all", dataclasses.replace(paper, restriction="all"), paper_share, warmup))
        if covariant.statistics == "anyon":  # Reweighting loses its phase here, however long it runs.
            covariant = dataclasses.replace(covariant, phase="fixed")
            runs.append(Planned("nu1-covariant", dataclasses.replace(covariant, nu=1), covariant_share))
        runs.append(Planned(f"{case}-covariant", covariant, covariant_share))
        if covariant.statistics == "fermi":
            nodeless, is_free = dataclasses.replace(covariant, nodes="none"), covariant.potential == "none"
            runs.append(Planned(f"{case}-nodeless", nodeless, 0.5 if is_free else 3, extrapolates=not is_free))
        if case == "A":
            slow = _SLOW_WARMUP["distinguishable"]
            runs.append(Planned("A-displacement", dataclasses.replace(paper, moves=("displacement",)), 4, slow))
            runs.append(Planned("A-bridges", dataclasses.replace(paper, moves=("displacement", "bridge")), 2))
        if case == "B":
            runs.append(Planned("B-sweep-paper", paper, 5, 400, TEMPERATURES))
            runs.append(Planned("B-sweep-covariant", covariant, 2, None, TEMPERATURES))
    return list({run.name: run for run in runs}.values())
