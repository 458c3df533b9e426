"""The orbitals of a gas on a surface, as splines. Each is for a SphereSpline, as if its cells were equal."""

import functools

import numpy as np

from pimc_gpu.geometry.surfaces.shape import Shape
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.mesh import Mesh
from pimc_gpu.physics.one_body.mean_fields import main_states, most_mean_field
from pimc_gpu.physics.one_body.states import one_body
from pimc_gpu.physics.space import Orbitals
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.threads import on_one_thread
from pimc_gpu.settings.directions import direction
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.sphere_spline import SphereSpline


def _orthonormal(mesh: Mesh, grids: np.ndarray) -> np.ndarray:
    """As splines, with a mean square of 1 over the area."""
    places, areas = Grid.even(*mesh.fine.shape).centres, mesh.measures.ravel()
    values = np.array([SphereSpline(grid).on_grid(*places).ravel() for grid in grids])
    overlaps = (values * areas) @ values.T / areas.sum()
    return np.tensordot(np.linalg.inv(np.linalg.cholesky(overlaps)), grids, 1)


@functools.lru_cache(maxsize=8)
@on_one_thread()
def _orbitals(surface: Shape, field: Field, most: float, is_long_ranged: bool) -> Orbitals:
    own = one_body(surface, field)
    mesh, others = own.mesh, []
    if is_long_ranged:  # Charges go to the tips, and dipoles to where the surface is upright or level.
        q = direction(*mesh.fine.centres)
        tilt = surface.normal(q)[..., 2] ** 2
        others = list(map(mesh.at_nodes, [surface.support(q) ** 0.5, tilt, tilt**2]))
    at_nodes = np.moveaxis(mesh.on_grid(main_states(own, most, others)), -1, 0)
    return Orbitals(mesh.grid, _orthonormal(mesh, at_nodes).astype(np.float32))


def orbitals(surface: Shape, point: StatePoint) -> Orbitals:
    return _orbitals(surface, point.field, most_mean_field(point), point.model.long_range or point.model.axial)
