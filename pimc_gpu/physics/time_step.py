"""Estimates the error of the time step, and chooses the step by it. docs/accuracy.md has the calibration."""

import bisect
import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from pimc_gpu.physics.cloud import cloud
from pimc_gpu.physics.faces import error_of_faces
from pimc_gpu.physics.neighbours import Neighbours, neighbours
from pimc_gpu.physics.nodeless import EXTRAPOLATION_SIGN, RUN_SIGN, slices_for_sign, would_beat_nodes
from pimc_gpu.physics.one_body import one_body
from pimc_gpu.physics.pair_sphere import mismatch
from pimc_gpu.settings.options.system import System
from pimc_gpu.settings.state_point import DEFAULT_SLICES, StatePoint, most_slices

NODAL_POWER = 2 / 3  # Fitted to free fermions.
_AIM = 0.004  # of the energy, and in f_s
_AIM_FOR_FACES = 0.002
_WARNING = 0.01
_DEEPEST_PIT = 0.5  # tau times the field's depth below the ground state
_FEWEST_SLICES, _FEWEST_WITHOUT_NODES = 8, 4
_LEFT_BY_FORCES = 0.3  # of the primitive action's error
_LONGEST_CROWDED_STEP = 0.3  # times the density. Longer links only have more neighbours.
_NODAL_STEP = 0.02  # times the density


@dataclasses.dataclass(frozen=True)
class _Scales:
    """Energies of one particle, in reduced units."""

    nearest: Neighbours | None
    interaction: float
    """With the nearest neighbour, kinetic part included."""
    avoidance: float
    """That kinetic part."""
    kinetic: float
    total: float
    """The size of the energy, or a share of its parts where those cancel."""
    local: float
    """The same without the large constant that distant charges, or a strong field, add."""

    @classmethod
    def of(cls, point: StatePoint) -> "_Scales":
        temperature = point.temperature
        thermal = temperature * math.exp(-min(point.beta / (3 * point.radius**2), 100))
        if point.has_worm:
            thermal = thermal / (1 + 4 * point.density * point.beta * (point.particles > 1)) + _phase_energy(point)
        elif point.identical:
            thermal += math.pi * point.density * (point.nu or point.statistics == "fermi")
        kinetic, potential, crowding, depth = thermal, 0.0, 1.0, 0.0
        if point.field:
            own = cloud(point)
            kinetic, potential = own.kinetic_energy + _phase_energy(point), own.potential_energy + point.field.offset
            crowding, depth = own.mean(own.density), own.one_body.depth / point.radius**2
        near, nearest, interaction = 0.0, None, 0.0
        if point.potential != "none" and point.particles > 1:
            nearest = neighbours(point)
            beyond = nearest.integral(nearest.potential * nearest.amplitude**2 * (nearest.distances > nearest.cell))
            far = point.model.energy(point.parameters, np.array(2 * point.radius)) if point.model.long_range else 0
            kinetic, near = kinetic + 0.8 * nearest.kinetic, abs(nearest.near_potential)
            potential += nearest.near_potential + beyond / 2 + float(far) * (point.particles - 1) / 2
            # Without a core, an attraction gathers all particles into one drop.
            interaction = max(nearest.kinetic + near, -0.1 * (point.particles - 1) * nearest.potential[0])
            interaction *= max(1, min(2 * crowding, math.sqrt(depth / (interaction + 1e-300))))  # A field compresses.
        total = max(
            abs(kinetic + potential) * (1 if potential >= 0 else 0.5), 0.15 * (kinetic + abs(potential)), 1e-300
        )
        avoidance = nearest.kinetic if nearest else 0.0
        return cls(nearest, interaction, avoidance, kinetic, total, min(total, 5 * (kinetic + near)))


def _phase_energy(point: StatePoint) -> float:
    """Of one of the anyons in their ground state."""
    return point.fixed_phase * point.nu * (point.particles - 1) / (4 * point.radius**2)


def _errors(point: StatePoint, scales: _Scales, slices: int) -> tuple[float, float]:
    """Of one particle's energy, and of the fractions. The nodes' error is not among them, nor that of near faces."""
    tau = point.beta / slices
    of_links = _coarseness(point, tau)
    energy, superfluid = _field_errors(point, tau)
    energy += 0.1 * of_links * scales.kinetic
    superfluid += (
        0.15 * of_links * min(1, 0.2 + point.identical * point.density * point.beta + 2 * point.mean_t * point.slices)
    )
    if point.fixed_phase:
        triples = 0.25 * point.nu * point.density * tau * (1 + 2 * point.density * tau) * (point.particles > 2)
        energy += _phase_energy(point) * (triples + 0.25 * min(tau / (2 * point.radius**2), 1) ** 2)
    primitive = _primitive_error(scales.nearest, tau) if scales.nearest else 0.0
    if point.action != "pair" or scales.nearest is None:
        has_gained = point.action == "forces" and not point.has_spins  # Unlike spins meet, where forces help little.
        return (energy + 1.7 * primitive) * (_LEFT_BY_FORCES if has_gained else 1), superfluid
    t, collisions = tau / (2 * point.surface.mean_radius**2), tau * scales.interaction
    three_body = 0.05 * scales.interaction * collisions**1.25 * min(1, 1.4 * scales.nearest.room) ** 2
    if point.potential != "contact":
        three_body = min(three_body, primitive)
    # A core's action depends on the angle through which the pair turns, and a link's chords blur that with its tilt.
    curvature = (
        0.25 * min(t, 1) ** 2 * min(scales.interaction, scales.local) + 3.5 * min(t, 0.1) ** 2 * scales.avoidance
    )
    energy += three_body * (point.particles - 2) / (point.particles - 1) + curvature
    if not point.surface.is_sphere:
        of_mean, of_places = mismatch(point, tau)
        energy += 0.35 * of_mean * scales.interaction + 0.12 * of_places * max(
            scales.avoidance, 0.3 * scales.interaction
        )
    return energy, superfluid + 0.15 * t * min(1, collisions) * point.has_superfluid_estimator


def _field_errors(point: StatePoint, tau: float) -> tuple[float, float]:
    if not point.field:
        return 0.0, 0.0
    own = cloud(point)
    energy, of_states = own.step_errors(tau)
    if not point.has_superfluid_estimator:
        return energy, 0.0
    of_flow = abs(own.one_body.superfluid_response) * (tau / point.radius**2) ** 2 / 24
    return energy, of_states + own.shares[0] * of_flow


def _coarseness(point: StatePoint, tau: float) -> float:
    """An ellipsoid's links are good while x = tau / r^2 is small, with r the radius of the sphere that fits inside."""
    if point.surface.is_sphere:
        return 0.0
    own = cloud(point)
    mesh = own.one_body.mesh
    x = tau / (point.radius * mesh.inscribed_radii) ** 2
    return own.mean(mesh.at_nodes(x**2 / (1 + x)))


def _primitive_error(nearest: Neighbours, tau: float) -> float:
    """tau^2 <F^2> / 8, with the force taken over the width of a link, and V levelled off where it is a wall."""
    d, amplitude = nearest.distances, nearest.amplitude
    height = tau * abs(nearest.potential - np.interp(nearest.cell, d, nearest.potential))
    v = nearest.potential / np.sqrt(1 + height * (0.5 + height / (height + 10)))
    farther = d + min(math.sqrt(tau), d[-1] / 4)
    return (
        tau / 8 * nearest.integral(amplitude * np.interp(farther, d, amplitude) * (np.interp(farther, d, v) - v) ** 2)
    )


def _good_slices(point: StatePoint, scales: _Scales) -> int:
    """They may be more than the limit. Near faces have a say only where a step within the limit can part them."""

    def is_good(slices: int) -> bool:
        energy, superfluid = _errors(point, scales, slices)
        return energy <= _AIM * scales.local and superfluid <= _AIM

    def parts_faces(slices: int) -> bool:
        return error_of_faces(point, point.beta / slices) <= _AIM_FOR_FACES * scales.local

    fewest = max(_FEWEST_SLICES, math.ceil(min(point.beta / _longest_step(point), most_slices(point))))
    good = _first_that(is_good, _FEWEST_WITHOUT_NODES if point.nodeless else fewest)
    return _first_that(parts_faces, good) if parts_faces(max(good, most_slices(point))) else good


def _longest_step(point: StatePoint) -> float:
    """Whatever the estimates say. A longer step would let paths fall into a narrow pit that the true gas ignores."""
    pit = one_body(point.surface, point.field).zero_point / point.radius**2 if point.field else 0
    return 1 / max(point.has_pair_terms * point.density / _LONGEST_CROWDED_STEP, pit / _DEEPEST_PIT, 1e-300)


def _first_that(is_good: Callable[[int], bool], fewest: int) -> int:
    most = fewest
    while most < 2**30 and not is_good(most):
        fewest, most = most + 1, 2 * most
    return bisect.bisect_left(range(most), True, fewest, key=is_good)


def _has_error(point: StatePoint) -> bool:
    return point.interacting or point.fixed_phase or not point.surface.is_sphere


def _slices_without_nodes(point: StatePoint, sign: float) -> int:
    return min(_good_slices(point, _Scales.of(point)), slices_for_sign(point, sign)) if point.interacting else 2


def state_point(system: System) -> StatePoint:
    """With the slices chosen, unless the system gives them."""
    point = StatePoint.of(system)
    if system.slices or system.time_step:
        return point
    if point.nodeless:
        return StatePoint.of(point.system, _slices_without_nodes(point, RUN_SIGN))
    if point.method == "paper" or (point.restricted and not point.field) or not _has_error(point):
        return point
    slices = max(_good_slices(point, _Scales.of(point)), DEFAULT_SLICES * (point.reweighted or point.restricted))
    return StatePoint.of(point.system, min(slices, most_slices(point)))


def extrapolation_slices(system: System) -> list[int]:
    point = state_point(system.varied("slices", None))
    if point.nodeless:  # The fit is poor over a wide range.
        most = max(3, _slices_without_nodes(point, EXTRAPOLATION_SIGN))
        return sorted({max(2, min(round(0.6 * most), most - 2)), min(round(0.78 * most), most - 1), most})
    first = point.slices if point.slices == DEFAULT_SLICES else max(4, point.slices // 2)
    if point.restricted and point.method == "covariant":
        first = max(first, math.ceil(point.beta * point.density / (1.25 * _NODAL_STEP)))
    first = min(first, most_slices(point) // 4)
    return [first, 2 * first, 4 * first]


def _power_with_forces(point: StatePoint) -> float:
    """Like charges have tau^2 in the limit, and a lower power once links are about as long as the spacing."""
    if point.potential != "coulomb" and not point.table:
        return 2.5
    return 1.15 if point.has_spins else round(2 / (1 + 1.2 * min(point.tau * point.density, 0.8)), 2)


def error_power(point: StatePoint) -> float:
    """The lowest power of tau among the errors of the action's parts."""
    if point.action == "forces":
        return _power_with_forces(point)
    powers = [point.model.error_power if point.action == "primitive" else 1.5 if point.particles > 2 else 2]
    if point.action == "pair" and not point.surface.is_sphere:
        powers.append(1.0)
    if point.method == "paper":
        powers.append(0.5)  # Rejection at the nodes, and the chart within sqrt(tau) of its poles
    elif point.restricted:
        powers.append(NODAL_POWER)
    elif point.reweighted or (point.fixed_phase and point.particles > 2):
        powers.append(1.0)
    return min(powers)


def power_doubt(point: StatePoint) -> float:
    """The next order bends the data as a power that is smaller by this share would. Without nodes the steps are long,
    and the error of a smooth potential is still on its way to the fourth power."""
    return 0.4 if point.nodeless and point.potential != "coulomb" else 0.2


def time_step_warnings(point: StatePoint) -> list[str]:
    if point.method == "paper":
        return []
    # A run measures the error of the action of forces, though only where its long steps let the beads go.
    is_foreseen = _has_error(point) and (point.action != "forces" or bool(point.field))
    found = [_nodal_warning(point), _contact_warning(point)]
    if is_foreseen:
        found += [_potential_warning(point), _face_warning(point)]
    return [text for text in found if text]


def lacks_a_good_step(point: StatePoint) -> bool:
    """Whether the slices were left to the program, and it could not afford enough."""
    return point.slices >= most_slices(point) and not (point.system.slices or point.system.time_step)


def _nodal_warning(point: StatePoint) -> str:
    step = point.tau * point.density / _NODAL_STEP
    size = min(max(0.009 * (point.particles - 4), 0.003), 0.07) * max(step**NODAL_POWER, step**1.4)
    size += 0.02 * max(step - 1.2, 0) ** 1.4
    repelled = max(1 / (1 + 0.6 * point.scales().get("r_s", 0)), 0.5)  # Charges keep away from the nodes.
    error = min(0.5, size * repelled * min(1, 1.1 * point.density * point.beta))
    if not point.restricted or point.particles == 1 or error <= _WARNING:
        return ""
    better = (
        ", and with --nodes none also the error of the nodes" if point.interacting else ", and --nodes none is exact"
    )
    return (
        f"With {point.slices} slices the nodal action is likely to put the kinetic energy about {percent(error)} too "
        f"low. `pimc-gpu extrapolate` removes that{better if would_beat_nodes(point) else ''}."
    )


def _contact_warning(point: StatePoint) -> str:
    if not (point.has_spins and point.potential == "coulomb"):
        return ""
    reach = point.in_words(float(f"{math.sqrt(point.tau):.1g}"), "m")
    return (
        f"Within about {reach}, the length of a link, g(r) of unlike spins is too low: this action keeps charges apart."
    )


@functools.lru_cache(maxsize=512)
def _verdict(point: StatePoint) -> tuple[float, float, float, int]:
    """The errors of the energy, as a share, and of the fractions; the share from near faces; and the good slices."""
    scales = _Scales.of(point)
    energy, superfluid = _errors(point, scales, point.slices)
    of_faces = error_of_faces(point, point.tau)
    return energy / scales.total, superfluid, of_faces / scales.total, _good_slices(point, scales)


def _face_warning(point: StatePoint) -> str:
    _, _, share, good = _verdict(point)
    if share <= 1.25 * _AIM:
        return ""
    size = percent(share) if share < 0.1 else "10% or more"
    advice = f"--slices {good} would part them" if good > point.slices else "No affordable time step parts them"
    return (
        "The two faces of the shell are so near each other in space that the pair action reaches from one to the "
        f"other, where it does not hold. With this time step the energy may be off by {size}. {advice}."
    )


def _potential_warning(point: StatePoint) -> str:
    energy, superfluid, _, good = _verdict(point)
    is_chosen = not (point.system.slices or point.system.time_step)
    least = 1.25 * _AIM if is_chosen and (point.field or lacks_a_good_step(point)) else _WARNING
    fractions = "fractions" if point.has_orbitals else "superfluid fraction"
    sizes = {
        f"about {percent(energy)} of the energy": energy,
        f"about {min(superfluid, 1):.1g} in the {fractions}": superfluid,
    }
    costs = [text for text, size in sizes.items() if size > least]
    if not costs:
        return ""
    advice = f"--slices {good}, a step of {point.in_words(point.beta / good, '1/K')}, would do"
    if good > most_slices(point):
        advice = f"no affordable step is good enough, since it would take {good} slices and the limit here is "
        advice += f"{most_slices(point)}. `pimc-gpu extrapolate` can remove some of the error"
    if point.nodeless and good > slices_for_sign(point, EXTRAPOLATION_SIGN):
        advice = "the sign allows no step that is good enough. `pimc-gpu extrapolate` removes most of the error"
    if point.action == "primitive" and "pair" in point.model.actions and not point.nodeless:
        advice += ", and --action pair needs fewer"
    step = point.in_words(point.tau, "1/K")
    return f"The time step, {step} with {point.slices} slices, is likely to cost {' and '.join(costs)}; {advice}."


def percent(share: float) -> str:
    return f"{float(f'{100 * min(share, 1):.1g}'):g}%"
