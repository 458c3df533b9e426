"""Fermions without nodes: the slices that their sign allows, and the error that those leave."""

import dataclasses
import math

from pimc_gpu.errors import InputError
from pimc_gpu.physics.central import central
from pimc_gpu.physics.precision import can_resolve
from pimc_gpu.settings.options.potentials import HAVE_CORES
from pimc_gpu.settings.state_point import StatePoint, why_not_without_nodes

_MOST_SLICES = 64
RUN_SIGN, EXTRAPOLATION_SIGN = 0.05, 0.012
"""The least that are worth the wait."""


def slices_for_sign(point: StatePoint, sign: float) -> int:
    """The most at which the free gas has about this mean sign. A repulsion raises it.

    In runs of 2 to 20 fermions, -ln(sign) was near 0.12 (slices - 2.4) for each, at any Theta below 1.3, and fell as
    1 / Theta above that.
    """
    degenerate = (
        max(count, 3) * min(1, 1.3 * point.beta * count / point.surface.area)
        for count in point.spin_counts
        if count > 1
    )
    return int(min(2.4 - math.log(sign) / (0.12 * sum(degenerate) + 1e-9), _MOST_SLICES))


def _has_core(point: StatePoint) -> bool:
    return point.potential in HAVE_CORES or bool(point.table and central(point).wall)


def check_has_no_wall(point: StatePoint) -> None:
    if point.nodeless and _has_core(point):
        raise InputError(why_not_without_nodes("this table"))


def likely_error(point: StatePoint, of_forces: float) -> float:
    """In each of the kinetic and the potential energy, given what the squared forces add to the first.

    They are the first term of a series. The factors are fitted to diagonalised gases of two to five fermions.
    """
    height = 0 if point.model.long_range else float(abs(central(point).samples[1]).max())
    return (0.4 + 0.6 * point.has_spins) * max(1, math.log1p(height)) * of_forces


def would_beat_nodes(point: StatePoint) -> bool:
    """Whether this gas of restricted paths is likely to get a better energy without them."""
    if _has_core(point):
        return False
    if not point.interacting:
        return can_resolve(dataclasses.replace(point, nodeless=True, slices=2))
    return slices_for_sign(point, EXTRAPOLATION_SIGN) >= 4 and point.scales()["theta"] > 0.5
