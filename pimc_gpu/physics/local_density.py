"""Where a field holds a gas that repels itself, if each place is taken for a uniform gas in the mean field.

It chooses the first paths, since from a uniform start a large gas would take hundreds of sweeps to drain into its well.
It also foretells how small and how dense the cloud will be.
"""

import functools
import math

import numpy as np

from pimc_gpu.physics.central import central
from pimc_gpu.physics.cloud import cloud
from pimc_gpu.physics.grid import equal_shares
from pimc_gpu.physics.lattice import on_sphere
from pimc_gpu.physics.one_body import one_body
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.settings.surface import angles_of

_THINNEST = 0.02  # of the mean density, so that no link is stretched across a void
_STEPS = 512  # of the table of azimuths


def _coupling(point: StatePoint) -> float:
    """Roughly the chemical potential over the density, in a cold gas. An attraction counts as none."""
    if point.potential == "none":
        return 0.0
    if point.potential == "contact":
        return min(point.parameters.get("coupling", math.inf), 4 * math.pi)
    chords, action = central(point).samples
    excluded = -np.expm1(-np.maximum(action[1:], 0)) @ np.diff(chords**2) + chords[0] ** 2
    return math.pi * point.radius**2 * float(excluded) / point.tau


@functools.lru_cache(maxsize=8)
def local_density(point: StatePoint) -> np.ndarray:
    """Over its mean, on the fine cells of the point's mesh."""
    from scipy.optimize import brentq

    own, ratios = one_body(point.surface, point.field), np.geomspace(1e-6, 1e9, 1500)
    densities, energy = point.density * ratios, own.fine_potential / point.radius**2
    if point.identical:
        least = math.pi / point.particles  # With this coupling, a condensate is as wide as its ground state.
        ideal = point.temperature * np.log(-np.expm1(-2 * math.pi * point.beta * densities))
        chemical = ideal + max(_coupling(point), least) * densities
    else:
        spread = max(point.temperature, own.zero_point / (2 * point.radius**2))
        chemical = spread * np.log(ratios) + _coupling(point) * densities

    def filled_to(level: float) -> np.ndarray:
        return np.interp(level - energy, chemical, ratios)

    uniform = float(np.interp(1, ratios, chemical))
    margin = point.temperature + np.ptp(energy)
    bounds = uniform + energy.min() - margin, uniform + energy.max() + margin
    level = brentq(lambda level: np.average(filled_to(level), weights=own.mesh.areas) - 1, *bounds, xtol=1e-9 * margin)
    return filled_to(level)


@functools.lru_cache(maxsize=8)
def likely_density(point: StatePoint) -> np.ndarray:
    """The same, unless the ideal gas is the wider: a narrow well holds less than its depth would suggest."""
    ideal = cloud(point)
    free = ideal.one_body.mesh.on_fine_cells(ideal.density)
    return min(free, local_density(point), key=np.max) if _coupling(point) else free


@functools.lru_cache(maxsize=512)
def peak_density(point: StatePoint) -> float:
    """Particles per area."""
    return point.density * (float(likely_density(point).max()) if point.field else 1)


def into_the_field(point: StatePoint, even: np.ndarray) -> np.ndarray:
    """Places with the local density, from points [..., 3] that cover the unit sphere evenly. Neighbours stay so."""
    from scipy.ndimage import map_coordinates

    mesh = one_body(point.surface, point.field).mesh
    gas = np.maximum(local_density(point), _THINNEST) * mesh.areas
    rows = np.arange(len(gas) + 1)
    down = equal_shares(rows, gas.sum(1), (1 - even[..., 2]) / 2)
    turns = np.array([equal_shares(mesh.fine.azimuth, ring, np.linspace(0, 1, _STEPS + 1)) for ring in gas])
    in_table = [down - 0.5, angles_of(even)[1] / (2 * np.pi) * _STEPS]
    azimuth = map_coordinates(turns, in_table, order=1, mode="nearest")
    return on_sphere(np.interp(down, rows, np.cos(mesh.fine.polar)), azimuth) * point.surface.shape
