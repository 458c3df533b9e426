"""Warnings about the time step that follow from the input alone."""

import functools
import math

from pimc_gpu.cautions import Caution, Kind
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.time_step.errors import has_error, nodal_error, step_errors
from pimc_gpu.physics.time_step.nodeless import EXTRAPOLATION_SIGN, slices_for_sign, would_beat_nodes
from pimc_gpu.physics.time_step.scales import scales_of
from pimc_gpu.physics.time_step.search import good_slices

PROMISED = 0.005
"""An estimate above this warns, where the program has chosen the step and it may not be good."""
_TOLERATED = 0.01  # elsewhere
_MOST_NODAL, _MOST_OF_FACES = 0.5, 0.1  # Beyond these shares, their estimates mean little.


@functools.lru_cache(maxsize=512)
def _cautions(point: StatePoint, is_chosen: bool, units: object) -> tuple[Caution, ...]:
    """Points that differ only in their `units` compare equal."""
    found = _of_nodes(point) + _of_unlike_spins(point)
    # A run measures the error of the action of forces, though only where its long steps let the beads go.
    if has_error(point) and (point.action != "forces" or point.field):
        found += _of_potential(point, is_chosen) + _of_faces(point)
    return tuple(found)


def time_step_cautions(point: StatePoint) -> list[Caution]:
    return [] if point.method == "paper" else list(_cautions(point, _is_chosen(point), point.system.laboratory))


def _is_chosen(point: StatePoint) -> bool:
    return not (point.system.slices or point.system.time_step)


def lacks_a_good_step(point: StatePoint) -> bool:
    """Whether the slices were left to the program, and it could not afford enough."""
    return point.slices >= point.most_slices and _is_chosen(point)


def _of_nodes(point: StatePoint) -> list[Caution]:
    if not point.restricted or point.particles == 1 or (error := min(nodal_error(point), _MOST_NODAL)) <= _TOLERATED:
        return []
    better = (
        ", and with --nodes none also the error of the nodes" if point.interacting else ", and --nodes none is exact"
    )
    text = (
        f"With {point.slices} slices the nodal action is likely to put the kinetic energy about {percent(error)} too "
        f"low. `pimc-gpu extrapolate` removes that{better if would_beat_nodes(point) else ''}."
    )
    return [Caution(Kind.NODAL_STEP, text)]


def _of_unlike_spins(point: StatePoint) -> list[Caution]:
    if not (point.has_spins and point.potential == "coulomb"):
        return []
    reach = point.in_words(float(f"{math.sqrt(point.tau):.1g}"), "m")
    text = (
        f"Within about {reach}, the length of a link, g(r) of unlike spins is too low: this action keeps charges apart."
    )
    return [Caution(Kind.UNLIKE_SPINS, text)]


def _of_faces(point: StatePoint) -> list[Caution]:
    share = point.space.error_of_faces(point, point.tau) / scales_of(point).total
    if share <= PROMISED:
        return []
    size, good = percent(share) if share < _MOST_OF_FACES else f"{percent(_MOST_OF_FACES)} or more", good_slices(point)
    advice = f"--slices {good} would part them" if good > point.slices else "No affordable time step parts them"
    text = (
        "The two faces of the shell are so near each other in space that the pair action reaches from one to the "
        f"other, where it does not hold. With this time step the energy may be off by {size}. {advice}."
    )
    return [Caution(Kind.NEAR_FACES, text)]


def _of_potential(point: StatePoint, is_chosen: bool) -> list[Caution]:
    errors = step_errors(point, point.slices)
    energy = errors.energy / scales_of(point).total
    least = PROMISED if is_chosen and (point.field or lacks_a_good_step(point)) else _TOLERATED
    fractions = "fractions" if point.has_orbitals else "superfluid fraction"
    sizes = {
        f"about {percent(energy)} of the energy": energy,
        f"about {min(errors.fractions, 1):.1g} in the {fractions}": errors.fractions,
    }
    if not (costs := " and ".join(text for text, size in sizes.items() if size > least)):
        return []
    step = point.in_words(point.tau, "1/K")
    text = f"The time step, {step} with {point.slices} slices, is likely to cost {costs}; {_advice(point)}."
    return [Caution(Kind.TIME_STEP, text)]


def _advice(point: StatePoint) -> str:
    good = good_slices(point)
    advice = f"--slices {good}, a step of {point.in_words(point.beta / good, '1/K')}, would do"
    if good > point.most_slices:
        advice = f"no affordable step is good enough, since it would take {good} slices and the limit here is "
        advice += f"{point.most_slices}. `pimc-gpu extrapolate` can remove some of the error"
    if point.nodeless and good > slices_for_sign(point, EXTRAPOLATION_SIGN):
        advice = "the sign allows no step that is good enough. `pimc-gpu extrapolate` removes most of the error"
    if (
        point.action == "primitive"
        and "pair" in point.model.actions
        and point.space.has_pair_tables
        and not point.nodeless
    ):
        advice += ", and --action pair needs fewer"
    return advice


def percent(share: float) -> str:
    return f"{float(f'{100 * min(share, 1):.1g}'):g}%"
