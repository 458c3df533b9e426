"""The lowest states of one particle in the real space and the real field."""

import dataclasses
import functools

import numpy as np

from pimc_gpu.layout import ORBITALS
from pimc_gpu.physics.mesh import Mesh
from pimc_gpu.physics.space import Space
from pimc_gpu.physics.threads import on_one_thread
from pimc_gpu.settings.fields.field import Field

_TRIAL = 1e-3  # of the ground state's kinetic energy, by which it is disturbed


@dataclasses.dataclass(frozen=True, eq=False)
class OneBody:
    """Its arrays have the units of a Mesh, and its properties reduced ones."""

    mesh: Mesh
    coarseness: float
    """Of its cells, over what the field needs."""
    per_energy: float
    """The mesh's energies over reduced ones."""
    fine_potential: np.ndarray
    """On the mesh's fine cells. The other arrays are on its nodes."""
    potential: np.ndarray
    squared_force: np.ndarray
    energies: np.ndarray
    states: np.ndarray

    @property
    def measure(self) -> float:
        return float(self.mesh.masses.sum()) * self.per_energy ** (self.mesh.nodes.ndim / 2)

    @property
    def fine_energy(self) -> np.ndarray:
        return self.fine_potential / self.per_energy

    @property
    def zero_point(self) -> float:
        """The height of the ground state above the lowest place."""
        return float(self.energies[0] - self.fine_potential.min()) / self.per_energy

    @property
    def depth(self) -> float:
        """That of the field's mean."""
        return float(np.average(self.potential, weights=self.mesh.masses) - self.fine_potential.min()) / self.per_energy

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
        return (after - before) / share / self.per_energy**2


def solved(
    mesh: Mesh, fine: np.ndarray, squared_force: np.ndarray, length_unit: float, coarseness: float = 1.0
) -> OneBody:
    """For the field's energy and its squared force on the fine cells."""
    potential = mesh.at_nodes(fine)
    energies, states = mesh.lowest(potential, ORBITALS)
    return OneBody(mesh, coarseness, length_unit**2, fine, potential, mesh.at_nodes(squared_force), energies, states)


@functools.lru_cache(maxsize=32)
@on_one_thread()
def one_body(space: Space, field: Field) -> OneBody:
    """Energies leave out the field's offset."""
    return space.one_body(field)
