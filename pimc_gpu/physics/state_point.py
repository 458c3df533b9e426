"""A system with everything filled in, in reduced units. points/from_system.py makes it."""

import dataclasses
import math
from typing import Any

from pimc_gpu.physics.space import Space
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.options.potentials import POTENTIALS, PairModel
from pimc_gpu.settings.options.system import MOST_SLICES, System
from pimc_gpu.settings.tables.table import PotentialTable

MOST_BEADS = 2**23
MOST_FERMION_SLICES = 1024
NEAR_SPACINGS = 5


@dataclasses.dataclass(frozen=True)
class StatePoint:
    system: System = dataclasses.field(compare=False)
    statistics: str
    particles: int
    space: Space
    beta: float
    slices: int
    method: str
    action: str
    potential: str
    parameters: dict[str, float] = dataclasses.field(hash=False)
    table: PotentialTable | None
    offset: float
    """A constant of the table, which the kernels and the sums leave out."""
    field: Field
    nu: float
    fixed_phase: bool
    nodeless: bool
    spin_down: int
    moves: tuple[str, ...]
    restriction: str
    ceiling: float = 0.0
    """Of a pair's action on a link, for a chain that has vetoes in the place of the sum over pairs."""

    @property
    def temperature(self) -> float:
        return self.system.in_reduced_units("temperature") or 1 / self.beta

    @property
    def tau(self) -> float:
        return self.beta / self.slices

    @property
    def t(self) -> float:
        """The time step in the kernels' units: lambda tau over the square of their length."""
        return self.tau / (2 * self.length_unit**2)

    @property
    def length_unit(self) -> float:
        """That of the kernels. On a sphere it is the radius."""
        return self.space.length_unit

    @property
    def measure(self) -> float:
        """The area or the volume that the gas has."""
        return self.space.measure(self)

    @property
    def density(self) -> float:
        return self.system.in_reduced_units("density") or self.particles / self.measure

    @property
    def degeneracy_temperature(self) -> float:
        """T_D: one over the squared spacing of the particles."""
        return self.density ** (2 / self.space.dimensions)

    @property
    def near_reach(self) -> float:
        """The distance up to which near pairs are counted."""
        return NEAR_SPACINGS / math.sqrt(self.degeneracy_temperature)

    @property
    def most_slices(self) -> int:
        of_statistics = MOST_FERMION_SLICES if self.statistics in ("fermi", "anyon") else MOST_SLICES
        return min(of_statistics, MOST_BEADS // self.particles)

    def ball(self, radius: Any) -> Any:
        """The share of the gas's measure within this many of the kernels' units of a point, if the space were flat."""
        return self.space.ball(radius * self.length_unit) / self.measure

    @property
    def model(self) -> PairModel:
        return POTENTIALS[self.potential]

    def in_words(self, value: float, unit: str) -> str:
        """A value in reduced units, for a message."""
        laboratory = self.system.laboratory
        return f"{value * laboratory.size_of(unit):.4g} {unit}" if laboratory else f"{value:.4g}"

    @property
    def couplings(self) -> tuple[float, ...]:
        return self.model.couplings(self.parameters, self.tau, self.length_unit)

    @property
    def offset_energy(self) -> float:
        return self.offset * self.particles * (self.particles - 1) / 2 + self.field.offset * self.particles

    @property
    def log_diameter(self) -> float:
        """ln of the hard cores' diameter, which for weak disks is far below the smallest float."""
        return self.space.log_diameter(self) if self.potential == "contact" else -math.inf

    @property
    def interacting(self) -> bool:
        return self.potential != "none" or bool(self.field)

    @property
    def has_pair_terms(self) -> bool:
        return self.potential != "none" or self.fixed_phase

    @property
    def identical(self) -> bool:
        return self.statistics != "distinguishable"

    @property
    def restricted(self) -> bool:
        return is_restricted(self.statistics, self.method) and not self.nodeless

    @property
    def spin_counts(self) -> list[int]:
        """The particles of each spin that there is."""
        return [count for count in (self.spin_down, self.particles - self.spin_down) if count]

    @property
    def has_spins(self) -> bool:
        return len(self.spin_counts) > 1

    @property
    def sign_varies(self) -> bool:
        """The determinants of two slices are equal."""
        return self.nodeless and self.slices > 2 and max(self.spin_counts) > 1

    @property
    def reweighted(self) -> bool:
        return self.statistics == "anyon" and self.method == "covariant" and not self.fixed_phase

    @property
    def has_superfluid_estimator(self) -> bool:
        return self.statistics in ("distinguishable", "bose")

    @property
    def has_condensate(self) -> bool:
        return self.statistics == "bose" and self.method == "covariant"

    @property
    def has_worm(self) -> bool:
        return self.has_condensate or self.fixed_phase

    @property
    def is_uniform(self) -> bool:
        """Whether all places are alike."""
        return self.space.is_homogeneous and not self.field

    @property
    def is_axisymmetric(self) -> bool:
        return self.space.is_axisymmetric and self.field.is_axisymmetric

    @property
    def is_round(self) -> bool:
        """Whether all directions from the centre are alike."""
        return self.space.is_round and not (self.field.gravity or self.field.is_tabulated)

    @property
    def isotropic(self) -> bool:
        return self.is_round and not self.model.axial

    @property
    def has_orbitals(self) -> bool:
        """Whether the state of its condensate must be found; see one_body/mean_fields.py."""
        return self.has_condensate and not self.is_uniform

    @property
    def pairs_repel(self) -> bool:
        """Whether no pair's term of the potential action is negative."""
        least = min(self.table.values) - self.offset if self.table else self.parameters.get("strength", 0)
        return least >= 0 and not (self.model.axial or self.fixed_phase)

    @property
    def repulsive(self) -> bool:
        """Whether no term at all is."""
        return self.pairs_repel and not self.field

    def settings(self) -> dict[str, Any]:
        """In reduced units."""
        laboratory = self.system.laboratory
        return {
            **({"species": str(self.system.species)} if self.system.species else {}),
            **({"mass": laboratory.mass} if laboratory else {}),
            "statistics": self.statistics,
            **({"nu": self.nu} if self.statistics == "anyon" else {}),
            **({"phase": "fixed"} if self.fixed_phase else {"phase": "reweighted"} if self.reweighted else {}),
            **({"nodes": "none", "spin_down": self.spin_down} if self.nodeless else {}),
            **({"nodes": "free"} if self.restricted and self.method == "covariant" else {}),
            "particles": self.particles,
            **self.space.settings(self),
            "temperature": self.temperature,
            "beta": self.beta,
            "potential": self.potential,
            **self.parameters,
            **({"table": self.table.source} if self.table and self.system.table else {}),
            **({"table_columns": self.table.columns} if self.table and self.table.columns else {}),
            "gravity": self.field.gravity,
            **self._field_settings(),
            "method": self.method,
            **({"action": self.action} if self.interacting or self.fixed_phase else {}),
            "slices": self.slices,
            "time_step": self.tau,
            **({"moves": ",".join(self.moves), "restriction": self.restriction} if self.moves else {}),
        }

    def _field_settings(self) -> dict[str, Any]:
        if self.field.pattern is None:
            return {}
        name = "field" if self.system.field_table is None else "field_table"
        strength = self.system.in_reduced_units("field_strength")
        return {name: self.field.pattern.source, "field_strength": 1.0 if strength is None else strength}

    def scales(self) -> dict[str, float]:
        """The paper's measures of degeneracy and coupling."""
        scales = {"density": self.density, "theta": self.temperature / self.degeneracy_temperature}
        if self.potential == "coulomb":
            spacing = self.space.mean_radius / math.sqrt(self.particles)
            charge_squared = self.parameters["charge"] ** 2
            scales |= {"r_s": spacing * charge_squared, "gamma": self.beta * charge_squared / spacing}
        return scales


def is_restricted(statistics: str, method: str) -> bool:
    """Whether paths must keep within the nodes of a determinant."""
    return statistics == "fermi" or (statistics, method) == ("anyon", "paper")
