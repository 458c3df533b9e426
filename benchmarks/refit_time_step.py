"""Fits the numbers of pimc_gpu/physics/time_step/rule.py to measured errors of long time steps.

python benchmarks/refit_time_step.py           fits those in step_errors.json, and prints the numbers
python benchmarks/refit_time_step.py measure   first samples the gases that are not in that file

Each number is held within a factor of about two of its present value, unless the data say otherwise. A number that
they hardly bear on is marked. An estimate that is too low counts twice as much as one that is too high.
The numbers in use are mostly more cautious than this fit. Adopt one only if the long suite then passes.
"""

import dataclasses
import json
import math
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from time_steps import SYSTEMS, fluid, sampled

from pimc_gpu import System
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.time_step.errors import has_error, nodal_error, step_errors
from pimc_gpu.physics.time_step.powers import power_with_forces
from pimc_gpu.physics.time_step.rule import AIM, RULE, Rule
from pimc_gpu.physics.time_step.scales import scales_of
from pimc_gpu.points.slices import state_point

DATA = Path(__file__).with_name("step_errors.json")
SECONDS = 1.5
MEASURED = ("energy", "kinetic_energy", "superfluid_fraction")
MISFIT = 0.3
"""The share by which even the best numbers may miss."""


def few(particles: int, radius: float, beta: float, **options: float | str) -> System:
    return System(particles=particles, radius=radius, beta=beta, **options)


FIXED = {"statistics": "anyon", "phase": "fixed"}
NODELESS = {"statistics": "fermi", "nodes": "none"}
LADDERS = {name: (system, None) for name, system in SYSTEMS.items()} | {
    "two disks": (few(2, 1.5, 5, potential="contact", scattering_length=0.05), 3),
    "two charges": (few(2, 1, 20, potential="coulomb"), 3),
    "a drop": (few(4, 1.5, 0.6, potential="gaussian", strength=-12, range=0.5), 2),
    "a wall, primitive": (fluid(6, 2, "gaussian", strength=200, range=0.2, action="primitive"), 8),
    "disks in a well": (fluid(12, 1, "contact", scattering_length=0.1, field="z", field_strength=2), 4),
    "a prolate shell": (few(10, 3, 5, aspect_ratio=5), 2),
    "a hot oblate shell": (few(8, 3, 1.5, aspect_ratio=0.25, statistics="distinguishable"), 2),
    "disks on a prolate shell": (fluid(24, 1, "contact", scattering_length=0.1, aspect_ratio=4), 4),
    "a Gaussian on an oblate shell": (fluid(12, 1, "gaussian", strength=10, range=0.3, aspect_ratio=0.4), 4),
    "two anyons": (few(2, 1, 10, nu=0.7, **FIXED), 4),
    "eight anyons": (few(8, 2, 12, nu=0.5, **FIXED), 4),
    "three fermions": (few(3, 2.5, 40, statistics="fermi"), 12),
    "eight fermions": (few(8, 4.5, 30, statistics="fermi"), 20),
    "eight warm fermions": (few(8, 4.5, 12, statistics="fermi"), 8),
    "twelve fermions": (few(12, 5, 24, statistics="fermi"), 20),
    "eight electrons": (few(8, 4.5, 30, statistics="fermi", potential="coulomb"), 20),
    "eight strong electrons": (few(8, 4.5, 30, statistics="fermi", potential="coulomb", charge=1.7), 20),
    "two electrons without nodes": (few(2, 2, 20, potential="coulomb", **NODELESS), 2),
    "three electrons without nodes": (few(3, 2.5, 10, potential="coulomb", **NODELESS), 2),
    "unlike charges": (few(2, 0.866, 20, potential="coulomb", spin_down=1, **NODELESS), 8),
    "a Gaussian without nodes": (few(2, 2.2, 30, potential="gaussian", strength=1, range=1.5, **NODELESS), 3),
}
"""Each gas with its fewest slices, by default a third of the usual. It is also sampled with 2 and 4 times as many."""

Rung = dict[str, list[float]]
"""The mean and the error of each observable."""


def measure(ladders: dict[str, dict[str, Rung]]) -> None:
    for name, (system, fewest) in LADDERS.items():
        if name in ladders:
            continue
        fewest = fewest or max(2, state_point(system).slices // 3)
        ladders[name] = {}
        for factor in (1, 2, 4):
            found = sampled(system, fewest * factor, SECONDS * factor).observables
            values = {key: dataclasses.astuple(found[key]) for key in MEASURED if key in found}
            ladders[name][str(fewest * factor)] = {key: [float(f"{x:.6g}") for x in values[key]] for key in values}
        lines = (f"{json.dumps(key)}: {json.dumps(ladder)}" for key, ladder in ladders.items())
        DATA.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def miss(estimate: float, measured: float, error: float, negligible: float) -> float:
    """In units of what noise and misfit allow."""
    excess = (estimate - abs(measured)) / math.hypot(error, MISFIT * measured, negligible)
    return math.asinh(excess if excess > 0 else 2 * excess)


def estimates(point: StatePoint, kinetic: float, rule: Rule) -> np.ndarray:
    """The errors of the whole energy and of f_s."""
    energy, fractions = step_errors(point, point.slices, rule) if has_error(point) else (0, 0)
    return np.array(
        [point.particles * energy + (kinetic * nodal_error(point, rule) if point.restricted else 0), fractions]
    )


def misses(points: list[StatePoint], rungs: list[Rung], rule: Rule) -> list[float]:
    finest, point = rungs[-1], points[-1]
    kinetic, scales = finest["kinetic_energy"][0], scales_of(point, rule)
    size = max(abs(finest["energy"][0]), kinetic / 10)
    found = [
        miss(point.particles * scales.kinetic, *finest["kinetic_energy"], 0),
        miss(point.particles * scales.local, size, finest["energy"][1], 0),
    ]
    for coarse, rung in zip(points[:-1], rungs, strict=False):
        expected = estimates(coarse, kinetic, rule) - estimates(point, kinetic, rule)
        for name, estimate, negligible in zip(("energy", "superfluid_fraction"), expected, (size, 1), strict=True):
            if name in finest:
                (one, error), (other, other_error) = rung[name], finest[name]
                found.append(miss(estimate, one - other, math.hypot(error, other_error), AIM / 4 * negligible))
    if point.action == "forces":
        means, errors = np.array([rung["energy"] for rung in rungs]).T
        first, second = np.diff(means)
        factor = 2 ** power_with_forces(points[1], rule)
        found.append(math.asinh((first - factor * second) / math.hypot(*errors * [1, 1 + factor, factor], first / 10)))
    return found


def refit(ladders: dict[str, dict[str, Rung]]) -> None:
    names, present = zip(*dataclasses.asdict(RULE).items(), strict=True)
    cases = [
        ([state_point(LADDERS[name][0].varied("slices", int(slices))) for slices in ladder], list(ladder.values()))
        for name, ladder in ladders.items()
    ]

    def residuals(doublings: np.ndarray) -> np.ndarray:
        rule = Rule(*np.multiply(present, 2**doublings))
        return np.concatenate([*(misses(*case, rule) for case in cases), doublings])

    unchanged = np.zeros(len(names))
    best = least_squares(residuals, unchanged, ftol=1e-3)
    widths = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    print(f"{len(best.fun) - len(names)} values; chi^2 {(residuals(unchanged) ** 2).sum():.0f} -> {2 * best.cost:.0f}")
    for name, value, doublings, width in zip(names, present, best.x, widths, strict=True):
        doubt = "the data hardly bear on it" if width > 0.9 else f"within a factor of {2**width:.2f}"
        print(f"{name:<26} {value:<7.3g} -> {value * 2**doublings:<8.3g} {doubt}")


if __name__ == "__main__":
    stored = json.loads(DATA.read_text()) if DATA.exists() else {}
    if sys.argv[1:] == ["measure"]:
        measure(stored)
    refit(stored)
