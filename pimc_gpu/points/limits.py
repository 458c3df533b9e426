"""What is refused, since it is too large, or out of the range of the arithmetic."""

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.physics.pairs.central import primitive_action
from pimc_gpu.physics.state_point import MOST_BEADS, MOST_FERMION_SLICES, StatePoint
from pimc_gpu.physics.time_step.nodeless import has_core
from pimc_gpu.settings.options.definition import flag
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.tables.table import check_has_floor

MOST_IN_THE_CHART = 1024
MOST_FERMIONS = 64
SMALLEST_T, LARGEST_T = 1e-13, 1e9
LARGEST_COUPLING = 1e12
_SLOWEST_DECAY = 0.1  # of a potential, over twice the distance
_NEGLIGIBLE = 1e-9  # of the temperature


def why_not_without_nodes(potential: str) -> str:
    return (
        f"{potential} has a hard core, which needs a pair action or very many slices. Fermions without nodes can have "
        "neither: a determinant does not say which beads are linked, and slices cost the sign. Use --nodes free, "
        "which has one spin"
    )


def _given(system: System, *names: str) -> str:
    return " and ".join(flag(name) for name in names if getattr(system, name))


def check_limits(point: StatePoint) -> None:
    if point.particles * point.slices > MOST_BEADS:
        raise InputError(
            f"particles x slices must be at most {MOST_BEADS}, got {point.particles * point.slices}; "
            f"{point.particles} particles can have {MOST_BEADS // point.particles} slices"
        )
    if not SMALLEST_T <= point.t <= LARGEST_T:
        options = _given(point.system, "radius", "density", "semi_axes", "trap", "temperature", "beta")
        raise InputError(
            f"beta / (2 slices radius^2) must be between {SMALLEST_T:g} and {LARGEST_T:g}, got {point.t:.3g}; "
            f"check the units of {options}"
        )
    couplings = (*point.couplings, point.tau * point.field.size(point.length_unit))
    if max(map(abs, couplings)) > LARGEST_COUPLING:
        options = _given(point.system, "charge", "strength", "range", "gravity", "field", "field_strength")
        raise InputError(
            "the potential is too strong or too narrow for this radius and time step; check the units of "
            + (options or "the potential")
        )


def check_has_no_idle_unit(system: System) -> None:
    """For new runs. A stored one may have ignored the unit."""
    table = system.field_table
    if table and table.unit and not system.laboratory:
        raise InputError(
            f"{table.source} gives its energies in {table.unit}, which needs --species or --mass. Without those, "
            "hbar = m = k_B = 1, and the table must have no unit"
        )


def _check_is_soft_and_short(point: StatePoint) -> None:
    """A table that the primitive action must serve."""
    if has_core(point):
        raise InputError(
            "this table has a hard core, which needs a pair action; in a --trap only --potential contact has one"
        )
    chords = np.array([0.5, 1, 2 - 1e-3])
    nearer, farther = abs(np.diff(primitive_action(point)(chords)))
    if farther > max(nearer * _SLOWEST_DECAY, _NEGLIGIBLE * point.tau * point.temperature):
        raise InputError("this table has a long range: in a --trap, V must fall faster than 1 / d^3 across the gas")


def check_can_sample(point: StatePoint) -> None:
    """Limits that do not bind the exact solution, or a stored run."""
    check_has_no_idle_unit(point.system)
    if point.table:
        check_has_floor(point.table)
    if point.nodeless and has_core(point):
        raise InputError(why_not_without_nodes("this table"))
    if point.table and not point.space.has_pair_tables:
        _check_is_soft_and_short(point)
    if point.statistics in ("fermi", "anyon"):
        kind = "fermions" if point.statistics == "fermi" else "anyons"
        if point.particles > MOST_FERMIONS:
            raise InputError(f"--particles must be at most {MOST_FERMIONS} for {kind}, got {point.particles}")
        if point.slices > MOST_FERMION_SLICES:
            raise InputError(f"--slices must be at most {MOST_FERMION_SLICES} for {kind}, got {point.slices}")
    if point.method == "paper" and point.particles > MOST_IN_THE_CHART:
        raise InputError(f"--particles must be at most {MOST_IN_THE_CHART} for --method paper, got {point.particles}")
