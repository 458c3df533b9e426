"""Where a field holds a gas that repels itself, if each place is taken for a uniform gas in the mean field.

It chooses the first paths, since from a uniform start a large gas would take hundreds of sweeps to drain into its well.
It also foretells how small and how dense the cloud will be.
"""

import functools
import math

import numpy as np

from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.one_body.states import one_body
from pimc_gpu.physics.one_body.uniform_gas import bose_depth
from pimc_gpu.physics.pairs.central import bare_potential
from pimc_gpu.physics.state_point import StatePoint


def mean_field_coupling(point: StatePoint) -> float:
    """Roughly the chemical potential over the density, in a cold gas. An attraction counts as none."""
    if point.potential == "none":
        return 0.0
    if point.potential == "contact":
        return point.space.contact_coupling(point)
    chords, action = bare_potential(point).samples
    balls = point.space.ball(point.length_unit * chords)
    return float(-np.expm1(-np.maximum(action[1:], 0)) @ np.diff(balls) + balls[0]) / point.tau


def mean_density(point: StatePoint) -> float:
    """Over all of the point's mesh."""
    return point.particles / one_body(point.space, point.field).measure


@functools.lru_cache(maxsize=8)
def local_density(point: StatePoint) -> np.ndarray:
    """Over its mean, on the fine cells of the point's mesh."""
    from scipy.optimize import brentq

    own, ratios = one_body(point.space, point.field), np.geomspace(1e-9, 1e12, 2100)
    densities, energy = mean_density(point) * ratios, own.fine_energy
    if point.identical:
        # With this coupling, a condensate is as wide as its ground state.
        dimensions = point.space.dimensions
        least = math.pi / point.particles * (own.zero_point + 1e-300) ** (1 - dimensions / 2)
        ideal = -point.temperature * bose_depth(dimensions, (2 * math.pi * point.beta) ** (dimensions / 2) * densities)
        chemical = ideal + max(mean_field_coupling(point), least) * densities
    else:
        spread = max(point.temperature, own.zero_point / 2)
        chemical = spread * np.log(ratios) + mean_field_coupling(point) * densities

    def filled_to(level: float) -> np.ndarray:
        return np.interp(level - energy, chemical, ratios)

    uniform = float(np.interp(1, ratios, chemical))
    margin = point.temperature + np.ptp(energy)
    bounds = uniform + energy.min() - margin, uniform + energy.max() + margin
    level = brentq(
        lambda level: np.average(filled_to(level), weights=own.mesh.measures) - 1, *bounds, xtol=1e-9 * margin
    )
    return filled_to(level)


@functools.lru_cache(maxsize=8)
def likely_density(point: StatePoint) -> np.ndarray:
    """The same, unless the ideal gas is the wider: a narrow well holds less than its depth would suggest."""
    ideal = cloud(point)
    free = ideal.one_body.mesh.on_fine_cells(ideal.density)
    return min(free, local_density(point), key=np.max) if mean_field_coupling(point) else free


@functools.lru_cache(maxsize=512)
def peak_density(point: StatePoint) -> float:
    """Particles per measure."""
    return mean_density(point) * float(likely_density(point).max()) if point.field else point.density


@functools.lru_cache(maxsize=512)
def seen_density(point: StatePoint) -> float:
    """Its mean over the particles."""
    density = likely_density(point)
    weights = density * one_body(point.space, point.field).mesh.measures
    return mean_density(point) * float(np.average(density, weights=weights))
