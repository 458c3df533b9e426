"""Where a field holds a large gas, if each place is taken for a uniform gas in the mean field.

It only chooses the first paths. From a uniform start, such a gas would take hundreds of sweeps to drain into its well.
"""

import functools
import math

import numpy as np

from pimc_gpu.physics.central import central
from pimc_gpu.physics.cloud import cloud
from pimc_gpu.physics.lattice import on_sphere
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
    """Over its mean, on the grid of the point's Cloud."""
    from scipy.optimize import brentq

    own, ratios = cloud(point.surface, point.field), np.geomspace(1e-6, 1e6, 1200)
    densities = point.density * ratios
    if point.identical:
        # Zero-point motion keeps even an ideal condensate as wide as the ground state.
        least = own.ground_spread / (point.density * own.crowding(own.ground_spread))
        ideal = point.temperature * np.log(-np.expm1(-2 * math.pi * point.beta * densities))
        chemical = ideal + max(_coupling(point), least) * densities
    else:
        chemical = max(point.temperature, own.ground_spread) * np.log(ratios) + _coupling(point) * densities

    def filled_to(level: float) -> np.ndarray:
        return np.interp(level - own.energy, chemical, ratios)

    uniform = float(np.interp(1, ratios, chemical))
    margin = point.temperature + np.ptp(own.energy)
    bounds = uniform + own.energy.min() - margin, uniform + own.energy.max() + margin
    level = brentq(lambda level: (filled_to(level) * own.shares).sum() - 1, *bounds, xtol=1e-9 * margin)
    return np.maximum(filled_to(level), _THINNEST)


def _quantiles(weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The places, from 0 to 1 across equal cells, below which these shares of the weight lie."""
    below = np.append(0, np.cumsum(weights))
    return np.interp(shares, below / below[-1], np.linspace(0, 1, len(below)))


def into_the_field(point: StatePoint, even: np.ndarray) -> np.ndarray:
    """Places with the local density, from points [..., 3] that cover the unit sphere evenly. Neighbours stay so."""
    from scipy.ndimage import map_coordinates

    gas = local_density(point) * cloud(point.surface, point.field).shares
    down = _quantiles(gas.sum(1), (1 - even[..., 2]) / 2)
    turns = np.array([_quantiles(ring, np.linspace(0, 1, _STEPS + 1)) for ring in gas])
    in_table = [down * len(gas) - 0.5, angles_of(even)[1] / (2 * np.pi) * _STEPS]
    azimuth = 2 * np.pi * map_coordinates(turns, in_table, order=1, mode="nearest")
    return on_sphere(np.cos(np.pi * down), azimuth) * point.surface.shape
