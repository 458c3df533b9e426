"""The shares of a surface that bins cover, by which counts become densities."""

import functools

import numpy as np
from numpy.polynomial.legendre import leggauss

from pimc_gpu.geometry.surfaces.lattice import fibonacci_spiral
from pimc_gpu.geometry.surfaces.shape import Shape
from pimc_gpu.physics.grid import Grid, in_cells, places_with, smoothly
from pimc_gpu.physics.space import Patches
from pimc_gpu.settings.directions import GOLDEN_TURN, angles_of, direction, squared

NODES = 6  # along each side of a cell
_CENTRES, _RAYS = 800, 6000
_CENTRES_IN_A_CLOUD, _RAYS_IN_A_CLOUD, _PLACES = 300, 1500, 2000
_MANY_PAIRS = 20000
_LEAST_ERROR = 0.01
_PARTS_FOR_PAIRS, _PARTS_FOR_PICTURES = 4, 16  # along each side of a cell


def map_nodes(surface: Shape, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For a quadrature over the cells: polar angles, azimuths, and the share of the area at each."""
    nodes, weights = leggauss(NODES)
    polar, azimuth = ((edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2)).ravel() for edges in grid.edges)
    down, across = (np.outer(np.diff(edges), weights).ravel() for edges in grid.edges)
    areas = np.outer(down * np.sin(polar), across) * surface.area_element(direction(polar, azimuth))
    return polar, azimuth, areas / areas.sum()


@functools.lru_cache(maxsize=32)
def cell_shares(surface: Shape, grid: Grid) -> np.ndarray:
    return in_cells(map_nodes(surface, grid)[2], NODES)


def patches(surface: Shape, grid: Grid, densities: list[np.ndarray]) -> Patches:
    fine = grid.divided(_PARTS_FOR_PICTURES)
    places, areas = direction(*fine.centres) * surface.shape, surface.areas(fine)
    counts = [smoothly(density, areas, _PARTS_FOR_PICTURES) * areas for density in densities]
    sides = [np.linalg.norm(np.gradient(places, axis=along), axis=-1) for along in (0, 1)]
    size = float(np.average(np.maximum(*sides), weights=counts[0] * counts[0] / areas))
    return Patches(places.reshape(-1, 3), [own.ravel() for own in counts], size)


def _by_rays(surface: Shape, number: int, centre: np.ndarray, rays: int, reach: float) -> tuple[np.ndarray, ...]:
    """Directions about the n-th of some centres, the area that each stands for, and its chord over the reach."""
    shares, turns = (
        (np.arange(rays) + (number * GOLDEN_TURN) % 1) / rays,
        np.arange(rays) * GOLDEN_TURN + number * 2**0.5,
    )
    ends, areas = surface.surroundings(centre[None], reach, shares, turns)
    return ends[0], areas[0] / rays, np.sqrt(squared((ends[0] - centre) * surface.shape)) / reach


def _binned(places: np.ndarray, bins: int, weights: np.ndarray | None = None) -> np.ndarray:
    """Those from 0 to 1."""
    return np.bincount(np.minimum((places * bins).astype(int), bins), weights, bins + 1)[:-1]


@functools.lru_cache(maxsize=32)
def pair_shares(surface: Shape, reach: float, bins: int) -> np.ndarray:
    """Of uniform pairs, in equal bins of the chord up to `reach`."""
    centres, counts = abs(fibonacci_spiral(_CENTRES)), np.zeros(bins)
    for number, centre in enumerate(centres):
        _, areas, chords = _by_rays(surface, number, centre, _RAYS, reach)
        counts += _binned(chords, bins, areas * surface.area_element(centre))
    return counts / (4 * np.pi * surface.filling * surface.area_element(centres).sum())


def uncorrelated_shares(
    surface: Shape, grid: Grid, density: np.ndarray, reach: float, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """The same for independent particles with this density on the grid's cells; and its relative error.

    It counts the pairs of many places that follow the density. Few of those are close, so rays find the first bins.
    """
    grid = grid.divided(_PARTS_FOR_PAIRS)
    areas = surface.areas(grid)
    density = smoothly(density, areas, _PARTS_FOR_PAIRS)
    chances = density / (density * areas).sum()
    one, other = (places_with(grid, chances * areas, _PLACES, seed) * surface.shape for seed in (0, 1))
    squared_chords = squared(one)[:, None] + squared(other) - 2 * one @ other.T
    pairs, along_rays = _binned(np.sqrt(np.maximum(squared_chords, 0)).ravel() / reach, bins), np.zeros(bins)
    for number, centre in enumerate(places_with(grid, chances * areas, _CENTRES_IN_A_CLOUD)):
        ends, own_areas, chords = _by_rays(surface, number, centre, _RAYS_IN_A_CLOUD, reach)
        along_rays += _binned(chords, bins, own_areas * chances[grid.cells_at(*angles_of(ends))])
    is_close = np.maximum.accumulate(pairs) < _MANY_PAIRS
    errors = np.hypot(_LEAST_ERROR, np.where(is_close, 0, (pairs + 1) ** -0.5))
    return np.where(is_close, along_rays / _CENTRES_IN_A_CLOUD, pairs / _PLACES**2), errors
