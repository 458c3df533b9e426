"""Warnings that follow from the input alone: where it may have meant something else, or the model does not hold."""

import math

from pimc_gpu.cautions import Caution, Kind
from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.one_body.local_density import peak_density
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.time_step.cautions import time_step_cautions
from pimc_gpu.settings.tables.table import unit_warnings
from pimc_gpu.settings.units.species import species_warnings

_MOST_FIELD_ERROR = 0.01
_MOST_COARSENESS = 1.6
_MOST_LOWERING = 0.005  # of the kinetic energy, by which a field may lower that of fermions with free nodes


def input_cautions(point: StatePoint, is_extrapolated: bool) -> list[Caution]:
    found = reading_cautions(point) + _of_field(point) + _of_thickness(point)
    return found if is_extrapolated else found + time_step_cautions(point)


def reading_cautions(point: StatePoint) -> list[Caution]:
    """Where the input may have meant something else."""
    system = point.system
    found = [Caution(Kind.SPECIES, text) for text in species_warnings(system.species)]
    found += [Caution(Kind.TABLE_UNITS, text) for text in unit_warnings(system.table, system.table_units)]
    if system.field_table and system.field_table.doubt:
        found.append(Caution(Kind.FIELD_TABLE, system.field_table.doubt))
    return found


def _of_field(point: StatePoint) -> list[Caution]:
    if not point.field:
        return []
    own, found = cloud(point), []
    scale = max(point.temperature, own.kinetic_energy / 4)
    if (error := point.field.table_error(scale)) > _MOST_FIELD_ERROR * scale:
        text = (
            f"The field has a step or detail finer than a degree, and its table is off by about {error / scale:.1g} "
            "of a particle's energy where the gas is. Smooth it."
        )
        found.append(Caution(Kind.FIELD_DETAIL, text))
    if point.has_orbitals and point.space.coarseness_of_orbitals(point) > _MOST_COARSENESS:
        text = (
            "The field has more narrow detail than the mesh of the orbitals can follow, so the condensate fraction may "
            "be too low. A narrow ring is followed best if its axis is z."
        )
        found.append(Caution(Kind.COARSE_ORBITALS, text))
    has_free_guess = point.method == "covariant" and (point.restricted or point.fixed_phase) and point.particles > 1
    if has_free_guess and _bends_the_nodes(point):
        found.append(_of_free_guess(point))
    return found


def _bends_the_nodes(point: StatePoint) -> bool:
    """Wrong nodes cost energy in the second order of the field, and only as far as the particles exchange."""
    own = cloud(point)
    lowering = own.one_body.depth - own.height
    degeneracy = min(1, 2 * math.pi * point.density * own.mean(own.density) * point.beta)
    return degeneracy * abs(lowering) > _MOST_LOWERING * own.kinetic_energy


def _of_free_guess(point: StatePoint) -> Caution:
    if point.fixed_phase:
        text = (
            "The fixed phase is that of anyons without the field, so in this field the energy may be too high by "
            "several percent. --phase reweighted has no such error."
        )
        return Caution(Kind.FIXED_PHASE, text)
    ways_out = "`pimc-gpu exact` and --nodes none have" if point.potential == "none" else "--nodes none has"
    text = (
        "The nodes are those of fermions without the field, so in this field the energy may be too high by several "
        f"percent, whatever the time step. {ways_out} no such error."
    )
    return Caution(Kind.FREE_NODES, text)


def _of_thickness(point: StatePoint) -> list[Caution]:
    if not (thickness := point.parameters.get("thickness")):
        return []
    (radius, of_radius), where = point.space.sharpest_radius, " at the peak" if point.field else ""
    interaction = point.parameters.get("coupling", math.inf) * peak_density(point)
    ratios = [
        ("the temperature is {} of hbar omega", point.temperature * thickness**2, 0.3),
        (f"the interaction energy g n{where} is {{}} of hbar omega", interaction * thickness**2, 0.3),
        (f"its thickness is {{}} of its {of_radius}", thickness / radius, 0.15),
        ("the 3D scattering length is {} of its thickness", point.parameters["scattering_length_3d"] / thickness, 1),
    ]
    if not (causes := ", and ".join(text.format(f"{ratio:.2g}") for text, ratio, most in ratios if ratio > most)):
        return []
    text = f"The shell is not two-dimensional, as this model takes it to be: {causes}. --trap follows the gas in space."
    return [Caution(Kind.NOT_TWO_DIMENSIONAL, text)]
