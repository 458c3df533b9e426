"""Warnings that follow from the input alone: where it may have meant something else, or the model does not hold."""

import math

from pimc_gpu.physics.cloud import cloud
from pimc_gpu.physics.local_density import peak_density
from pimc_gpu.physics.time_step import time_step_warnings
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.settings.tables.table import unit_warnings
from pimc_gpu.settings.units.species import species_warnings

_MOST_FIELD_ERROR = 0.01
_MOST_COARSENESS = 1.6
_MOST_LOWERING = 0.005  # of the kinetic energy, by which a field may lower that of fermions with free nodes


def input_warnings(point: StatePoint, is_extrapolated: bool) -> list[str]:
    found = reading_warnings(point) + field_warnings(point) + shell_warnings(point)
    return found if is_extrapolated else found + time_step_warnings(point)


def reading_warnings(point: StatePoint) -> list[str]:
    """Where the input may have meant something else."""
    system = point.system
    of_field = [system.field_table.doubt] if system.field_table and system.field_table.doubt else []
    return species_warnings(system.species) + unit_warnings(system.table, system.table_units) + of_field


def field_warnings(point: StatePoint) -> list[str]:
    if not point.field:
        return []
    own, found = cloud(point), []
    scale = max(point.temperature, own.kinetic_energy / 4)
    if (error := point.field.table_error(scale)) > _MOST_FIELD_ERROR * scale:
        found.append(
            f"The field has a step or detail finer than a degree, and its table is off by about {error / scale:.1g} "
            "of a particle's energy where the gas is. Smooth it."
        )
    if point.has_orbitals and own.one_body.coarseness > _MOST_COARSENESS:
        found.append(
            "The field has more narrow detail than the mesh of the orbitals can follow, so the condensate fraction may "
            "be too low. A narrow ring is followed best if its axis is z."
        )
    has_free_guess = point.method == "covariant" and (point.restricted or point.fixed_phase) and point.particles > 1
    if has_free_guess and _bends_the_nodes(point):
        found.append(_free_nodes_warning(point))
    return found


def _bends_the_nodes(point: StatePoint) -> bool:
    """Wrong nodes cost energy in the second order of the field, and only as far as the particles exchange."""
    own = cloud(point)
    lowering = own.one_body.depth / point.radius**2 - own.height
    degeneracy = min(1, 2 * math.pi * point.density * own.mean(own.density) * point.beta)
    return degeneracy * abs(lowering) > _MOST_LOWERING * own.kinetic_energy


def _free_nodes_warning(point: StatePoint) -> str:
    if point.fixed_phase:
        return (
            "The fixed phase is that of anyons without the field, so in this field the energy may be too high by "
            "several percent. --phase reweighted has no such error."
        )
    ways_out = "`pimc-gpu exact` and --nodes none have" if point.potential == "none" else "--nodes none has"
    return (
        "The nodes are those of fermions without the field, so in this field the energy may be too high by several "
        f"percent, whatever the time step. {ways_out} no such error."
    )


def shell_warnings(point: StatePoint) -> list[str]:
    if not (thickness := point.parameters.get("thickness")):
        return []
    ratios = {
        "the temperature is {:.2g} of hbar omega": (point.temperature * thickness**2, 0.3),
        "the interaction energy g n" + " at the peak" * bool(point.field) + " is {:.2g} of hbar omega": (
            point.parameters.get("coupling", math.inf) * peak_density(point) * thickness**2,
            0.3,
        ),
        "its thickness is {:.2g} of its radius" + " of curvature" * (not point.surface.is_sphere): (
            thickness / point.surface.sharpest_radius,
            0.15,
        ),
        "the 3D scattering length is {:.2g} of its thickness": (
            point.parameters["scattering_length_3d"] / thickness,
            1,
        ),
    }
    causes = [text.format(ratio) for text, (ratio, most) in ratios.items() if ratio > most]
    return [f"The shell is not two-dimensional, as this model takes it to be: {', and '.join(causes)}."] * bool(causes)
