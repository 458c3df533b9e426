"""The size of hard disks, from any of the ways of giving it. All lengths are in reduced units."""

import math

from pimc_gpu.errors import InputError
from pimc_gpu.settings.options.system import System

_SHELL_FACTOR = 2 * math.exp(-0.5772156649) * math.sqrt(math.pi / 0.905)


def thickness_of(system: System) -> float | None:
    if system.trap_frequency is not None:
        return (2 * math.pi * system.in_reduced_units("trap_frequency")) ** -0.5
    return system.in_reduced_units("thickness")


def log_diameter(system: System, density: float) -> float:
    """In a weak gas the diameter itself is far below the smallest float."""
    thickness = thickness_of(system)
    if (system.scattering_length_3d is None) != (thickness is None):
        raise InputError("a thin shell needs --scattering-length-3d, and with it --thickness or --trap-frequency")
    if thickness is not None:  # Petrov and Shlyapnikov's formula
        ratio = thickness / system.in_reduced_units("scattering_length_3d")
        return math.log(_SHELL_FACTOR * thickness) - math.sqrt(math.pi / 2) * ratio
    if system.coupling is not None:
        return -2 * math.pi / system.coupling - math.log(density) / 2
    if system.scattering_length is None:
        raise InputError("--potential contact needs --scattering-length or --coupling, or --scattering-length-3d")
    laboratory = system.laboratory
    return math.log(system.scattering_length) - math.log(laboratory.length if laboratory else 1)


def disk_parameters(system: System, density: float) -> dict[str, float]:
    """Every measure of their size, as far as floats hold it."""
    logarithm = log_diameter(system, density)
    length = system.scattering_length if system.scattering_length and not system.laboratory else math.exp(logarithm)
    dilution = -math.log(density) - 2 * logarithm
    found = {"scattering_length": length, "coupling": system.coupling or (dilution > 0 and 4 * math.pi / dilution)}
    if thickness := thickness_of(system):
        found |= {"scattering_length_3d": system.in_reduced_units("scattering_length_3d"), "thickness": thickness}
        found["trap_frequency"] = 1 / (2 * math.pi * thickness**2)
    return {name: value for name, value in found.items() if value}
