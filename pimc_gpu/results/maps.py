"""The density of a gas that is not uniform, and g(r) without what that density alone would give."""

from collections.abc import Sequence

import numpy as np

from pimc_gpu.physics.areas import cell_shares, pair_shares, smoothly, uncorrelated_shares
from pimc_gpu.physics.grid import Grid
from pimc_gpu.results.columns import grid_of
from pimc_gpu.results.curves import histograms_of
from pimc_gpu.results.estimate import Curve, Map, is_spread, ratio
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.state.chain import Chain, families_of

NORMALISED = {name: f"normalised_{name}" for name in ("pair_correlation", "near_pair_correlation")}
_PARTS = 4  # along each side of a cell
_RAREST = 1e-3  # of the uncorrelated g(r), over that at contact
_MOST_DOUBT = 0.05  # of that, from its quadrature
_STEEPEST = 3  # from the fullest cell to the next. The peak is then too low by up to a fifth.


def density_map(grid: Grid, mean: np.ndarray, error: np.ndarray) -> Map:
    polar, azimuth = (np.degrees(edges).round(12) for edges in grid.edges)
    return Map({"polar_edges": polar, "azimuth_edges": azimuth}, mean, error)


def estimate_maps(point: StatePoint, chains: Sequence[Chain]) -> dict[str, Map]:
    """Of merged chains, those count that have the first one's cells."""
    if point.is_uniform:
        return {}
    grid = chains[0].map_grid
    chains = [chain for chain in chains if chain.map_grid.matches(grid)]
    counts, families = histograms_of(chains)["map"], families_of(chains)
    if not is_spread(beads := counts.sum(1), families):
        return {}
    counts, shares = counts.reshape(-1, *grid.shape), cell_shares(point.surface, grid)
    if point.surface.is_axisymmetric and point.field.is_axisymmetric:
        counts, shares = counts.sum(-1, keepdims=True), shares.sum(-1, keepdims=True)
    mean, error = ratio(counts, beads, families)
    scale = np.broadcast_to(point.density / shares, grid.shape)
    return {"density_map": density_map(grid, scale * mean, scale * np.hypot(error, 1 / beads.sum()))}


def map_warnings(density: Map | None) -> list[str]:
    if density is None:
        return []
    least, most = density.mean - 4 * density.error, density.mean + 4 * density.error
    row, column = np.unravel_index(np.argmax(least), least.shape)
    lines = np.pad(most[:, column], 2, "symmetric")[row : row + 5], np.pad(most[row], 2, "wrap")[column : column + 5]
    # The peak may be shared with one neighbour.
    if not any(least[row, column] > _STEEPEST * max(line[0], min(line[1], line[3]), line[4]) for line in lines):
        return []
    return [
        "The cloud is narrower than a cell of the density map. The map has the mean of each cell, so its peak is too "
        "low, and the column densities are too wide."
    ]


def normalised_curves(point: StatePoint, curves: dict[str, Curve], density: Map | None) -> dict[str, Curve]:
    """Distances that independent particles would hardly have are left out."""
    if density is None or map_warnings(density):
        return {}
    grid, found = grid_of(density), {}
    fine = smoothly(point.surface, grid, density.mean, _PARTS)
    for name in [name for name in NORMALISED if name in curves]:
        curve = curves[name]
        assert curve.edges is not None
        reach, bins = float(curve.edges[-1] / point.radius), len(curve.x)
        uncorrelated, doubt = uncorrelated_shares(point.surface, grid.divided(_PARTS), fine, reach, bins)
        uncorrelated /= np.maximum(pair_shares(point.surface, reach, bins), 1e-12)
        kept = (uncorrelated > _RAREST * uncorrelated[0]) & (doubt < _MOST_DOUBT)
        mean, error = curve.mean[kept], np.hypot(curve.error, doubt * curve.mean)[kept]
        found[NORMALISED[name]] = Curve("r", curve.x[kept], mean / uncorrelated[kept], error / uncorrelated[kept])
    return found
