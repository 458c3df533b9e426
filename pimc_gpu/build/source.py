"""Assembles one self-contained source for a variant of the kernels."""

import dataclasses
import re

from pimc_gpu.build.layout import KERNELS, matrix_reals
from pimc_gpu.physics.potentials import POTENTIALS
from pimc_gpu.settings.state_point import StatePoint

_INCLUDE = re.compile(r'#include "(.+)"')


@dataclasses.dataclass(frozen=True)
class Variant:
    """All that selects code. Sizes, temperatures and couplings are data."""

    statistics: str = "bose"
    method: str = "covariant"
    potential: str = "none"
    gravity: bool = False
    precision: str = "single"

    @classmethod
    def of(cls, point: StatePoint, precision: str) -> "Variant":
        return cls(point.statistics, point.method, point.potential, point.gravity != 0, precision)

    @property
    def restricted(self) -> bool:
        return self.statistics == "fermi" or (self.statistics, self.method) == ("anyon", "paper")

    @property
    def link_intervals(self) -> int:
        return 256 if self.precision == "single" else 1024

    @property
    def link_terms(self) -> int:
        return 7 if self.precision == "single" else 11

    def matrix_reals(self, particles: int, slices: int) -> int:
        return matrix_reals(particles, slices) if self.restricted else 0

    def constants(self) -> dict[str, bool | int]:
        return {
            "kIdentical": self.statistics != "distinguishable",
            "kRestricted": self.restricted,
            "kAnyons": self.statistics == "anyon",
            "kPaper": self.method == "paper",
            "kPairPotential": self.potential != "none",
            "kGravity": self.gravity,
            "kAxial": self.gravity or POTENTIALS[self.potential].axial,
            "kSuperfluidFraction": self.statistics in ("distinguishable", "bose"),
            "kLinkIntervals": self.link_intervals,
            "kLinkTerms": self.link_terms,
        }


def assemble(variant: Variant, platform: str, constants: dict[str, int] | None = None) -> str:
    """Only names from fixed lists and integers reach the source, never a user's text."""
    single = variant.precision == "single"
    lines = [f"#define SINGLE_PRECISION {int(single)}", f"typedef {'float' if single else 'double'} scalar;"]
    for name, value in (variant.constants() | (constants or {})).items():
        lines.append(f"constexpr {type(value).__name__} {name} = {int(value)};")

    def include(name: str) -> None:
        if name == "potentials/chosen.h":
            name = f"potentials/{variant.potential.replace('-', '_')}.h"
        lines.append(f'#line 1 "{name}"')
        for count, line in enumerate((KERNELS / name).read_text().splitlines(), start=1):
            if nested := _INCLUDE.fullmatch(line):
                include(nested[1])
                line = f'#line {count + 1} "{name}"'
            lines.append(line)

    include(f"platform/{platform}.h")
    include(f"platform/{platform}_entry.h")
    return "\n".join(lines) + "\n"
