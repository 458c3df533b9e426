"""Fills in all that a system leaves to its defaults, but for the time step."""

import dataclasses
import math
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.geometry.choice import space_of
from pimc_gpu.layout import PAPER_MOVES
from pimc_gpu.physics.space import Space
from pimc_gpu.physics.state_point import MOST_BEADS, StatePoint, is_restricted
from pimc_gpu.points.limits import check_limits, why_not_without_nodes
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.settings.fields.formula import Formula
from pimc_gpu.settings.helium import helium_energy
from pimc_gpu.settings.options.definition import flag
from pimc_gpu.settings.options.potentials import HAVE_CORES, POTENTIALS
from pimc_gpu.settings.options.system import MOST_SLICES, System
from pimc_gpu.settings.tables.table import constant_in, tabulated
from pimc_gpu.settings.traps import trap_of
from pimc_gpu.settings.units.quantities import unit_size

DEFAULT_SLICES = 50


def point_of(system: System, slices: int = DEFAULT_SLICES, stored: dict[str, Any] | None = None) -> StatePoint:
    """`slices` serves where the system gives no time step. slices.py chooses them. `stored` are Space.choices."""
    if system.particles is None:
        raise InputError("--particles is required")
    space = space_of(system, system.particles)
    point = _point_in(space.with_choices(stored) if stored else space, system, system.particles, slices)
    # The slices must not move a wall, which their choice depends on.
    if not stored and (wider := space.holding(dataclasses.replace(point, slices=DEFAULT_SLICES))) != space:
        point = _point_in(wider, system, system.particles, slices)
    check_limits(point)
    return point


def _point_in(space: Space, system: System, particles: int, slices: int) -> StatePoint:
    given = system.in_reduced_units
    if system.beta is None and system.temperature is None:
        raise InputError("--temperature or --beta is required")
    if system.statistics == "anyon" and system.nu is None:
        raise InputError("--statistics anyon needs --nu, from 0 to 1")
    if (system.spin_down or 0) > particles:
        raise InputError(f"--spin-down must be at most --particles, {particles}, got {system.spin_down}")
    reach = space.length_unit
    beta = given("beta") or 1 / given("temperature")
    parameters = space.contact_parameters(system) if system.potential == "contact" else _parameters(system)
    table = None
    if "table" in parameters:
        del parameters["table"]
        rows, table = tabulated(system.table, system.table_units, system.laboratory, reach, 1 / beta)
        system = dataclasses.replace(system, table=rows)
    elif system.potential == "helium":
        _, table = tabulated(helium_energy, ("m", "K"), system.laboratory, reach, 1 / beta)
    return StatePoint(
        system=system,
        statistics=system.statistics,
        particles=particles,
        space=space,
        beta=beta,
        slices=_slices(system, beta) or min(slices, MOST_BEADS // particles),
        method=system.method,
        action=_action(system, space),
        potential=system.potential,
        parameters=parameters,
        table=table,
        offset=constant_in(table, reach, 1 / beta) if table else 0.0,
        field=dataclasses.replace(_field(system), trap=trap_of(system)).for_temperature(1 / beta),
        nu=system.nu or 0.0,
        fixed_phase=system.phase == "fixed",
        nodeless=system.nodeless,
        spin_down=system.spin_down or 0,
        moves=_moves(system),
        restriction=system.restriction or "changed",
    )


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


def _action(system: System, space: Space) -> str:
    if system.nodeless:
        return _action_without_nodes(system)
    if system.action == "forces":
        raise InputError("--action forces is for fermions with --nodes none")
    if system.phase == "fixed" and system.potential == "none":
        return "pair"
    usable = [name for name in POTENTIALS[system.potential].actions if system.method != "paper" or name != "pair"]
    if not (space.has_pair_tables or system.potential in ("none", "contact")):
        if system.action == "pair":
            raise InputError("in a --trap, only --potential contact has a pair action; leave out --action")
        return "primitive"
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
