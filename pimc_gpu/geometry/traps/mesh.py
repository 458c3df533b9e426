"""The mesh of a trap. The centre is one node, and so is each pole of a contour."""

import numpy as np

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.mesh import Mesh, nodes_of_a_sphere
from pimc_gpu.settings.directions import direction, squared

_PARTS = 2


def gradients_of_coordinates(bowl: Bowl, grid: Grid) -> list[np.ndarray]:
    """Those of the share and of the two angles, at the centres of the cells."""
    shares, polar, azimuth = grid.centres
    south, east = direction(polar + np.pi / 2, azimuth), direction(0 * polar + np.pi / 2, azimuth + np.pi / 2)
    in_ball = [
        np.multiply.outer(np.ones_like(shares), direction(polar, azimuth)),
        np.multiply.outer(1 / shares, south),
        np.multiply.outer(1 / shares, east / np.sin(polar)[:, None, None]),
    ]
    return [gradient / bowl.shape for gradient in in_ball]


def trap_mesh(bowl: Bowl, grid: Grid) -> Mesh:
    layers, rows, columns = grid.shape
    of_contour = nodes_of_a_sphere(rows, columns)
    nodes = np.add.outer((of_contour.max() + 1) * np.arange(layers + 1), of_contour)
    if grid.edges[0][0] == 0:
        nodes = (nodes - of_contour.max()).clip(0)
    shares, polar, azimuth = grid.centres
    velocity = np.cross([0, 0, 1], np.multiply.outer(shares, direction(polar, azimuth)) * bowl.shape)
    measures = bowl.volumes(grid.divided(_PARTS))
    return Mesh(grid, nodes, measures, gradients_of_coordinates(bowl, grid), velocity, squared(velocity))
