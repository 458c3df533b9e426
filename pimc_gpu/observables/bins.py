"""The bins of the curves."""

from typing import NamedTuple

import numpy as np

from pimc_gpu.estimates import Map
from pimc_gpu.layout import LATITUDE_BINS
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.state_point import StatePoint


class PairBins(NamedTuple):
    edges: np.ndarray
    shares: np.ndarray
    """Of uniform pairs, in each."""


def _by_distance(point: StatePoint, reach: float, bins: int) -> PairBins:
    return PairBins(np.linspace(0, reach, bins + 1), point.space.pair_shares(point, reach / point.length_unit, bins))


def chord_bins(point: StatePoint, bins: int) -> PairBins:
    return _by_distance(point, 2 * point.length_unit, bins)


def near_bins(point: StatePoint, bins: int) -> PairBins:
    return _by_distance(point, point.near_reach, bins)


def geodesic_bins(point: StatePoint, bins: int) -> PairBins:
    angles = np.linspace(0, np.pi, bins + 1)
    return PairBins(point.length_unit * angles, np.diff(np.sin(angles / 2) ** 2))


def latitude_edges() -> np.ndarray:
    """In degrees. The bands have equal areas."""
    return np.degrees(np.arcsin(np.linspace(-1, 1, LATITUDE_BINS + 1)))


def density_map(point: StatePoint, grid: Grid, mean: np.ndarray, error: np.ndarray) -> Map:
    radii = {} if grid.radial is None else {"radial_edges": radial_edges(point, grid)}
    polar, azimuth = (np.degrees(edges).round(12) for edges in (grid.polar, grid.azimuth))
    return Map(radii | {"polar_edges": polar, "azimuth_edges": azimuth}, mean, error)


def radial_edges(point: StatePoint, grid: Grid) -> np.ndarray:
    return point.space.wall_radius * grid.edges[0]


def grid_of(density: Map) -> Grid:
    radii = density.axes.get("radial_edges")
    polar, azimuth = (np.radians(density.axes[f"{name}_edges"]) for name in ("polar", "azimuth"))
    return Grid(polar, azimuth, None if radii is None else radii / radii[-1])
