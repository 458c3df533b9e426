"""The mesh of a surface."""

import numpy as np

from pimc_gpu.geometry.surfaces.shape import Shape
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.mesh import Mesh, nodes_of_a_sphere
from pimc_gpu.settings.directions import direction, squared

_PARTS = 4  # along each side of a cell, for the means about a node


def surface_mesh(surface: Shape, grid: Grid) -> Mesh:
    centres = direction(*grid.centres)
    velocity = np.cross([0, 0, 1], centres * surface.shape)
    along = squared(velocity) - (velocity * surface.normal(centres)).sum(-1) ** 2
    nodes, measures = nodes_of_a_sphere(*grid.shape), surface.areas(grid.divided(_PARTS))
    return Mesh(grid, nodes, measures, surface.tangents(*grid.centres), velocity, along)
