"""Places that follow a density on a trap's grid, more evenly than random ones would."""

import numpy as np

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.physics.grid import Grid
from pimc_gpu.settings.directions import angles_of, on_sphere, squared

_EVEN_STEPS = 1.2207440846057595 ** -np.arange(1.0, 4)
"""Their multiples fill a cube most evenly."""


def even_points(count: int, seed: int) -> np.ndarray:
    """[3, count], in the unit cube."""
    return (np.outer(_EVEN_STEPS, np.arange(count)) + np.random.default_rng(seed).random((3, 1))) % 1


def places_with(bowl: Bowl, grid: Grid, density: np.ndarray, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """[count, 3] in the kernels' unit, and the number of each one's cell."""
    below = np.cumsum(density * bowl.volumes(grid))
    cells = np.searchsorted(below / below[-1], (np.arange(count) + np.random.default_rng(seed).random()) / count)
    shares, polar, azimuth = grid.edges
    cubed, height, turn = (
        edges[line] + within * np.diff(edges)[line]
        for edges, line, within in zip(
            (shares**3, np.cos(polar), azimuth),
            np.unravel_index(cells, grid.shape),
            even_points(count, seed),
            strict=True,
        )
    )
    return np.cbrt(cubed)[:, None] * on_sphere(height, turn) * bowl.shape, cells


def density_at(bowl: Bowl, grid: Grid, density: np.ndarray, places: np.ndarray) -> np.ndarray:
    in_ball = places / bowl.shape
    shares = np.sqrt(squared(in_ball))
    return np.where(shares < 1, density[grid.cells_at(shares, *angles_of(in_ball))], 0)
