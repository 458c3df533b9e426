"""The lowest states of one particle on the real surface, in the real field. Units are those of mesh.py."""

import dataclasses
import functools

import numpy as np

from pimc_gpu.layout import ORBITALS
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.mesh import Mesh
from pimc_gpu.physics.spacing import Spacing
from pimc_gpu.physics.threads import on_one_thread
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.surface import Surface, squared

_MOST_GRIDS = 3
_NUDGE = 1e-4  # radians, for the field's slope
_TRIAL = 1e-3  # of the ground state's kinetic energy, by which it is disturbed


@dataclasses.dataclass(frozen=True, eq=False)
class OneBody:
    mesh: Mesh
    coarseness: float
    """Of its cells, over what the field needs."""
    fine_potential: np.ndarray
    """On the mesh's fine cells. The other arrays are on its nodes."""
    potential: np.ndarray
    squared_force: np.ndarray
    energies: np.ndarray
    states: np.ndarray

    @property
    def zero_point(self) -> float:
        """The height of the ground state above the lowest place."""
        return float(self.energies[0] - self.fine_potential.min())

    @property
    def depth(self) -> float:
        """That of the field's mean."""
        return float(np.average(self.potential, weights=self.mesh.masses) - self.fine_potential.min())

    def means(self, values: np.ndarray) -> np.ndarray:
        """In each state."""
        return (self.mesh.masses * values) @ self.states**2

    @functools.cached_property
    @on_one_thread()
    def superfluid_response(self) -> float:
        """Of the ground state's f_s to s, where s F^2 is added to V. It is large where f_s hangs on a narrow ridge."""
        kinetic = self.energies[0] - self.means(self.potential)[0]
        if (force := self.means(self.squared_force)[0]) < 1e-9:
            return 0.0
        share, floor = _TRIAL * kinetic / force, self.energies[0] - 1 - 0.01 * kinetic
        before, after = (
            self.mesh.superfluid_fraction(self.mesh.lowest(self.potential + s * self.squared_force, 1, floor)[1][:, 0])
            for s in (0, share)
        )
        return (after - before) / share


def _squared_force(surface: Surface, field: Field, cells: Grid) -> np.ndarray:
    polar, azimuth = cells.centres

    def energy(down: float, across: float) -> np.ndarray:
        return surface.radius**2 * field.on_grid(surface, polar + down, azimuth + across)

    south, east = energy(_NUDGE, 0) - energy(-_NUDGE, 0), energy(0, _NUDGE) - energy(0, -_NUDGE)
    of_polar, of_azimuth = surface.tangents(polar, azimuth)
    return squared(south[..., None] * of_polar + east[..., None] * of_azimuth) / (2 * _NUDGE) ** 2


def _solved(surface: Surface, field: Field, grid: Grid, coarseness: float) -> OneBody:
    mesh = Mesh(surface, grid)
    fine = surface.radius**2 * field.on_grid(surface, *mesh.fine.centres)
    potential, force = mesh.at_nodes(fine), mesh.at_nodes(_squared_force(surface, field, mesh.fine))
    return OneBody(mesh, coarseness, fine, potential, force, *mesh.lowest(potential, ORBITALS))


@functools.lru_cache(maxsize=32)
@on_one_thread()
def one_body(surface: Surface, field: Field) -> OneBody:
    """Energies leave out the field's offset. The grid depends on the ground state's, so the two are found in turns."""
    spacing = Spacing(surface, field)
    found = _solved(surface, field, *spacing.grid(spacing.bottom))
    for _ in range(_MOST_GRIDS - 1):
        grid, coarseness = spacing.grid(found.energies[0])
        if np.prod(grid.shape) < 1.2 * np.prod(found.mesh.grid.shape) and coarseness < 1.1 * found.coarseness:
            break
        found = _solved(surface, field, grid, coarseness)
    return found
