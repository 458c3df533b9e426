"""The density map of a trap: its cells, and what pictures and g(r) need of it."""

import dataclasses

import numpy as np

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.geometry.traps.places import density_at, even_points, places_with
from pimc_gpu.geometry.traps.spacing import Need, everywhere, needs_of, spaced
from pimc_gpu.physics.grid import Grid, smoothly
from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.one_body.local_density import likely_density
from pimc_gpu.physics.space import Patches
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.directions import on_sphere

_CELLS, _CELLS_WITH_AZIMUTH = (64, 36, 1), (40, 24, 24)
_FOR_EVERYWHERE, _FOR_THE_GAS, _FOR_A_HOT_GAS = 0.3, 0.45, 0.25  # shares of the cells
_PARTS = 3  # along each side of a cell
_PATCHES = 2**21
_PER_BLUR = 3000  # patches. Then their grain is about 1% of a picture's peak.
_PAIRS = 2**20
_LEAST_ERROR = 0.01


def even_map(point: StatePoint) -> Grid:
    layers, rows, columns = _CELLS if point.is_axisymmetric else _CELLS_WITH_AZIMUTH
    return dataclasses.replace(Grid.even(rows, columns), radial=np.linspace(0, 1, layers + 1))


def map_grid(point: StatePoint) -> Grid:
    hot = cloud(point, is_classical=True)
    mesh = hot.one_body.mesh
    wishes: list[tuple[float, list[Need]]] = [
        (_FOR_EVERYWHERE, everywhere(mesh.fine)),
        (_FOR_THE_GAS, needs_of(mesh.fine, mesh.measures, likely_density(point))),
        (_FOR_A_HOT_GAS, needs_of(mesh.fine, mesh.measures, mesh.on_fine_cells(hot.density))),
    ]
    grid = spaced(wishes, even_map(point).shape)
    return dataclasses.replace(grid, radial=np.append(0, grid.edges[0][1:]))  # The first layer has all of the hollow.


def _finer(bowl: Bowl, grid: Grid, density: np.ndarray) -> tuple[Grid, np.ndarray]:
    fine = grid.divided(_PARTS)
    return fine, smoothly(density, bowl.volumes(fine), _PARTS)


def patches(bowl: Bowl, grid: Grid, densities: list[np.ndarray]) -> Patches:
    """They follow the first density, so each has the same count of that."""
    fine, first = _finer(bowl, grid, densities[0])
    places, cells = places_with(bowl, fine, first, _PATCHES, 0)
    volumes, coarse = bowl.volumes(grid), tuple(line // _PARTS for line in np.unravel_index(cells, fine.shape))
    total = (densities[0] * volumes).sum()
    counts = [total / _PATCHES * density[coarse] / densities[0][coarse] for density in densities]
    widest = np.sort(places.std(0))[1:]
    return Patches(places, counts, float(np.sqrt(widest.prod() * _PER_BLUR / _PATCHES)))


def uncorrelated_shares(
    bowl: Bowl, grid: Grid, density: np.ndarray, reach: float, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """From the density at each distance about places that follow it."""
    grid, density = _finer(bowl, grid, density)
    chances, each = density / (density * bowl.volumes(grid)).sum(), _PAIRS // bins
    edges, means, errors = np.linspace(0, reach, bins + 1), np.zeros(bins), np.zeros(bins)
    for number in range(bins):
        centres = places_with(bowl, grid, density, each, number)[0]
        within, height, turn = np.random.default_rng(number).permutation(even_points(each, number), axis=1)
        distances = np.cbrt(edges[number] ** 3 + within * np.diff(edges**3)[number])
        seen = density_at(
            bowl, grid, chances, centres + distances[:, None] * on_sphere(2 * height - 1, 2 * np.pi * turn)
        )
        means[number], errors[number] = seen.mean(), seen.std() / np.sqrt(each)
    doubt = np.divide(errors, means, out=np.ones(bins), where=means > 0)
    return means * np.diff(bowl.ball(edges)), np.hypot(_LEAST_ERROR, doubt)
