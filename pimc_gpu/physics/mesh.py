"""One particle's Hamiltonian on the nodes of a grid, by finite volumes. Each space makes its own.

Lengths are in the kernels' unit, and energies in one over its square.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pimc_gpu.physics.grid import Grid, in_cells
from pimc_gpu.settings.directions import squared

_SPARE_STATES = 6
_KRYLOV_STEPS = 6
_MOST_SHIFTS = 4


def nodes_of_a_sphere(rows: int, columns: int) -> np.ndarray:
    """[polar, azimuth]. Each pole is one node."""
    return np.arange(-columns + 1, rows * columns + 1).reshape(rows + 1, columns).clip(0, (rows - 1) * columns + 1)


class Mesh:
    """Its cells are cut into fine ones, each of which belongs to the nearest node."""

    def __init__(
        self,
        grid: Grid,
        nodes: np.ndarray,
        measures: np.ndarray,
        gradients: Sequence[np.ndarray],
        velocity: np.ndarray,
        squared_speed: np.ndarray,
    ) -> None:
        """`nodes` are their numbers, without the azimuth of a full turn. `measures` are those of the fine cells.

        The rest is at the centres of the cells: the gradient of each coordinate, the velocity of a rotation about z,
        and the square of its part along the space.
        """
        self.grid, self.nodes, self.measures = grid, nodes, measures
        self._parts = len(measures) // grid.shape[0]
        self.fine = grid.divided(self._parts)
        nearest = [(np.arange(count) + self._parts // 2) // self._parts for count in self.fine.shape]
        self._owners = nodes[np.ix_(*nearest[:-1], nearest[-1] % grid.shape[-1])].ravel()
        self.masses = np.bincount(self._owners, measures.ravel())
        """The measure about each node."""
        self._velocity, self._squared_speed = velocity, squared_speed
        widths = np.meshgrid(*map(np.diff, grid.edges), indexing="ij")
        self._gradients = [gradient / width[..., None] for gradient, width in zip(gradients, widths, strict=True)]
        """Of the numbers of the lines."""
        self.kinetic = self._stiffness(in_cells(measures, self._parts)) / 2
        """A sparse matrix."""

    def at_nodes(self, fine: np.ndarray) -> np.ndarray:
        """The mean about each."""
        return np.bincount(self._owners, (self.measures * fine).ravel()) / self.masses

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        return values[self.nodes]

    def on_fine_cells(self, values: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        places = np.meshgrid(*((np.arange(count) + 0.5) / self._parts for count in self.fine.shape), indexing="ij")
        return map_coordinates(self.on_grid(values), places, order=1, mode="grid-wrap")

    def _corners(self) -> dict[tuple[int, ...], np.ndarray]:
        """For each corner of a cell, its node in all cells."""
        closed = np.concatenate([self.nodes, self.nodes[..., :1]], axis=-1)
        return {
            corner: closed[tuple(slice(end, end + n) for end, n in zip(corner, self.grid.shape, strict=True))].ravel()
            for corner in itertools.product((0, 1), repeat=closed.ndim)
        }

    def _steps(self) -> list[list[Any]]:
        """For each coordinate, the matrices of the differences along the sides of each cell that run that way."""
        from scipy import sparse

        identity = sparse.identity(len(self.masses), format="csr")
        at = {corner: identity[nodes] for corner, nodes in self._corners().items()}
        return [
            [at[corner] - at[(*corner[:axis], 0, *corner[axis + 1 :])] for corner in at if corner[axis]]
            for axis in range(self.nodes.ndim)
        ]

    def _stiffness(self, weights: np.ndarray) -> Any:
        """The matrix of the sum over the cells of weight x |gradient|^2."""
        from scipy import sparse

        def form(one: Any, coefficients: np.ndarray, other: Any) -> Any:
            return one.T @ sparse.diags((weights * coefficients).ravel()) @ other

        steps = list(zip(self._steps(), self._gradients, strict=True))
        total = sum(form(step, squared(gradient) / len(sides), step) for sides, gradient in steps for step in sides)
        for (sides, gradient), (other_sides, other_gradient) in itertools.combinations(steps, 2):
            skew = form(sum(sides), (gradient * other_gradient).sum(-1) / len(sides) ** 2, sum(other_sides))
            total = total + skew + skew.T
        return total

    def superfluid_fraction(self, state: np.ndarray) -> float:
        """About z, of a gas that is all in this state. It is what the best flow leaves of a rigid rotation."""
        from scipy import sparse

        amplitude = np.mean([abs(state)[nodes] for nodes in self._corners().values()], axis=0).reshape(self.grid.shape)
        gas = in_cells(self.measures, self._parts) * (amplitude**2 + 1e-9 * amplitude.max() ** 2)
        drive = np.zeros_like(state)
        for sides, gradient in zip(self._steps(), self._gradients, strict=True):
            drive += sum(sides[1:], sides[0]).T @ (gas * (self._velocity * gradient).sum(-1) / len(sides)).ravel()
        stiffness = self._stiffness(gas)
        phase = factorised(stiffness + sparse.diags(1e-12 * stiffness.diagonal()))(drive)
        return float(((gas * self._squared_speed).sum() - drive @ phase) / (gas * squared(self._velocity)).sum())

    def solver(self, potential: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Applies the inverse of H to columns. H must be positive."""
        from scipy import sparse

        solve = factorised(self.kinetic + sparse.diags(self.masses * potential))
        return lambda columns: solve((self.masses * columns.T).T)

    def lowest(self, potential: np.ndarray, count: int, floor: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Energies and states [node, state], by inverse iteration from a `floor` below them all."""
        floor = float(potential.min()) - 1 if floor is None else floor
        states = np.random.default_rng(0).normal(size=(len(potential), count + _SPARE_STATES))
        for _ in range(_MOST_SHIFTS):
            energies, states = self._improved(states, potential, floor)
            depth = energies[0] - floor
            if depth < 2 * (energies[-1] - energies[0]):  # From farther below, the lowest states all look alike.
                break
            floor = energies[0] - depth / 16
        return energies[:count], states[:, :count]

    def _improved(self, states: np.ndarray, potential: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
        """The best as many within the Krylov space of these."""
        solve, roots, count = self.solver(potential - floor), np.sqrt(self.masses)[:, None], states.shape[1]
        basis = np.zeros((len(states), 0))
        for _ in range(_KRYLOV_STEPS):
            block = roots * solve(states)
            for _ in range(2):  # Once leaves too much to rounding.
                block = np.linalg.qr(block - basis @ (basis.T @ block))[0]
            basis, states = np.hstack([basis, block]), block / roots
        states = basis / roots
        energies, mixes = np.linalg.eigh(states.T @ (self.kinetic @ states) + (basis.T * potential) @ basis)
        return energies[:count], states @ mixes[:, :count]


def factorised(matrix: Any) -> Callable[[np.ndarray], np.ndarray]:
    from scipy.sparse.linalg import splu

    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
