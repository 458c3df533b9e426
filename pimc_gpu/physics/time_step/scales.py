"""The sizes of one particle's energies, against which the error of a time step is set."""

import dataclasses
import functools
import math

import numpy as np

from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.pairs.neighbours import Neighbours, neighbours
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.time_step.rule import RULE, Rule

_TINY = 1e-300
_COLDEST = 100  # exponent, so that no energy is quite 0


@dataclasses.dataclass(frozen=True)
class Scales:
    """In reduced units."""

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


def phase_energy(point: StatePoint) -> float:
    """Of one of the anyons with a fixed phase, in their ground state."""
    return point.nu * (point.particles - 1) / (4 * point.length_unit**2) if point.fixed_phase else 0.0


def _uniform_kinetic_energy(point: StatePoint, rule: Rule) -> float:
    thermal = point.temperature * math.exp(-min(point.beta / (rule.freezing * point.length_unit**2), _COLDEST))
    if point.has_worm and point.particles > 1:
        return thermal / (1 + rule.condensation * point.degeneracy_temperature * point.beta) + phase_energy(point)
    if point.has_worm or not point.identical:
        return thermal
    return thermal + math.pi * point.density * (1 if point.statistics == "fermi" else point.nu)


@functools.lru_cache(maxsize=32)
def scales_of(point: StatePoint, rule: Rule = RULE) -> Scales:
    if point.field:
        own = cloud(point)
        kinetic, potential = own.kinetic_energy + phase_energy(point), own.potential_energy + point.field.offset
        # A trap's measure is that of the cloud already.
        crowding, depth = 1 if point.field.trap else own.mean(own.density), own.one_body.depth
    else:
        kinetic, potential, crowding, depth = _uniform_kinetic_energy(point, rule), 0.0, 1.0, 0.0
    near, nearest, interaction = 0.0, None, 0.0
    if point.potential != "none" and point.particles > 1:
        nearest, others = neighbours(point), point.particles - 1
        beyond = nearest.integral(
            np.where(nearest.distances > nearest.cell, nearest.potential * nearest.amplitude**2, 0)
        )
        far = point.model.energy(point.parameters, np.array(2 * point.length_unit)) if point.model.long_range else 0
        kinetic += rule.kinetic_of_avoidance * nearest.kinetic
        potential += nearest.near_potential + beyond / 2 + float(far) * others / 2
        near = abs(nearest.near_potential)
        # Without a core, an attraction gathers all particles into one drop.
        interaction = max(nearest.kinetic + near, -rule.drop_binding * others * nearest.potential[0])
        interaction *= max(1, min(rule.compression * crowding, math.sqrt(depth / (interaction + _TINY))))
    believed = abs(kinetic + potential) * (1 if potential >= 0 else rule.attraction_doubt)
    total = max(believed, rule.cancelling_floor * (kinetic + abs(potential)), _TINY)
    local = min(total, rule.local_ceiling * (kinetic + near))
    if point.field.trap:  # K and V each get half of the error, and either may be much the smaller.
        local = min(local, 2 * kinetic, 2 * max(abs(potential), rule.cancelling_floor * kinetic))
    return Scales(nearest, interaction, nearest.kinetic if nearest else 0.0, kinetic, total, local)
