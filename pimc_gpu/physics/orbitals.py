"""A few one-body states that span the condensate of a gas that is not uniform.

The condensate is the leading eigenvector of the one-body density matrix, and the kernels measure that matrix between
these orbitals. They are the main directions among the lowest states of a ladder of mean fields, from the ideal gas's
to one that fills the whole surface. So they need no model of the interaction, or of the temperature. They need not be
accurate either, since an occupation's error is of second order in theirs. Lengths are in radii.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from pimc_gpu.layout import ORBITALS
from pimc_gpu.physics.cloud import cloud
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.sphere_spline import SphereSpline, grid_angles
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.settings.surface import Surface, direction, squared

FEWEST_ROWS, MOST_ROWS = 24, 128
_RUNGS = 6
_IMPORTANCE = np.array([1, 0.5, 0.1, 0.1])  # of the lowest states in each mean field
_COUPLING_MARGIN = 4.0


class _Mesh:
    """Finite volumes about the nodes of a grid. Each pole is a ring of nodes that are very close together."""

    def __init__(self, surface: Surface, rows: int) -> None:
        from scipy import sparse

        polar, azimuth = grid_angles(rows, 2 * rows)
        step, self.shape = np.pi / rows, (rows + 1, 2 * rows)
        self.directions = direction(polar, azimuth)
        inner = np.clip(polar, step / 8, np.pi - step / 8)

        def areas(polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
            return step**2 * np.sin(polar)[:, None] * surface.area_element(direction(polar, azimuth))

        def bonds(axis: int, *angles: np.ndarray) -> np.ndarray:
            return (areas(*angles) * squared(surface.tangents(*angles)[axis])).ravel() / step**2

        self.masses = areas(inner, azimuth).ravel()
        nodes = np.arange(self.masses.size).reshape(self.shape)
        identity = sparse.identity(nodes.size, format="csr")
        south, east = (
            identity[nodes[1:].ravel()] - identity[nodes[:-1].ravel()],
            identity[np.roll(nodes, -1, 1).ravel()] - identity,
        )
        self._kinetic = (
            south.T @ sparse.diags(bonds(0, polar[1:] - step / 2, azimuth)) @ south
            + east.T @ sparse.diags(bonds(1, inner, azimuth + step / 2)) @ east
        ) / 2

    def solver(self, potential: np.ndarray) -> "functools.partial[np.ndarray]":
        """Applies the inverse of H to columns. H must be positive."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        matrix = (self._kinetic + sparse.diags(self.masses * potential)).tocsc()
        factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return functools.partial(lambda columns: factors.solve((self.masses * columns.T).T))

    def lowest(self, potential: np.ndarray, floor: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Energies and states [node, state], by inverse iteration from a `floor` below them all."""
        from scipy.linalg import eigh

        solve, roots = self.solver(potential - floor), np.sqrt(self.masses)[:, None]
        states = np.random.default_rng(0).normal(size=(len(potential), count + 6))
        for _ in range(16):
            states = np.linalg.qr(roots * solve(states))[0] / roots
        energies, mixes = eigh(states.T @ (self._kinetic @ states + (self.masses * potential)[:, None] * states))
        return energies[:count], states @ mixes[:, :count]

    def mean_field(self, potential: np.ndarray, level: float, above: np.ndarray) -> np.ndarray:
        """g n of Gross and Pitaevskii at this chemical potential. Newton's steps come down to it from `above`."""
        state = np.sqrt(above)
        for _ in range(30):
            state, before = self.solver(potential - level + 3 * state**2)(2 * state**3), state
            if abs(state - before).max() < 0.02 * state.max():
                break
        return state**2


def _mean_field_states(mesh: _Mesh, potential: np.ndarray, energies: np.ndarray, most: float) -> Iterator[np.ndarray]:
    """`energies` are the ideal gas's, and `most` is a bound on g N."""
    gap, depths = (energies[3] - energies[0]) / 4, np.sort(potential)
    filled = np.cumsum(np.cumsum(mesh.masses[np.argsort(potential)])[:-1] * np.diff(depths))  # Thomas and Fermi's g N
    highest = 2 * depths[-1] - depths[0] if most > filled[-1] else np.interp(most, filled, depths[1:])
    highest = max(highest - depths[0], 4 * gap)
    rungs = min(_RUNGS, math.ceil(math.log2(highest / gap)))
    mean_field = np.full_like(potential, energies[0] + highest - depths[0])
    for level in energies[0] + np.geomspace(highest, gap, rungs):
        mean_field = mesh.mean_field(potential, level, mean_field)
        yield mesh.lowest(potential + mean_field, level - gap, len(_IMPORTANCE))[1] * _IMPORTANCE


def _rows_for(surface: Surface, field: Field) -> int:
    own = cloud(surface, field)
    sharpness = math.sqrt(own.mean(own.squared_slope, own.ground_spread)) / own.ground_spread
    return min(max(FEWEST_ROWS, 4 * math.ceil(max(sharpness, 1.5 / min(surface.shape)))), MOST_ROWS)


def _orthonormal(surface: Surface, grids: np.ndarray) -> np.ndarray:
    """As splines, with a mean square of 1 over the area."""
    rows = 3 * grids.shape[1]
    polar, azimuth = np.pi * (np.arange(rows) + 0.5) / rows, np.pi * np.arange(2 * rows) / rows
    areas = (np.sin(polar)[:, None] * surface.area_element(direction(polar, azimuth))).ravel()
    values = np.array([SphereSpline(grid).on_grid(polar, azimuth).ravel() for grid in grids])
    overlaps = (values * areas) @ values.T / areas.sum()
    return np.tensordot(np.linalg.inv(np.linalg.cholesky(overlaps)), grids, 1)


@functools.lru_cache(maxsize=8)
def _orbitals(surface: Surface, field: Field, most: float, is_long_ranged: bool) -> np.ndarray:
    mesh = _Mesh(surface, _rows_for(surface, field))
    potential = surface.radius**2 * field.energy(surface, mesh.directions).ravel()
    potential -= potential.min()
    energies, states = mesh.lowest(potential, -1, ORBITALS)
    candidates = [states * np.append(3 * _IMPORTANCE, np.geomspace(0.03, 0.01, ORBITALS - len(_IMPORTANCE)))]
    if most and field:
        candidates += _mean_field_states(mesh, potential, energies, most)
    if most == math.inf:  # A strong repulsion spreads the gas evenly, and an attraction gathers it as one heavy body.
        candidates += [mesh.lowest(factor * potential, -1, 1)[1] for factor in (0, 8, 64)]
    if is_long_ranged:  # Charges go to the tips, and dipoles to where the surface is upright or level.
        tilt = surface.normal(mesh.directions)[..., 2] ** 2
        shapes = np.stack([surface.support(mesh.directions) ** 0.5, tilt, tilt**2], -1).reshape(-1, 3)
        candidates.append(shapes / np.sqrt(mesh.masses @ shapes**2))
    roots = np.sqrt(mesh.masses)[:, None]
    main = np.linalg.svd(roots * np.hstack(candidates), full_matrices=False)[0][:, :ORBITALS] / roots
    grids = main.T.reshape(ORBITALS, *mesh.shape)
    grids[:, [0, -1]] = grids[:, [0, -1]].mean(2, keepdims=True)
    return _orthonormal(surface, grids).astype(np.float32)


def orbitals(point: StatePoint) -> np.ndarray:
    """[orbital, polar angle, azimuth], each for a SphereSpline."""
    coupling = 0 if point.potential == "none" else point.parameters.get("coupling", math.inf)
    most = _COUPLING_MARGIN * coupling * point.particles if coupling < 1 else math.inf
    return _orbitals(point.surface, point.field, most, point.model.long_range or point.model.axial)
