"""Observables from the replicas' sums [replica, column]."""

import math

import numpy as np

from pimc_gpu.layout import COLUMN, COLUMNS, MOVES
from pimc_gpu.results.estimate import Estimate, is_spread, ratio_estimator
from pimc_gpu.settings.state_point import StatePoint

# What rounding, and the fit of the link, can leave in a term of order 1. It does not average away.
ROUNDING = {"single": 2.0**-23, "double": 1e-10}
LEAST_PHASE_IN_ERRORS = 5
_UNSEEN_EXCHANGES = 2
_REPORTED_AS = {"regrowth": "bisection", "relinking": "exchange"}  # The moves of strands that do the same


def energy_floor(point: StatePoint, precision: str) -> float:
    """The energy is a sum of N M terms of order T."""
    return ROUNDING[precision] * point.particles * point.slices / point.beta


def error_floors(point: StatePoint, precision: str) -> dict[str, float]:
    """For each observable that a run of this point can aim at, the error that it cannot go below."""
    floor = energy_floor(point, precision)
    floors = {"energy": floor, "kinetic_energy": floor, "potential_energy": 0.0, "pressure": floor / point.surface.area}
    if point.has_superfluid_estimator and point.method == "covariant":
        floors["superfluid_fraction"] = 2 * ROUNDING[precision]
        floors["fractions"] = floors["superfluid_fraction"]
    if point.has_orbitals or (point.has_condensate and point.isotropic):
        floors["condensate_fraction"] = 0.0
    return floors


def mean_phase(sums: np.ndarray) -> Estimate:
    return ratio_estimator(sums[:, COLUMN["samples"]])(sums[:, COLUMN["weight"]])


def phase_is_lost(sums: np.ndarray) -> bool:
    phase = mean_phase(sums)
    return not phase.mean > LEAST_PHASE_IN_ERRORS * phase.error


def best_sums(point: StatePoint, sums: np.ndarray) -> np.ndarray:
    """Without nodes, the moves have measured the sign and the energies better than the ends of the sweeps."""
    if not point.nodeless:
        return sums
    better, old = sums.copy(), dict(zip(COLUMNS, sums.T, strict=False))
    for name in ("weight", "kinetic", "potential"):
        better[:, COLUMN[name]] = old[f"moving_{name}"]
    if total := old["weight"].sum():
        # It keeps its mean and its scatter, now over the new weight.
        mean = old["dilation"].sum() / total
        better[:, COLUMN["dilation"]] += mean * (old["moving_weight"] - old["weight"])
    return better


def structure_is_lost(point: StatePoint, sums: np.ndarray) -> bool:
    """Histograms have the weights of the sweeps' ends, which may be lost where the energies' are not."""
    return phase_is_lost(sums) or phase_is_lost(best_sums(point, sums))


def estimate_observables(
    point: StatePoint, sums: np.ndarray, precision: str, families: np.ndarray | None
) -> dict[str, Estimate]:
    sums = best_sums(point, sums)
    column = dict(zip(COLUMNS, sums.T, strict=False))
    phase = {"mean_phase": mean_phase(sums)} if point.reweighted else {}
    if point.nodeless:
        sign = mean_phase(sums)
        phase["mean_sign"] = Estimate(min(sign.mean, 1.0), sign.error) if point.sign_varies else Estimate(1.0, 0.0)
    if phase_is_lost(sums):
        return phase
    energy = ratio_estimator(point.beta * column["weight"], families)
    floor = energy_floor(point, precision)
    if point.identical and point.method == "covariant" and not point.nodeless:
        # In a hot gas, exchanges that are too rare to have been seen would each change the energy by about T.
        floor = math.hypot(floor, _UNSEEN_EXCHANGES * point.temperature / column["samples"].sum())
    has_virial = point.method == "covariant" and not point.nodeless and (point.model.smooth or point.action == "pair")
    kinetic = column["virial" if has_virial else "kinetic"]
    found = {"energy": energy(kinetic + column["potential"], floor), "kinetic_energy": energy(kinetic, floor)}
    potential = energy(column["potential"])
    found["potential_energy"] = energy(column["potential"], ROUNDING[precision] * abs(potential.mean))
    if point.has_superfluid_estimator:
        fraction = ratio_estimator(column["inertia"], families)(column["superfluid"], 2 * ROUNDING[precision])
        found["superfluid_fraction" if point.method == "covariant" else "relative_superfluid_fraction_unscaled"] = (
            fraction
        )
    if point.has_condensate and point.isotropic and is_spread(column["closed"], families):
        found["condensate_fraction"] = ratio_estimator(column["closed"], families)(column["condensate"])
    # P A = -(a / 2) dF/da, and the free and nodal actions depend on a only through t.
    found["pressure"] = energy(kinetic - column["dilation"] / 2, floor).scaled(1 / point.surface.area)
    if point.method == "paper":
        in_radii = -point.particles * math.log(point.radius**2) / point.tau
        found["geometric_potential"] = energy(column["geometric"]).scaled(1, in_radii)
    if has_virial:
        found["thermodynamic_energy"] = energy(column["kinetic"] + column["potential"], floor)
        found["thermodynamic_kinetic_energy"] = energy(column["kinetic"], floor)
    for name in {"energy", "potential_energy", "thermodynamic_energy"} & set(found):
        found[name] = found[name].scaled(1, point.offset_energy)
    if point.potential == "coulomb" and point.surface.is_sphere:
        background = -((point.particles * point.parameters["charge"]) ** 2) / (2 * point.radius)
        found["jellium_energy"] = found["energy"].scaled(1, background)
    return found | phase


def acceptance_rates(sums: np.ndarray, families: np.ndarray) -> dict[str, Estimate]:
    counts: dict[str, np.ndarray] = {}
    for move in MOVES:
        name, first = _REPORTED_AS.get(move, move), COLUMN[f"{move}_tried"]
        counts[name] = counts.get(name, 0) + sums[:, first : first + 2].T
    return {
        name: ratio_estimator(tried, families)(accepted)
        for name, (tried, accepted) in counts.items()
        if is_spread(tried, families)
    }
