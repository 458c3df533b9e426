"""A system with everything filled in and checked against the limits."""

import dataclasses
import math
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.layout import PAPER_MOVES, histogram_lengths
from pimc_gpu.settings.disks import disk_parameters, log_diameter
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.fields.formula import Formula
from pimc_gpu.settings.helium import helium_energy
from pimc_gpu.settings.options.definition import flag
from pimc_gpu.settings.options.potentials import HAVE_CORES, POTENTIALS, PairModel
from pimc_gpu.settings.options.system import MOST_SLICES, System
from pimc_gpu.settings.surface import Surface
from pimc_gpu.settings.tables.table import PotentialTable, check_has_floor, constant_in, tabulated
from pimc_gpu.settings.units.quantities import unit_size

DEFAULT_SLICES = 50
MOST_BEADS = 2**23
MOST_IN_THE_CHART = 1024
MOST_FERMIONS = 64
MOST_FERMION_SLICES = 1024
NEAR_SPACINGS = 5
SMALLEST_T, LARGEST_T = 1e-13, 1e9
LARGEST_COUPLING = 1e12


@dataclasses.dataclass(frozen=True)
class StatePoint:
    system: System = dataclasses.field(compare=False)
    statistics: str
    particles: int
    surface: Surface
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

    @classmethod
    def of(cls, system: System, slices: int = DEFAULT_SLICES) -> "StatePoint":
        """`slices` serves where the system gives no time step. physics.time_step chooses them."""
        if (particles := system.particles) is None:
            raise InputError("--particles is required")
        given = system.in_reduced_units
        surface = surface_of(system, particles)
        if system.beta is None and system.temperature is None:
            raise InputError("--temperature or --beta is required")
        if system.statistics == "anyon" and system.nu is None:
            raise InputError("--statistics anyon needs --nu, from 0 to 1")
        if (system.spin_down or 0) > particles:
            raise InputError(f"--spin-down must be at most --particles, {particles}, got {system.spin_down}")
        radius = surface.radius
        beta = given("beta") or 1 / given("temperature")
        density = given("density") or particles / surface.area
        parameters = disk_parameters(system, density) if system.potential == "contact" else _parameters(system)
        table = None
        if "table" in parameters:
            del parameters["table"]
            rows, table = tabulated(system.table, system.table_units, system.laboratory, radius, 1 / beta)
            system = dataclasses.replace(system, table=rows)
        elif system.potential == "helium":
            _, table = tabulated(helium_energy, ("m", "K"), system.laboratory, radius, 1 / beta)
        point = cls(
            system=system,
            statistics=system.statistics,
            particles=particles,
            surface=surface,
            beta=beta,
            slices=_slices(system, beta) or slices,
            method=system.method,
            action=_action(system),
            potential=system.potential,
            parameters=parameters,
            table=table,
            offset=constant_in(table, radius, 1 / beta) if table else 0.0,
            field=_field(system).for_temperature(1 / beta),
            nu=system.nu or 0.0,
            fixed_phase=system.phase == "fixed",
            nodeless=system.nodeless,
            spin_down=system.spin_down or 0,
            moves=_moves(system),
            restriction=system.restriction or "changed",
        )
        _check_limits(point)
        return point

    @property
    def temperature(self) -> float:
        return self.system.in_reduced_units("temperature") or 1 / self.beta

    @property
    def tau(self) -> float:
        return self.beta / self.slices

    @property
    def t(self) -> float:
        """The time step in the sphere's own units, lambda tau / a^2."""
        return self.tau / (2 * self.radius**2)

    @property
    def mean_t(self) -> float:
        """That on the sphere with the same area."""
        return self.t / self.surface.filling

    @property
    def radius(self) -> float:
        """The kernels' unit of length: on an ellipsoid, the longest semi-axis."""
        return self.surface.radius

    @property
    def density(self) -> float:
        """Also the degeneracy temperature T_D."""
        return self.system.in_reduced_units("density") or self.particles / self.surface.area

    @property
    def near_reach(self) -> float:
        """The chord up to which near pairs are counted."""
        return NEAR_SPACINGS / math.sqrt(self.density)

    @property
    def model(self) -> PairModel:
        return POTENTIALS[self.potential]

    def in_words(self, value: float, unit: str) -> str:
        """A value in reduced units, for a message."""
        laboratory = self.system.laboratory
        return f"{value * laboratory.size_of(unit):.4g} {unit}" if laboratory else f"{value:.4g}"

    @property
    def couplings(self) -> tuple[float, ...]:
        return self.model.couplings(self.parameters, self.tau, self.radius)

    @property
    def offset_energy(self) -> float:
        return self.offset * self.particles * (self.particles - 1) / 2 + self.field.offset * self.particles

    @property
    def log_diameter(self) -> float:
        """ln of the hard disks' diameter, which in a weak gas is far below the smallest float."""
        return log_diameter(self.system, self.density) if self.potential == "contact" else -math.inf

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
        return self.surface.is_sphere and not self.field

    @property
    def isotropic(self) -> bool:
        return self.is_uniform and not self.model.axial

    @property
    def has_orbitals(self) -> bool:
        """Whether the state of its condensate must be found; see physics/orbitals.py."""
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

    def histogram_lengths(self, bins: int, modes: int = 0) -> dict[str, int]:
        parts = {"has_spins": self.has_spins, "has_map": not self.is_uniform, "has_orbitals": self.has_orbitals}
        return histogram_lengths(self.particles, bins, mode_points=modes * (self.slices // 2 + 1), **parts)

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
            "radius": self.surface.mean_radius if self.surface.is_sphere else _rounded(self.surface.mean_radius),
            **({} if self.surface.is_sphere else {"semi_axes": self.surface.semi_axes}),
            **({"aspect_ratio": self.system.aspect_ratio} if self.system.aspect_ratio else {}),
            "density": self.density if self.surface.is_sphere else _rounded(self.density),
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
        scales = {"density": self.density, "theta": self.temperature / self.density}
        if self.potential == "coulomb":
            spacing, charge_squared = (
                self.surface.mean_radius / math.sqrt(self.particles),
                self.parameters["charge"] ** 2,
            )
            scales |= {"r_s": spacing * charge_squared, "gamma": self.beta * charge_squared / spacing}
        return scales


def _rounded(value: float) -> float:
    """So that an ellipsoid that was given a radius of 3 has just that."""
    return float(f"{value:.14g}")


def is_restricted(statistics: str, method: str) -> bool:
    """Whether paths must keep within the nodes of a determinant."""
    return statistics == "fermi" or (statistics, method) == ("anyon", "paper")


def surface_of(system: System, particles: int) -> Surface:
    given = system.in_reduced_units
    if system.semi_axes:
        return Surface.with_axes(given("semi_axes"))
    if system.radius is None and system.density is None:
        raise InputError("--radius or --density is required, or for an ellipsoid --semi-axes")
    radius = given("radius") or math.sqrt(particles / given("density") / (4 * math.pi))
    return Surface.like_sphere(radius, system.aspect_ratio or 1.0)


def _field(system: System) -> Field:
    gravity, strength = system.in_reduced_units("gravity") or 0.0, system.in_reduced_units("field_strength")
    table = system.field_table
    pattern = Formula(system.field) if isinstance(system.field, str) else system.field or table
    if pattern is None:
        return Field(gravity)
    if system.field_has_unit:
        return Field(gravity, pattern, (1 if strength is None else strength) * unit_size("", table.unit, "K"))
    if strength is None and system.laboratory:
        cause = f"{table.source} states no known unit of energy, so it" if table else "--field"
        raise InputError(f"with --species or --mass, {cause} needs --field-strength with a unit, such as 3nK")
    return Field(gravity, pattern, 1.0 if strength is None else strength)


def _parameters(system: System) -> dict[str, Any]:
    values = {}
    for name, default in POTENTIALS[system.potential].parameters.items():
        if default and system.laboratory:  # One elementary charge
            default /= system.laboratory.size_of("e")
        values[name] = default if getattr(system, name) is None else system.in_reduced_units(name)
        if values[name] is None:
            raise InputError(f"--potential {system.potential} needs {flag(name)}")
    return values


def why_not_without_nodes(potential: str) -> str:
    return (
        f"{potential} has a hard core, which needs a pair action or very many slices. Fermions without nodes can have "
        "neither: a determinant does not say which beads are linked, and slices cost the sign. Use --nodes free, "
        "which has one spin"
    )


def _action_without_nodes(system: System) -> str:
    model = POTENTIALS[system.potential]
    if system.potential in HAVE_CORES:
        raise InputError(why_not_without_nodes(f"--potential {system.potential}"))
    if system.action == "pair":
        raise InputError("fermions without nodes have no pair action; leave out --action")
    if system.action == "forces" and not model.smooth:
        raise InputError(f"--potential {system.potential} is a step, and has no forces; leave out --action")
    has_forces = model.smooth and (system.potential != "none" or bool(_field(system)))
    return "forces" if has_forces and system.action != "primitive" else "primitive"


def _action(system: System) -> str:
    if system.nodeless:
        return _action_without_nodes(system)
    if system.action == "forces":
        raise InputError("--action forces is for fermions with --nodes none")
    if system.phase == "fixed" and system.potential == "none":
        return "pair"
    usable = [name for name in POTENTIALS[system.potential].actions if system.method != "paper" or name != "pair"]
    if not usable:
        raise InputError(f"--potential {system.potential} needs a pair action, which --method paper does not have")
    if system.action is None or system.potential == "none":
        return usable[0]
    if system.action not in usable:
        cause = "--method paper" if system.method == "paper" else f"--potential {system.potential}"
        raise InputError(f"{cause} has no {system.action} action; leave out --action")
    return system.action


def _slices(system: System, beta: float) -> int | None:
    if system.time_step is None:
        return system.slices
    slices = max(2, math.ceil(beta / system.in_reduced_units("time_step") * (1 - 1e-6)))
    if slices > MOST_SLICES:
        raise InputError(f"--time-step {system.time_step} needs {slices:g} slices, and the limit is {MOST_SLICES}")
    return slices


def _moves(system: System) -> tuple[str, ...]:
    if system.method != "paper":
        return ()
    if system.statistics == "anyon" and system.nu == 0:
        raise InputError("--method paper needs --nu above 0; for nu = 0 use --statistics bose")
    unusable = {}
    if system.statistics == "distinguishable":
        unusable["swap"] = "distinguishable particles do not exchange"
    if is_restricted(system.statistics, system.method):
        unusable["metric-bridge"] = "it would change what the paper's restriction samples"
    moves = system.moves or tuple(move for move in PAPER_MOVES if move not in unusable)
    for move in moves:
        if move in unusable:
            raise InputError(f"--moves cannot include {move}: {unusable[move]}")
    if moves == ("swap",):
        raise InputError("--moves needs a displacement or a bridge beside the swap")
    return tuple(move for move in PAPER_MOVES if move in moves)


def _given(system: System, *names: str) -> str:
    return " and ".join(flag(name) for name in names if getattr(system, name))


def _check_limits(point: StatePoint) -> None:
    if point.particles * point.slices > MOST_BEADS:
        raise InputError(
            f"particles x slices must be at most {MOST_BEADS}, got {point.particles * point.slices}; "
            f"{point.particles} particles can have {MOST_BEADS // point.particles} slices"
        )
    if not SMALLEST_T <= point.t <= LARGEST_T:
        options = _given(point.system, "radius", "density", "semi_axes", "temperature", "beta")
        raise InputError(
            f"beta / (2 slices radius^2) must be between {SMALLEST_T:g} and {LARGEST_T:g}, got {point.t:.3g}; "
            f"check the units of {options}"
        )
    couplings = (*point.couplings, point.tau * point.field.size(point.surface))
    if max(map(abs, couplings)) > LARGEST_COUPLING:
        options = _given(point.system, "charge", "strength", "range", "gravity", "field", "field_strength")
        raise InputError(
            "the potential is too strong or too narrow for this radius and time step; check the units of "
            + (options or "the potential")
        )


def most_slices(point: StatePoint) -> int:
    return min(
        MOST_FERMION_SLICES if point.statistics in ("fermi", "anyon") else MOST_SLICES, MOST_BEADS // point.particles
    )


def check_has_no_idle_unit(system: System) -> None:
    """For new runs. A stored one may have ignored the unit."""
    table = system.field_table
    if table and table.unit and not system.laboratory:
        raise InputError(
            f"{table.source} gives its energies in {table.unit}, which needs --species or --mass. Without those, "
            "hbar = m = k_B = 1, and the table must have no unit"
        )


def check_can_sample(point: StatePoint) -> None:
    """Limits that do not bind the exact solution, or a stored run."""
    check_has_no_idle_unit(point.system)
    if point.table:
        check_has_floor(point.table)
    if point.statistics in ("fermi", "anyon"):
        kind = "fermions" if point.statistics == "fermi" else "anyons"
        if point.particles > MOST_FERMIONS:
            raise InputError(f"--particles must be at most {MOST_FERMIONS} for {kind}, got {point.particles}")
        if point.slices > MOST_FERMION_SLICES:
            raise InputError(f"--slices must be at most {MOST_FERMION_SLICES} for {kind}, got {point.slices}")
    if point.method == "paper" and point.particles > MOST_IN_THE_CHART:
        raise InputError(f"--particles must be at most {MOST_IN_THE_CHART} for --method paper, got {point.particles}")
