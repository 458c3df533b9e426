"""The coordinates of a trap. In the kernels it is geometry/traps/bowl.h.

The space ends at a wall, which is a contour of the trap so high that no particle gets there. A place is
s (A q_x, B q_y, C q_z), with the wall's semi-axes, a direction q, and the share s of the way to the wall.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.space import Space
from pimc_gpu.settings.directions import direction, squared, unit
from pimc_gpu.settings.fields.field import Field

_NODES = 4  # along each side of a cell, for its mean


@dataclasses.dataclass(frozen=True)
class Bowl(Space):
    """Its methods on arrays have lengths in the kernels' unit."""

    length_unit: float
    """The wall's longest semi-axis."""
    shape: tuple[float, ...]
    """Its semi-axes over that."""
    volume: float | None = None
    """The measure, if a stored run has fixed it."""

    @property
    def is_axisymmetric(self) -> bool:
        return self.shape[0] == self.shape[1]

    @property
    def is_round(self) -> bool:
        return len(set(self.shape)) == 1

    @property
    def semi_axes(self) -> list[float]:
        return [self.length_unit * share for share in self.shape]

    @property
    def whole_measure(self) -> float:
        return self.ball(self.wall_radius)

    def volumes(self, grid: Grid) -> np.ndarray:
        return math.prod(self.shape) * np.multiply.outer(np.diff(grid.edges[0] ** 3) / 3, grid.solid_angles)

    @staticmethod
    def ring_means(grid: Grid, function: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        """In each cell of a grid with one column. The function takes shares and values of q_z, and gives all pairs."""
        nodes, weights = leggauss(_NODES)
        shares, heights = (
            (edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2)).ravel()
            for edges in (grid.edges[0], np.cos(grid.polar))
        )
        measures = np.outer(np.tile(weights, grid.shape[0]) * shares**2, np.tile(weights, grid.shape[1]))
        total, size = (
            own.reshape(grid.shape[0], _NODES, -1, _NODES).sum((1, 3))
            for own in (measures * function(shares, heights), measures)
        )
        return np.asarray(total / size)[..., None]

    def energy(self, field: Field, shares: np.ndarray, polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        """[share, polar, azimuth], in reduced units and without the field's offset."""
        assert field.trap
        places = direction(polar, azimuth) * self.semi_axes
        in_trap = places / field.trap.stretch
        of_trap = field.trap.energy(np.multiply.outer(shares, np.sqrt(squared(in_trap))))
        weight = np.multiply.outer(shares, field.gravity * places[..., 2])
        return of_trap + weight + (field.energy(0, unit(in_trap)) + field.trap.floor - field.offset)
