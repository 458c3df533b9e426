"""The shares of a surface that bins cover, by which counts become densities."""

import functools

import numpy as np
from numpy.polynomial.legendre import leggauss

from pimc_gpu.layout import MAP_COLUMNS, MAP_ROWS
from pimc_gpu.physics.lattice import fibonacci_spiral
from pimc_gpu.settings.surface import Surface, direction, squared

_NODES = 6  # along each side of a cell
_CENTRES, _RAYS = 800, 6000


def map_nodes(surface: Surface) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a quadrature over the cells of the density map: polar angles, azimuths, and the share of the area at each."""
    nodes, weights = leggauss(_NODES)
    polar, azimuth = (
        (np.arange(cells)[:, None] + (nodes + 1) / 2).ravel() / cells for cells in (MAP_ROWS, MAP_COLUMNS)
    )
    polar, azimuth = np.pi * polar, 2 * np.pi * azimuth
    areas = np.outer(np.tile(weights, MAP_ROWS) * np.sin(polar), np.tile(weights, MAP_COLUMNS))
    areas *= surface.area_element(direction(polar, azimuth))
    return polar, azimuth, areas / areas.sum()


def in_cells(values: np.ndarray) -> np.ndarray:
    """Adds up those at the nodes."""
    return values.reshape(MAP_ROWS, _NODES, MAP_COLUMNS, _NODES).sum((1, 3))


def least_in_cells(values: np.ndarray) -> np.ndarray:
    return values.reshape(MAP_ROWS, _NODES, MAP_COLUMNS, _NODES).min((1, 3))


@functools.lru_cache(maxsize=32)
def cell_shares(surface: Surface) -> np.ndarray:
    return in_cells(map_nodes(surface)[2])


@functools.lru_cache(maxsize=32)
def pair_shares(surface: Surface, reach: float, bins: int) -> np.ndarray:
    """Of uniform pairs, in equal bins of the chord up to `reach` radii."""
    if surface.is_sphere:
        return np.diff(np.linspace(0, reach / 2, bins + 1) ** 2)
    centres, golden, counts = abs(fibonacci_spiral(_CENTRES)), (5**0.5 - 1) / 2, np.zeros(bins + 1)
    for number, centre in enumerate(centres[:, None]):
        shares, turns = (np.arange(_RAYS) + (number * golden) % 1) / _RAYS, np.arange(_RAYS) * golden + number * 2**0.5
        ends, areas = surface.surroundings(centre, reach, shares, turns)
        places = np.sqrt(squared((ends - centre) * surface.shape)) * bins / reach
        counts += np.bincount(
            np.minimum(places[0].astype(int), bins), areas[0] * surface.area_element(centre), bins + 1
        )
    return counts[:-1] / (_RAYS * 4 * np.pi * surface.filling * surface.area_element(centres).sum())
