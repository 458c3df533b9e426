"""One particle's Hamiltonian on the nodes of a grid, by finite volumes.

Lengths are in radii, and energies in 1 / radius^2. Each pole is one node.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from pimc_gpu.physics.grid import Grid
from pimc_gpu.settings.surface import Surface, direction, squared

_PARTS = 4  # along each side of a cell, for the means about a node
_SPARE_STATES = 6
_KRYLOV_STEPS = 6
_MOST_SHIFTS = 4


class Mesh:
    def __init__(self, surface: Surface, grid: Grid) -> None:
        from scipy import sparse

        self.surface, self.grid = surface, grid
        rows, columns = grid.shape
        self._nodes = np.arange(-columns + 1, rows * columns + 1).reshape(rows + 1, columns)
        self._nodes = self._nodes.clip(0, (rows - 1) * columns + 1)
        """[polar, azimuth]."""
        self.fine = grid.divided(_PARTS)
        self.directions = direction(*self.fine.centres)
        self.areas = self.fine.solid_angles * surface.area_element(self.directions)
        """Both are of the fine cells."""
        nearest = [(np.arange(count) + _PARTS // 2) // _PARTS for count in self.fine.shape]
        self._owners = self._nodes[np.ix_(nearest[0], nearest[1] % columns)].ravel()
        self.masses = np.bincount(self._owners, self.areas.ravel())

        identity = sparse.identity(len(self.masses), format="csr")
        east = np.roll(self._nodes, -1, 1)
        self._corners = [[identity[own.ravel()] for own in (side[:-1], side[1:])] for side in (self._nodes, east)]
        """For each cell, [west or east][north or south]: what takes the value at that corner."""
        self._centres = direction(*grid.centres)
        self._cell_areas = self.areas.reshape(rows, _PARTS, columns, _PARTS).sum((1, 3))
        of_polar, of_azimuth = surface.tangents(*grid.centres)
        self._gradients = of_polar / np.diff(grid.polar)[:, None, None], of_azimuth / np.diff(grid.azimuth)[:, None]
        """Of the numbers of the row and of the column."""
        self.kinetic = self._stiffness(self._cell_areas) / 2

    @functools.cached_property
    def inscribed_radii(self) -> np.ndarray:
        """On the fine cells."""
        return self.surface.inscribed_sphere(self.directions)[1]

    def at_nodes(self, fine: np.ndarray) -> np.ndarray:
        """The mean about each."""
        return np.bincount(self._owners, (self.areas * fine).ravel()) / self.masses

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        """[polar, azimuth, ...], without the azimuth of a full turn."""
        return values[self._nodes]

    def on_fine_cells(self, values: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        places = np.meshgrid(*((np.arange(count) + 0.5) / _PARTS for count in self.fine.shape), indexing="ij")
        return map_coordinates(self.on_grid(values), places, order=1, mode="grid-wrap")

    def _steps(self) -> tuple[list[Any], list[Any]]:
        """The differences along the two sides of each cell that run south, and along the two that run east."""
        west, east = self._corners
        return [side[1] - side[0] for side in self._corners], [east[end] - west[end] for end in (0, 1)]

    def _stiffness(self, weights: np.ndarray) -> Any:
        """The matrix of the sum over the cells of weight x |gradient|^2."""
        from scipy import sparse

        def form(one: Any, coefficients: np.ndarray, other: Any) -> Any:
            return one.T @ sparse.diags((weights * coefficients).ravel()) @ other

        (south, east), (by_row, by_column) = self._steps(), self._gradients
        skew = form(sum(south), (by_row * by_column).sum(-1) / 4, sum(east))
        along_meridians = sum(form(step, squared(by_row) / 2, step) for step in south)
        along_rings = sum(form(step, squared(by_column) / 2, step) for step in east)
        return along_meridians + along_rings + skew + skew.T

    def solver(self, potential: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Applies the inverse of H to columns. H must be positive."""
        from scipy import sparse

        solve = _factorised(self.kinetic + sparse.diags(self.masses * potential))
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

    def superfluid_fraction(self, state: np.ndarray) -> float:
        """About z, of a gas that is all in this state. It is what the best flow leaves of a rigid rotation."""
        from scipy import sparse

        at_corners = [corner @ abs(state) for side in self._corners for corner in side]
        amplitude = np.mean(at_corners, axis=0).reshape(self.grid.shape)
        gas = self._cell_areas * (amplitude**2 + 1e-9 * amplitude.max() ** 2)
        velocity = np.cross([0, 0, 1], self._centres * self.surface.shape)
        along = squared(velocity) - (velocity * self.surface.normal(self._centres)).sum(-1) ** 2
        drive = np.zeros_like(state)
        for (one, other), gradient in zip(self._steps(), self._gradients, strict=True):
            drive += (one + other).T @ (gas * (velocity * gradient).sum(-1) / 2).ravel()
        stiffness = self._stiffness(gas)
        phase = _factorised(stiffness + sparse.diags(1e-12 * stiffness.diagonal()))(drive)
        return float(((gas * along).sum() - drive @ phase) / (gas * squared(velocity)).sum())


def _factorised(matrix: Any) -> Callable[[np.ndarray], np.ndarray]:
    from scipy.sparse.linalg import splu

    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
