"""The physical system as the user gives it."""

import dataclasses
import itertools
import math
from typing import Any

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.layout import PAPER_MOVES
from pimc_gpu.settings.directions import area_over_sphere
from pimc_gpu.settings.fields.reading import read_field, read_field_table
from pimc_gpu.settings.options.definition import flag, opens, option, quantity, read_fields, units_of
from pimc_gpu.settings.options.potentials import POTENTIALS
from pimc_gpu.settings.tables.columns import column_names
from pimc_gpu.settings.tables.table import read_table
from pimc_gpu.settings.units.laboratory import Laboratory, check_size, check_unit, reduced
from pimc_gpu.settings.units.quantities import Measured
from pimc_gpu.settings.units.species import SPECIES, species_name
from pimc_gpu.settings.units.values import choice, number, several, whole

MOST_PARTICLES, MOST_ON_A_SURFACE = 262144, 131072
MOST_SLICES = 4096
MOST_ASPECT_RATIO = 12
"""Of the longest semi-axis to the shortest."""
MOST_FREQUENCY_RATIO = 30
"""Beyond it the mesh of the orbitals misses the zero-point energy of a flat trap."""
_ONE_OF = (
    ("species", "mass"),
    ("radius", "density", "semi_axes"),
    ("semi_axes", "aspect_ratio"),
    ("field", "field_table"),
    ("temperature", "beta"),
    ("slices", "time_step"),
    ("scattering_length", "coupling", "scattering_length_3d"),
    ("thickness", "trap_frequency"),
)
ALTERNATIVES = tuple(pair for group in _ONE_OF for pair in itertools.combinations(group, 2))
SIGNED = ("strength", "gravity", "field_strength", "detuning")
_OF_DISKS = (*_ONE_OF[-2], *_ONE_OF[-1])

Value = Any
"""A number; in laboratory units, text or a quantity on the way in, and then a number in kelvin and metres."""

_POSITIVE = number(1e-15, 1e15)
_SIGNED = number(-1e15, 1e15)
_STATISTICS = choice(
    ("distinguishable", "bose", "fermi", "anyon"),
    {
        **dict.fromkeys(("boson", "bosonic", "bose-einstein"), "bose"),
        **dict.fromkeys(("fermion", "fermionic", "fermi-dirac"), "fermi"),
        **dict.fromkeys(("boltzmann", "boltzmannon"), "distinguishable"),
        "anyonic": "anyon",
    },
)
_POTENTIAL = choice(
    POTENTIALS, {"softcore": "soft-core", "dipole": "dipolar", "free": "none", "hard-disk": "contact", "aziz": "helium"}
)


_NEED_A_SPHERE = {
    "fermi": "fermions, whose determinants are made of the sphere's heat kernel",
    "anyon": "anyons, whose phases are those of a monopole in a sphere",
    "paper": "--method paper, whose action is written in the sphere's angles",
}


_OF_A_SURFACE = ("radius", "density", "semi_axes", "aspect_ratio", "thickness", "trap_frequency")
_NOT_IN_A_TRAP = {
    **_NEED_A_SPHERE,
    "coulomb": "--potential coulomb: a long range needs every pair, and a pair action that only the sphere has",
    "dipolar": "--potential dipolar: it has a long range, and a core without a pair action",
    "helium": "--potential helium: its core needs a pair action, which in space only contact has",
}


def _members(value: Any) -> tuple[Any, ...]:
    return () if value is None else value if isinstance(value, tuple) else (value,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class System:
    """Particles on a shell or in a trap. Units have hbar = m = k_B = 1, unless `species` or `mass` is given.

    Fields are the command line's options. Those with a dimension then take text such as "3 um", or quantities.
    What a sweep varies may be left out. `table` takes a file, a pair of arrays (d, V), or a function of the chord d.
    `field` also takes a function of x, y and z, and `field_table` arrays or a data frame.
    """

    particles: int | None = opens("Particles", option(whole(1, MOST_PARTICLES), "N", "Number of particles."))
    species: str | None = option(species_name, "NAME", "Such as Rb87, He4 or electron. Values then carry units.")
    mass: Value = quantity(_POSITIVE, "MASS", "Such as '86.909 u', instead of --species.", "u")
    statistics: str = option(
        _STATISTICS, "KIND", "distinguishable, bose, fermi or anyon.  [default: bose, or the species']"
    )
    temperature: Value = quantity(_POSITIVE, "T", "Temperature.", "K")
    beta: Value = quantity(_POSITIVE, "BETA", "1 / T, instead of --temperature.", "1/K")
    nu: float | None = option(number(0, 1), "NU", "The anyons' exchange phase over pi, from 0 to 1.")
    phase: str | None = option(
        choice(("reweighted", "fixed"), {"fixed-phase": "fixed", "reweight": "reweighted"}),
        "KIND",
        "Of covariant anyons: reweighted, which is exact, or fixed, for many or cold ones.  [default: reweighted]",
    )
    nodes: str | None = option(
        choice(("free", "none")),
        "KIND",
        "Of covariant fermions: the free gas's nodes, or none, with a determinant on every link.  [default: free]",
    )
    spin_down: int | None = option(
        whole(0, MOST_PARTICLES), "K", "So many fermions have the other spin; no nodes then."
    )
    radius: Value = opens("Shell", quantity(_POSITIVE, "A", "Radius of the sphere.", "m"))
    density: Value = quantity(_POSITIVE, "SIGMA", "Particles per area, instead of --radius.", "1/m^2")
    semi_axes: Value = quantity(_POSITIVE, "A,B,C", "Those of an ellipsoid, instead of --radius.", "m", count=3)
    aspect_ratio: float | None = option(
        _POSITIVE, "X", "Makes the sphere a spheroid about z with the same area, and C / A = X."
    )
    trap: Value = opens(
        "Trap",
        quantity(
            _POSITIVE,
            "F[,FY,FZ]",
            "A gas in space, in a harmonic trap, instead of a shell: 80Hz, or in reduced units omega.",
            "Hz",
            count=3,
            may_be_one=True,
        ),
    )
    detuning: Value = quantity(_SIGNED, "D", "Dresses it: the radio frequency less that at the trap's bottom.", "Hz")
    rabi_frequency: Value = quantity(_POSITIVE, "R", "The coupling of the dressing.", "Hz")
    dressed_level: float | None = option(
        number(0.5, 20), "K", "The atoms' dressed state, such as 2.  [default: 1, in reduced units only]"
    )
    potential: str = opens(
        "Interaction", option(_POTENTIAL, "NAME", f"Pair potential: {', '.join(POTENTIALS)}.", "none")
    )
    charge: Value = quantity(_POSITIVE, "E", "The e of the Coulomb potential e^2 / d.  [default: 1]", "e")
    strength: Value = quantity(_SIGNED, "S", "Strength of a gaussian, soft-core or dipolar potential.", "K", "K m^3")
    range: Value = quantity(_POSITIVE, "R", "Its range.", "m")
    table: Any = option(lambda name, raw: raw, "FILE", "Columns of d and V, for --potential table.")
    columns: tuple[str, ...] | None = option(
        column_names, "D,V", "Which those are, by number from 1 or by name.  [default: as the file shows]"
    )
    table_units: tuple[str, ...] | None = option(
        column_names, "D,V", "Their laboratory units, such as A,K.  [default: those in the header]"
    )
    scattering_length: Value = quantity(
        number(1e-300, 1e15), "B", "The 2D scattering length of --potential contact: the hard disks' diameter.", "m"
    )
    coupling: float | None = option(number(1e-6, 1e3), "G", "The 2D coupling 4 pi / ln(1 / density B^2), instead of B.")
    scattering_length_3d: Value = quantity(
        _POSITIVE, "A", "That of the atoms in a trap, or in a thin shell instead of B.", "m"
    )
    thickness: Value = quantity(_POSITIVE, "L", "The shell's radial oscillator length.", "m")
    trap_frequency: Value = quantity(_POSITIVE, "F", "Its radial omega / 2 pi, instead of --thickness.", "Hz")
    gravity: Value = opens(
        "External field",
        quantity(
            _SIGNED, "G", "Adds G z to the energy of each particle; or an acceleration, as in 0.01g.", "m/s^2", "K/m"
        ),
    )
    field: Any = option(
        read_field, "FORMULA", "Adds S times this to each particle's energy; x, y and z are over the semi-axes."
    )
    field_table: Any = option(read_field_table, "FILE", "The same from rows of polar angle, [azimuth,] energy.")
    field_strength: Value = quantity(_SIGNED, "S", "The S of --field or --field-table.  [default: 1]", "K")
    method: str = opens(
        "Action and time step", option(choice(("covariant", "paper")), "NAME", "covariant or paper.", "covariant")
    )
    action: str | None = option(
        choice(("pair", "primitive", "forces"), {"takahashi-imada": "forces"}),
        "KIND",
        "How the potential enters: pair, primitive or, without nodes, forces.  [default: the best there is]",
    )
    slices: int | None = option(whole(2, MOST_SLICES), "M", "Time slices.  [default: chosen for each state point]")
    time_step: Value = quantity(_POSITIVE, "TAU", "The largest time step, instead of --slices.", "1/K")
    moves: tuple[str, ...] | None = option(
        several(choice(PAPER_MOVES, {"displace": "displacement"})),
        "LIST",
        f"Moves of --method paper, from {', '.join(PAPER_MOVES)}.",
    )
    restriction: str | None = option(
        choice(("changed", "all")), "SLICES", "Those that --method paper tests: changed or all.  [default: changed]"
    )

    def __post_init__(self) -> None:
        if str(self.gravity).count(",") >= 2 or np.ndim(self.gravity) == 1:
            raise InputError(
                "--gravity is one number, and pulls along z. For a pull along x, turn the shell by exchanging its "
                "--semi-axes, or add --field x with the energy m g A as its --field-strength"
            )
        read_fields(self)
        if self.table is not None:
            object.__setattr__(self, "table", read_table("--table", self.table, self.columns))
        for name in ("columns", "table_units"):
            if getattr(self, name) and self.table is None:
                raise InputError(f"{flag(name)} needs --table")
        for one, other in ALTERNATIVES:
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"give {flag(one)} or {flag(other)}, not both")
        self._check_species()
        self._check_trap()
        self._check_shell()
        if self.nu is not None and self.statistics != "anyon":
            raise InputError(f"--nu needs --statistics anyon, but the statistics is {self.statistics}")
        if self.phase is not None and (self.statistics, self.method) != ("anyon", "covariant"):
            raise InputError("--phase needs --statistics anyon, and the covariant method")
        for name in ("nodes", "spin_down"):
            if getattr(self, name) is not None and (self.statistics, self.method) != ("fermi", "covariant"):
                raise InputError(f"{flag(name)} needs --statistics fermi, and the covariant method")
        if self.spin_down is not None and self.nodes == "free":
            raise InputError("--spin-down needs --nodes none, since restricted paths have one spin; leave out --nodes")
        if self.moves is not None and self.method != "paper":
            raise InputError("--moves needs --method paper; the covariant method chooses its own")
        if self.restriction is not None and self.method != "paper":
            raise InputError("--restriction needs --method paper; the covariant method has its own nodes")
        for name in ("charge", "strength", "range", "table", *_OF_DISKS):
            users = [key for key, model in POTENTIALS.items() if name in model.parameters] or ["contact"]
            if getattr(self, name) is not None and self.potential not in users:
                raise InputError(
                    f"--potential {self.potential} does not use {flag(name)}, which is for {' or '.join(users)}"
                )

    def _check_species(self) -> None:
        own = SPECIES[self.species].statistics if self.species else None
        object.__setattr__(self, "statistics", self.statistics or own or "bose")
        if own and self.statistics not in (own, "distinguishable"):
            kind = "boson" if own == "bose" else "fermion"
            raise InputError(
                f"{self.species} is a {kind}, so --statistics cannot be {self.statistics}; use --mass for a model"
            )
        is_laboratory = self.species is not None or self.mass is not None
        for name in units_of(self):
            for value in _members(getattr(self, name)):
                self.check_unit_of(name, value, flag(name))
        if not is_laboratory and (self.potential == "helium" or self.table_units):
            cause = "--table-units" if self.table_units else "--potential helium"
            raise InputError(f"{cause} needs laboratory units: give --species, such as He4, or --mass")

    def check_unit_of(self, name: str, value: float, option: str) -> None:
        """Of a value for this field, which the user has given as `option`."""
        units = units_of(self)[name]
        if name == "strength":
            units = units[1:] if self.potential == "dipolar" else units[:1]
        if not (name == "field_strength" and self.field_has_unit):
            check_unit(option, value, units, self.laboratory is not None)
        elif isinstance(value, Measured):
            raise InputError(f"{self.field_table.source} gives its energies a unit, so {option} must be a bare factor")

    def _check_trap(self) -> None:
        if self.trap is None:
            for name in ("detuning", "rabi_frequency", "dressed_level"):
                if getattr(self, name) is not None:
                    raise InputError(f"{flag(name)} needs --trap")
            return
        for name in _OF_A_SURFACE:
            if getattr(self, name) is not None:
                raise InputError(f"{flag(name)} is for a gas on a surface; a --trap sets its own size and thickness")
        for name in ("scattering_length", "coupling"):
            if getattr(self, name) is not None:
                raise InputError(f"{flag(name)} is for two dimensions; in a --trap, give --scattering-length-3d")
        for choice_made in (self.method, self.statistics, self.potential):
            if reason := _NOT_IN_A_TRAP.get(choice_made):
                raise InputError(f"--trap is not offered for {reason}")
        if (ratio := max(self.trap) / min(self.trap)) > MOST_FREQUENCY_RATIO * (1 + 1e-6):
            raise InputError(
                f"--trap: the highest frequency may be at most {MOST_FREQUENCY_RATIO} times the lowest, and is "
                f"{ratio:.4g} times"
            )

    def _check_shell(self) -> None:
        if self.trap is None and (self.particles or 0) > MOST_ON_A_SURFACE:
            raise InputError(
                f"--particles must be at most {MOST_ON_A_SURFACE} on a surface, or {MOST_PARTICLES} in a --trap, "
                f"got {self.particles}"
            )
        if self.field_strength is not None and self.field is None and self.field_table is None:
            raise InputError("--field-strength needs --field or --field-table")
        axes = self.semi_axes or (1, 1, self.aspect_ratio or 1)
        option = "--semi-axes" if self.semi_axes else "--aspect-ratio"
        if max(axes) > MOST_ASPECT_RATIO * min(axes) * (1 + 1e-3):
            raise InputError(
                f"{option}: the longest semi-axis may be at most {MOST_ASPECT_RATIO} times the shortest, and is "
                f"{max(axes) / min(axes):.4g} times. Beyond that no affordable time step resolves the tips"
            )
        reason = _NEED_A_SPHERE.get(self.method) or _NEED_A_SPHERE.get(self.statistics)
        if reason and max(axes) > min(axes):
            raise InputError(f"{option} is for bosons and distinguishable particles, and not for {reason}")

    @property
    def field_has_unit(self) -> bool:
        """Whether its table states one."""
        return bool(self.field_table and self.field_table.unit and self.laboratory)

    @property
    def nodeless(self) -> bool:
        return self.nodes == "none" or self.spin_down is not None

    @property
    def laboratory(self) -> Laboratory | None:
        mass = SPECIES[self.species].mass if self.species else self.mass
        return None if mass is None else Laboratory(float(mass))

    def in_reduced_units(self, name: str) -> Any:
        """A field's value, for hbar = m = k_B = 1."""
        value = getattr(self, name)
        for member in _members(value):
            check_size(flag(name), member, self.laboratory, may_vanish=name in SIGNED)
        if isinstance(value, tuple):
            return tuple(reduced(member, self.laboratory) for member in value)
        return reduced(value, self.laboratory)

    def _axes_for(self, name: str, value: Value) -> tuple[float, ...]:
        """Those of the same shape, with this radius or density."""
        sphere = dataclasses.replace(self, semi_axes=None, **{name: value})
        if name == "density" and self.particles is None:
            raise InputError("--particles is required")
        radius = sphere.radius or math.sqrt(self.particles / sphere.density / (4 * math.pi))
        zoom = radius / math.sqrt(area_over_sphere(self.semi_axes))
        return tuple(Measured(zoom * axis, "m") if self.laboratory else zoom * axis for axis in self.semi_axes)

    def varied(self, name: str, value: Value) -> "System":
        """A copy with one parameter set, in place of its alternative. An ellipsoid keeps its shape as it grows."""
        if self.semi_axes and name in ("radius", "density"):
            return dataclasses.replace(self, semi_axes=self._axes_for(name, value))
        if self.semi_axes and name == "aspect_ratio":
            raise InputError("--semi-axes fix the aspect ratio; to vary it, give --radius or --density in their place")
        dropped = {other: None for pair in ALTERNATIVES if name in pair for other in pair}
        changes: dict[str, Any] = {**dropped, name: value}
        return dataclasses.replace(self, **changes)
