"""A trap, from the laboratory's settings; and what those imply."""

import math
from typing import Any

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.settings.fields.trap import Trap
from pimc_gpu.settings.options.system import System


def _angular(system: System) -> float:
    """What makes a given frequency an angular one, and so an energy."""
    return 2 * math.pi if system.laboratory else 1


def trap_of(system: System) -> Trap | None:
    if system.trap is None:
        return None
    frequencies = tuple(_angular(system) * frequency for frequency in system.in_reduced_units("trap"))
    dressing = [system.in_reduced_units(name) for name in ("detuning", "rabi_frequency")]
    if dressing == [None, None]:
        if system.dressed_level is not None:
            raise InputError("--dressed-level needs --detuning and --rabi-frequency")
        return Trap(frequencies)
    if None in dressing:
        raise InputError("a dressed trap needs both --detuning and --rabi-frequency")
    if system.dressed_level is None and system.laboratory:
        raise InputError(
            "with --species or --mass, a dressed trap needs --dressed-level, such as 2 for rubidium in F = 2; a wrong "
            "guess would be a factor of 2 in the detuning"
        )
    return Trap(frequencies, *(_angular(system) * (system.dressed_level or 1) * value for value in dressing))


def trap_settings(system: System, trap: Trap) -> dict[str, Any]:
    """Those of a result. Frequencies have the convention of the input."""
    settings: dict[str, Any] = {"trap": list(system.in_reduced_units("trap"))}
    if trap.rabi:
        settings |= {name: system.in_reduced_units(name) for name in ("detuning", "rabi_frequency")}
        settings["dressed_level"] = system.dressed_level or 1.0
    if trap.shell_radius:
        settings["shell_semi_axes"] = (trap.shell_radius * trap.stretch).tolist()
        settings["radial_frequencies"] = (trap.radial_frequencies / _angular(system)).tolist()
        settings["shell_thickness"] = (trap.radial_frequencies**-0.5).tolist()
    else:
        slope = -trap.detuning / math.hypot(trap.detuning, trap.rabi) if trap.rabi else 1
        if slope:
            frequencies = np.array(trap.frequencies) * math.sqrt(slope)
            settings["central_frequencies"] = (frequencies / _angular(system)).tolist()
            settings["oscillator_lengths"] = (frequencies**-0.5).tolist()
    return settings
