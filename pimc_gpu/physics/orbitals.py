"""A few one-body states that span the condensate of a gas that is not uniform.

The condensate is the leading eigenvector of the one-body density matrix, and the kernels measure that matrix between
these orbitals. They are the main directions among the lowest states of a ladder of mean fields, from the ideal gas's
to one that fills the whole surface. So they need no model of the interaction, or of the temperature. They need not be
accurate either, since an occupation's error is of second order in theirs. Lengths are in radii.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator

import numpy as np

from pimc_gpu.layout import ORBITALS
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.mesh import Mesh
from pimc_gpu.physics.one_body import OneBody, one_body
from pimc_gpu.physics.threads import on_one_thread
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.sphere_spline import SphereSpline
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.settings.surface import Surface

_RUNGS = 6
_IMPORTANCE = np.array([1, 0.5, 0.1, 0.1])  # of the lowest states in each mean field
_COUPLING_MARGIN = 4.0


@dataclasses.dataclass(frozen=True, eq=False)
class Orbitals:
    grid: Grid
    values: np.ndarray
    """[orbital, polar angle, azimuth] at its nodes. Each is for a SphereSpline, as if its cells were equal."""


def _mean_field(mesh: Mesh, potential: np.ndarray, level: float, above: np.ndarray) -> np.ndarray:
    """g n of Gross and Pitaevskii at this chemical potential. Newton's steps come down to it from `above`."""
    state = np.sqrt(above)
    for _ in range(30):
        state, before = mesh.solver(potential - level + 3 * state**2)(2 * state**3), state
        if abs(state - before).max() < 0.02 * state.max():
            break
    return state**2


def _mean_field_states(own: OneBody, most: float) -> Iterator[np.ndarray]:
    """`most` is a bound on g N."""
    mesh, potential, energies = own.mesh, own.potential, own.energies
    gap, depths = max(energies[3] - energies[0], 1e-3 * (energies[0] - potential.min())) / 4, np.sort(potential)
    filled = np.cumsum(np.cumsum(mesh.masses[np.argsort(potential)])[:-1] * np.diff(depths))  # Thomas and Fermi's g N
    highest = 2 * depths[-1] - depths[0] if most > filled[-1] else np.interp(most, filled, depths[1:])
    highest = max(highest - depths[0], 4 * gap)
    rungs = min(_RUNGS, math.ceil(math.log2(highest / gap)))
    mean_field = np.full_like(potential, energies[0] + highest - depths[0])
    for level in energies[0] + np.geomspace(highest, gap, rungs):
        mean_field = _mean_field(mesh, potential, level, mean_field)
        yield mesh.lowest(potential + mean_field, len(_IMPORTANCE), level - gap)[1] * _IMPORTANCE


def _orthonormal(mesh: Mesh, grids: np.ndarray) -> np.ndarray:
    """As splines, with a mean square of 1 over the area."""
    places, areas = Grid.even(*mesh.fine.shape).centres, mesh.areas.ravel()
    values = np.array([SphereSpline(grid).on_grid(*places).ravel() for grid in grids])
    overlaps = (values * areas) @ values.T / areas.sum()
    return np.tensordot(np.linalg.inv(np.linalg.cholesky(overlaps)), grids, 1)


@functools.lru_cache(maxsize=8)
@on_one_thread()
def _orbitals(surface: Surface, field: Field, most: float, is_long_ranged: bool) -> Orbitals:
    own = one_body(surface, field)
    mesh = own.mesh
    candidates = [own.states * np.append(3 * _IMPORTANCE, np.geomspace(0.03, 0.01, ORBITALS - len(_IMPORTANCE)))]
    if most and field:
        candidates += _mean_field_states(own, most)
    if most == math.inf:  # A strong repulsion spreads the gas evenly, and an attraction gathers it as one heavy body.
        candidates += [mesh.lowest(factor * own.potential, 1)[1] for factor in (0, 8, 64)]
    if is_long_ranged:  # Charges go to the tips, and dipoles to where the surface is upright or level.
        tilt = surface.normal(mesh.directions)[..., 2] ** 2
        shapes = np.column_stack(list(map(mesh.at_nodes, [surface.support(mesh.directions) ** 0.5, tilt, tilt**2])))
        candidates.append(shapes / np.sqrt(mesh.masses @ shapes**2))
    roots = np.sqrt(mesh.masses)[:, None]
    main = np.linalg.svd(roots * np.hstack(candidates), full_matrices=False)[0][:, :ORBITALS] / roots
    return Orbitals(mesh.grid, _orthonormal(mesh, np.moveaxis(mesh.on_grid(main), -1, 0)).astype(np.float32))


def orbitals(point: StatePoint) -> Orbitals:
    coupling = 0 if point.potential == "none" else point.parameters.get("coupling", math.inf)
    most = _COUPLING_MARGIN * coupling * point.particles if coupling < 1 else math.inf
    return _orbitals(point.surface, point.field, most, point.model.long_range or point.model.axial)
