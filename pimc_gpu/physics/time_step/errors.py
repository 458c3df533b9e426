"""The likely error of a time step, term by term."""

import math
from typing import NamedTuple

import numpy as np

from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.pairs.neighbours import Neighbours
from pimc_gpu.physics.space import StepTerms
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.time_step.rule import RULE, Rule
from pimc_gpu.physics.time_step.scales import Scales, phase_energy, scales_of


class Errors(NamedTuple):
    energy: float = 0.0
    """Of one particle."""
    fractions: float = 0.0


def has_error(point: StatePoint) -> bool:
    """But for that of the nodes."""
    return point.interacting or point.fixed_phase or not point.space.has_exact_links


def step_errors(point: StatePoint, slices: int, rule: Rule = RULE) -> Errors:
    """The nodes' error is not among them, nor that of near faces."""
    tau, scales = point.beta / slices, scales_of(point, rule)
    of_space = point.space.step_terms(point, tau)
    terms = [_of_field(point, tau), _of_links(point, scales, of_space, rule), _of_phase(point, tau, rule)]
    if scales.nearest:
        primitive = _squared_force_term(scales.nearest, tau, rule)
        if point.action == "pair":
            terms.append(_of_pair_action(point, scales, of_space, tau, primitive, rule))
        else:
            terms.append(Errors(rule.primitive * primitive))
    energy, fractions = map(sum, zip(*terms, strict=True))
    has_gained = point.action == "forces" and not point.has_spins  # Unlike spins meet, where forces help little.
    return Errors(rule.left_by_forces * energy if has_gained else energy, fractions)


def _of_field(point: StatePoint, tau: float) -> Errors:
    if not point.field:
        return Errors()
    own = cloud(point)
    energy, of_states = own.step_errors(tau)
    if not point.has_superfluid_estimator:
        return Errors(energy)
    of_flow = abs(own.one_body.superfluid_response) * tau**2 / 24
    return Errors(energy, of_states + own.shares[0] * of_flow)


def _of_links(point: StatePoint, scales: Scales, of_space: StepTerms, rule: Rule) -> Errors:
    exchange = point.degeneracy_temperature * point.beta if point.identical else 0
    spread = rule.link_fraction_by_spread * point.beta / (2 * point.space.mean_radius**2)
    coldness = min(1, rule.link_fraction_when_hot + exchange + spread)
    return Errors(
        rule.link_energy * of_space.of_links * scales.kinetic, rule.link_fraction * of_space.of_links * coldness
    )


def _of_phase(point: StatePoint, tau: float, rule: Rule) -> Errors:
    crowding, t = point.degeneracy_temperature * tau, tau / (2 * point.space.mean_radius**2)
    triples = rule.triples * point.nu * crowding * (1 + rule.crowded_triples * crowding) if point.particles > 2 else 0
    return Errors(phase_energy(point) * (triples + rule.phase_curvature * min(t, 1) ** 2))


def _squared_force_term(nearest: Neighbours, tau: float, rule: Rule) -> float:
    """tau^2 <F^2> / 8, with the force taken over the width of a link, and V levelled off where it is a wall."""
    d, amplitude = nearest.distances, nearest.amplitude
    height = tau * abs(nearest.potential - np.interp(nearest.cell, d, nearest.potential))
    v = nearest.potential / np.sqrt(1 + height * (rule.wall_onset + height / (height + rule.wall_height)))
    farther = d + min(math.sqrt(tau), d[-1] / 4)
    squared_rise = (np.interp(farther, d, v) - v) ** 2
    return tau / 8 * nearest.integral(amplitude * np.interp(farther, d, amplitude) * squared_rise)


def _of_pair_action(
    point: StatePoint, scales: Scales, of_space: StepTerms, tau: float, primitive: float, rule: Rule
) -> Errors:
    assert scales.nearest
    interaction, t = scales.interaction, tau / (2 * point.space.mean_radius**2)
    collisions, room = tau * interaction, min(1, rule.three_body_room * scales.nearest.room)
    three_body = rule.three_body * interaction * collisions**rule.three_body_power * room**2
    if point.potential != "contact":
        three_body = min(three_body, primitive)
    energy = three_body * (point.particles - 2) / (point.particles - 1)
    energy += rule.curvature * min(t, 1) ** 2 * min(interaction, scales.local)
    energy += rule.turning * min(t, rule.turning_ceiling) ** 2 * scales.avoidance
    energy += of_space.of_contact * interaction
    energy += rule.mean_curvature * of_space.of_mean_curvature * interaction
    sensitive = max(scales.avoidance, rule.local_curvature_floor * interaction)
    energy += rule.local_curvature * of_space.of_local_curvature * sensitive
    return Errors(energy, rule.pair_fraction * t * min(1, collisions) if point.has_superfluid_estimator else 0)


def nodal_error(point: StatePoint, rule: Rule = RULE) -> float:
    """The share by which the nodal action puts the kinetic energy too low."""
    x = point.tau * point.degeneracy_temperature / rule.nodal_step
    size = rule.nodal_per_particle * (point.particles - rule.nodal_free_particles)
    size = min(max(size, rule.nodal_least), rule.nodal_most) * max(x**rule.nodal_power, x**rule.nodal_long_power)
    size += rule.nodal_excess * max(x - rule.nodal_excess_from, 0) ** rule.nodal_long_power
    relief = max(1 / (1 + rule.nodal_repulsion * point.scales().get("r_s", 0)), rule.nodal_most_relief)
    return size * relief * min(1, rule.nodal_degeneracy * point.degeneracy_temperature * point.beta)
