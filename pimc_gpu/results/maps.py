"""What follows from the density map: whether it is fine enough, and g(r) without what that density alone gives."""

import numpy as np

from pimc_gpu.cautions import Caution, Kind
from pimc_gpu.estimates import Curve, Map
from pimc_gpu.observables.bins import grid_of
from pimc_gpu.physics.state_point import StatePoint

NORMALISED = {name: f"normalised_{name}" for name in ("pair_correlation", "near_pair_correlation")}
_RAREST = 1e-3  # of the uncorrelated g(r), over that at contact
_MOST_DOUBT = 0.05  # of that, from its quadrature
_MOST_AT_THE_WALL = 1e-4  # of the particles, in the last layer
_STEEPEST = 3  # from the fullest cell to the next. The peak is then too low by up to a fifth.


def wall_cautions(point: StatePoint, density: Map) -> list[Caution]:
    if not point.field.trap:
        return []
    gas = (density.mean * point.space.cell_shares(grid_of(density))).sum((1, 2))
    if gas[-1] <= _MOST_AT_THE_WALL * gas.sum():
        return []
    text = (
        "The gas is larger than was foreseen, and reaches the end of the space that the program has given it. All "
        "averages are those of a gas that a wall compresses."
    )
    return [Caution(Kind.AT_THE_WALL, text)]


def map_cautions(density: Map) -> list[Caution]:
    least, most = density.mean - 4 * density.error, density.mean + 4 * density.error
    peak, lines = np.unravel_index(np.argmax(least), least.shape), []
    for axis, place in enumerate(peak):
        whole = np.moveaxis(most, axis, -1)[(*peak[:axis], *peak[axis + 1 :])]
        lines.append(np.pad(whole, 2, "wrap" if axis == most.ndim - 1 else "symmetric")[place : place + 5])
    # The peak may be shared with one neighbour.
    if not any(least[peak] > _STEEPEST * max(line[0], min(line[1], line[3]), line[4]) for line in lines):
        return []
    text = (
        "The cloud is narrower than a cell of the density map. The map has the mean of each cell, so its peak is too "
        "low, and the column densities are too wide."
    )
    return [Caution(Kind.COARSE_MAP, text)]


def normalised_curves(point: StatePoint, curves: dict[str, Curve], density: Map) -> dict[str, Curve]:
    """Distances that independent particles would hardly have are left out."""
    grid, found = grid_of(density), {}
    for name in [name for name in NORMALISED if name in curves]:
        curve = curves[name]
        assert curve.edges is not None
        reach, bins = float(curve.edges[-1] / point.length_unit), len(curve.x)
        uncorrelated, doubt = point.space.uncorrelated_shares(grid, density.mean, reach, bins)
        uncorrelated /= np.maximum(point.space.pair_shares(point, reach, bins), 1e-12)
        kept = (uncorrelated > _RAREST * uncorrelated[0]) & (doubt < _MOST_DOUBT)
        mean, error = curve.mean[kept], np.hypot(curve.error, doubt * curve.mean)[kept]
        found[NORMALISED[name]] = Curve("r", curve.x[kept], mean / uncorrelated[kept], error / uncorrelated[kept])
    return found
