"""The physical system as the user gives it."""

import dataclasses
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.layout import PAPER_MOVES
from pimc_gpu.settings.columns import column_names
from pimc_gpu.settings.options import flag, option, read_fields
from pimc_gpu.settings.potentials import POTENTIALS
from pimc_gpu.settings.table import read_table
from pimc_gpu.settings.values import choice, number, several, whole

MOST_PARTICLES = 16384
MOST_SLICES = 4096
ALTERNATIVES = (
    ("radius", "density"),
    ("temperature", "beta"),
    ("slices", "time_step"),
    ("scattering_length", "coupling"),
)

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
_POTENTIAL = choice(POTENTIALS, {"softcore": "soft-core", "dipole": "dipolar", "free": "none", "hard-disk": "contact"})


@dataclasses.dataclass(frozen=True, kw_only=True)
class System:
    """Particles on a sphere, in units with hbar = m = k_B = 1.

    Fields are the command line's options. What a sweep varies may be left out. `table` takes a file, a pair of
    arrays (d, V), or a function of the chord d.
    """

    statistics: str = option(_STATISTICS, "KIND", "distinguishable, bose, fermi or anyon.", "bose")
    nu: float | None = option(number(0, 1), "NU", "The anyons' exchange phase over pi, from 0 to 1.")
    particles: int | None = option(whole(1, MOST_PARTICLES), "N", "Number of particles.")
    radius: float | None = option(_POSITIVE, "A", "Radius of the sphere.")
    density: float | None = option(_POSITIVE, "SIGMA", "Particles per area, instead of --radius.")
    temperature: float | None = option(_POSITIVE, "T", "Temperature.")
    beta: float | None = option(_POSITIVE, "BETA", "1 / T, instead of --temperature.")
    potential: str = option(_POTENTIAL, "NAME", f"Pair potential: {', '.join(POTENTIALS)}.", "none")
    charge: float | None = option(_POSITIVE, "E", "The e of the Coulomb potential e^2 / d.  [default: 1]")
    strength: float | None = option(_SIGNED, "S", "Strength of a gaussian, soft-core or dipolar potential.")
    range: float | None = option(_POSITIVE, "R", "Its range.")
    table: Any = option(lambda name, raw: raw, "FILE", "Columns of d and V, for --potential table.")
    columns: tuple[str, ...] | None = option(
        column_names, "D,V", "Which those are, by number from 1 or by name.  [default: as the file shows]"
    )
    scattering_length: float | None = option(
        number(1e-300, 1e15), "B", "The 2D scattering length of --potential contact: the hard disks' diameter."
    )
    coupling: float | None = option(number(1e-6, 1e3), "G", "4 pi / ln(1 / density B^2), instead of B.")
    gravity: float | None = option(_SIGNED, "G", "Adds G z to the energy of each particle.")
    method: str = option(choice(("covariant", "paper")), "NAME", "covariant or paper.", "covariant")
    action: str | None = option(
        choice(("pair", "primitive")), "KIND", "How the potential enters: pair or primitive.  [default: pair, if any]"
    )
    slices: int | None = option(whole(2, MOST_SLICES), "M", "Time slices.  [default: chosen for each state point]")
    time_step: float | None = option(_POSITIVE, "TAU", "The largest time step, instead of --slices.")
    moves: tuple[str, ...] | None = option(
        several(choice(PAPER_MOVES, {"displace": "displacement"})),
        "LIST",
        f"Moves of --method paper, from {', '.join(PAPER_MOVES)}.",
    )

    def __post_init__(self) -> None:
        read_fields(self)
        if self.table is not None:
            object.__setattr__(self, "table", read_table("--table", self.table, self.columns))
        elif self.columns is not None:
            raise InputError("--columns needs --table")
        for one, other in ALTERNATIVES:
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise InputError(f"give {flag(one)} or {flag(other)}, not both")
        if self.nu is not None and self.statistics != "anyon":
            raise InputError(f"--nu needs --statistics anyon, but the statistics is {self.statistics}")
        if self.moves is not None and self.method != "paper":
            raise InputError("--moves needs --method paper; the covariant method chooses its own")
        for name in ("charge", "strength", "range", "table", "scattering_length", "coupling"):
            users = [key for key, model in POTENTIALS.items() if name in model.parameters] or ["contact"]
            if getattr(self, name) is not None and self.potential not in users:
                raise InputError(
                    f"--potential {self.potential} does not use {flag(name)}, which is for {' or '.join(users)}"
                )

    def varied(self, name: str, value: float | None) -> "System":
        """A copy with one parameter set, in place of its alternative."""
        dropped = {other: None for pair in ALTERNATIVES if name in pair for other in pair}
        changes: dict[str, Any] = {**dropped, name: value}
        return dataclasses.replace(self, **changes)
