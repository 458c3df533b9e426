"""One particle's levels in a trap that is symmetric about z, to high accuracy. Units are those of a Mesh.

A state is a sum of radial functions times spherical harmonics, in the Bowl's ball. For each degree l, the radial
functions are the lowest states of the mean over all directions, on Gauss's points.
"""

import dataclasses
import functools

import numpy as np
from numpy.polynomial.legendre import leggauss

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.settings.fields.field import Field

_RIM = 0.85  # of the highest energy in the basis


@dataclasses.dataclass(frozen=True, eq=False)
class Levels:
    """With one order m or, in a round trap, with one degree."""

    order: int | None
    degrees: np.ndarray
    """Of each function of the basis."""
    radial: np.ndarray
    """[point, function]."""
    states: np.ndarray
    """[function, level]."""
    values: dict[str, np.ndarray]
    """Of each level."""


def harmonics(order: int, most_degree: int, heights: np.ndarray) -> np.ndarray:
    """[degree, height], normalised over the heights; 0 below the order."""
    found = np.zeros((most_degree + 2, len(heights)))
    factors = 1 + 1 / (2 * np.arange(1, order + 1))
    found[order] = np.sqrt(factors.prod() / 2) * (1 - heights**2) ** (order / 2)
    for degree in range(order, most_degree):
        lower = _step(degree, order) * found[degree - 1]
        found[degree + 1] = (heights * found[degree] - lower) / _step(degree + 1, order)
    return found[:-1]


def _step(degree: np.ndarray | int, order: int) -> np.ndarray:
    """The part of cos(polar) between this degree and the one below."""
    return np.sqrt(np.maximum(np.square(degree) - order**2, 0) / abs(4 * np.square(degree) - 1))


class Basis:
    def __init__(self, bowl: Bowl, field: Field, span: tuple[float, float], points: int, highest: float) -> None:
        """It has the `span` of shares of the way to the wall, and energies up to `highest` above the lowest."""
        assert field.trap
        self.bowl, self.field, self._span, self._highest = bowl, field, span, highest
        nodes, weights = leggauss(points)
        half = (span[1] - span[0]) / 2
        self.shares = span[0] + half * (nodes + 1)
        self._roots = np.sqrt(half * weights) * self.shares
        self._barycentric = np.sqrt((1 - nodes**2) * weights) * (-1) ** np.arange(points)
        apart = np.subtract.outer(self.shares, self.shares) + np.eye(points)
        slopes = np.outer(1 / self._barycentric, self._barycentric) / apart
        slopes -= np.diag(slopes.sum(1))
        self._slopes = self._roots[:, None] * slopes / self._roots
        self._across, self._along = bowl.shape[0] ** -2.0, bowl.shape[2] ** -2.0
        self._trap = bowl.length_unit**2 * field.trap.energy(bowl.wall_radius * self.shares)
        self._weight = bowl.length_unit**2 * field.gravity * bowl.semi_axes[2] * self.shares
        self.is_round = self._across == self._along and not (field.gravity or field.is_tabulated)
        self.radial: list[tuple[np.ndarray, np.ndarray]] = []
        """For each degree: the share of the highest energy that each function has, and the functions."""

    @functools.cached_property
    def _lowest(self) -> float:
        return float(self._of_degree(0)[0][0])

    def _of_degree(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """The lightest mass and the lowest place of each contour decide what is in reach."""
        from scipy.linalg import eigh

        kinetic = self._slopes.T @ self._slopes + np.diag(degree * (degree + 1) / self.shares**2)
        return eigh(np.sqrt(self._across * self._along) * kinetic / 2 + np.diag(self._trap - abs(self._weight)))

    def add_degree(self) -> bool:
        """Whether it has any function."""
        energies, functions = self._of_degree(len(self.radial))
        heights = (energies - self._lowest) / self._highest
        if heights[0] < 1:
            self.radial.append((heights[heights < 1], functions[:, heights < 1]))
        return bool(heights[0] < 1)

    def interpolation(self, shares: np.ndarray) -> np.ndarray:
        """[share, point]: what turns a radial function into its values."""
        is_within = (shares >= self._span[0]) & (shares <= self._span[1])
        terms = self._barycentric / (np.subtract.outer(shares.clip(*self._span), self.shares) + 1e-300)
        return terms / terms.sum(1, keepdims=True) / self._roots * is_within[:, None]

    def of_degree(self, degree: int) -> Levels:
        """In a round trap. Each stands for all orders."""
        heights, functions = self.radial[degree]
        means = {
            "energy": self._lowest + self._highest * heights,
            "potential": self._trap @ functions**2,
            "inertia": 2 / 3 * self.shares**2 @ functions**2,
            "squared_current": np.full(len(heights), degree * (degree + 1) / 3),
            "on_rim": heights > _RIM,
            "count": np.full(len(heights), 2 * degree + 1),
        }
        return Levels(None, np.full(len(heights), degree), functions, np.eye(len(heights)), means)

    def of_order(self, order: int) -> Levels:
        """Each stands for the opposite order too."""
        from scipy.linalg import eigh

        own = self.radial[order:]
        degrees = np.repeat(np.arange(order, len(self.radial)), [len(heights) for heights, _ in own])
        radial = np.hstack([functions for _, functions in own])
        nodes, weights = leggauss(len(self.radial) + 2 + (2 * self.field.rows if self.field.is_tabulated else 0))
        angular = harmonics(order, len(self.radial) - 1, nodes)

        def matrix(of_radius: np.ndarray | float, of_angle: np.ndarray) -> np.ndarray:
            return ((radial.T * of_radius) @ radial) * ((angular * weights * of_angle) @ angular.T)[
                np.ix_(degrees, degrees)
            ]

        pattern = self.bowl.length_unit**2 * self.field.on_grid(0, np.arccos(nodes), np.zeros(1))[:, 0]
        potential = matrix(self._trap, nodes**0) + matrix(self._weight, nodes) + matrix(1.0, pattern)
        energies, states = eigh(self._kinetic(order, degrees, radial) + potential, driver="evd")

        def means(operator: np.ndarray) -> np.ndarray:
            return (states * (operator @ states)).sum(0)

        values = {
            "energy": energies,
            "potential": means(potential),
            "inertia": means(matrix(self.shares**2, 1 - nodes**2)) / self._across,
            "squared_current": np.full(len(energies), order**2),
            "on_rim": (np.concatenate([heights for heights, _ in own]) > _RIM) @ states**2,
            "count": np.full(len(energies), 2 if order else 1),
        }
        return Levels(order, degrees, radial, states, values)

    def _kinetic(self, order: int, degrees: np.ndarray, radial: np.ndarray) -> np.ndarray:
        """In the ball, the mass along z differs. The derivative along z takes a function one degree up and one down."""
        slopes, over_radius = self._slopes @ radial, radial / self.shares[:, None]
        up = _step(degrees + 1, order) * (slopes - degrees * over_radius)
        down = _step(degrees, order) * (slopes + (degrees + 1) * over_radius) * (degrees > order)
        apart = np.subtract.outer(degrees, degrees)
        whole = (apart == 0) * (slopes.T @ slopes + degrees * (degrees + 1) * (over_radius.T @ over_radius))
        skipping = (apart == -2) * (up.T @ down)
        along_z = (apart == 0) * (up.T @ up + down.T @ down) + skipping + skipping.T
        return (self._across * whole + (self._along - self._across) * along_z) / 2
