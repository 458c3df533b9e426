"""The orbitals of a gas in a trap. They are linear between the nodes of its mesh."""

import dataclasses
import functools
import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.geometry.traps.states import changes_of_width, solved_in
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.one_body.local_density import mean_field_coupling
from pimc_gpu.physics.one_body.mean_fields import close_states, main_directions
from pimc_gpu.physics.space import Orbitals
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.threads import on_one_thread
from pimc_gpu.settings.fields.field import Field

_COUPLING_MARGIN = 1.2
_FOR_WIDTHS = 0.15  # their importance, beside that of the state itself
_NARROWER = (2, 4, 8, 16)  # powers of the ground state, for a gas that an attraction draws together


def _overlaps_along(edges: np.ndarray, axis: int) -> np.ndarray:
    """Of the functions that are 1 on one edge and 0 on the others."""
    nodes, weights = leggauss(4)
    rising, widths = (nodes + 1) / 2, np.diff(edges)
    places = edges[:-1, None] + np.outer(widths, rising)
    measures = np.outer(widths, weights / 2) * (places**2, np.sin(places), 1)[axis]
    count = len(widths) if axis == 2 else len(edges)
    ends, shapes = (np.arange(len(widths))[:, None] + [0, 1]) % count, np.array([1 - rising, rising])
    entries, of_cells = count * ends[:, :, None] + ends[:, None], np.einsum("cp,ap,bp->cab", measures, shapes, shapes)
    return np.bincount(entries.ravel(), of_cells.ravel(), count**2).reshape(count, count)


def orthonormal(bowl: Bowl, grid: Grid, values: np.ndarray) -> np.ndarray:
    """In the kernels' unit."""
    along = [_overlaps_along(edges, axis) for axis, edges in enumerate(grid.edges)]
    overlaps = math.prod(bowl.shape) * np.einsum("aijk,il,jm,kn,blmn->ab", values, *along, values, optimize=True)
    return np.tensordot(np.linalg.inv(np.linalg.cholesky(overlaps)), values, 1)


@functools.lru_cache(maxsize=8)
@on_one_thread()
def _orbitals(bowl: Bowl, field: Field, most: float, spread: float, repels: bool) -> tuple[Orbitals, float]:
    own = solved_in(bowl, field, most)
    others = [] if repels else [abs(own.states[:, 0] / abs(own.states[:, 0]).max()) ** power for power in _NARROWER]
    candidates = close_states(own, most, spread)
    candidates += [_FOR_WIDTHS * changes_of_width(bowl, own.mesh, state) for state in candidates[0].T[:2]]
    states = main_directions(own.mesh, candidates, others)
    at_nodes = np.moveaxis(own.mesh.on_grid(states), -1, 0)
    return Orbitals(own.mesh.grid, orthonormal(bowl, own.mesh.grid, at_nodes)), own.coarseness


def bowl_of_orbitals(bowl: Bowl, field: Field) -> Bowl:
    """Their coordinates. Those of a filled trap make its ground state round: a mesh along its contours would mix the
    stiff direction's kinetic energy into the soft ones."""
    assert field.trap
    return bowl if field.trap.is_hollow else dataclasses.replace(bowl, shape=tuple(np.sqrt(bowl.shape).tolist()))


def _of_point(bowl: Bowl, point: StatePoint) -> tuple[Orbitals, float]:
    most = _COUPLING_MARGIN * mean_field_coupling(point) * (point.particles - 1) / bowl.length_unit
    spread = point.temperature / point.particles * bowl.length_unit**2
    return _orbitals(bowl_of_orbitals(bowl, point.field), point.field, most, spread, point.pairs_repel)


def orbitals(bowl: Bowl, point: StatePoint) -> Orbitals:
    """With a mean square of 1 over the point's measure."""
    grid, values = _of_point(bowl, point)[0]
    return Orbitals(grid, (values * math.sqrt(point.measure / bowl.length_unit**3)).astype(np.float32))


def coarseness(bowl: Bowl, point: StatePoint) -> float:
    return _of_point(bowl, point)[1]
