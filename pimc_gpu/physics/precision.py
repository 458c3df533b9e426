"""The precision that a state point needs."""

import math

from pimc_gpu.errors import InputError
from pimc_gpu.physics.state_point import StatePoint

_SMALLEST_SINGLE_T = 1e-7
_HEAVIEST = 1e4  # action of a bead's weight, whose changes of order 1 must keep their digits
_MOST_CANCELLATION = {"single": 7.0, "double": 22.0}
_MOST_WITHOUT_NODES = {"single": 5.0, "double": 14.0}  # A sweep updates each inverse many times, and loses more digits.


def _cancellation(point: StatePoint) -> float:
    """ln of the worst condition number: a matrix's highest occupied level is that much weaker than its lowest."""
    level = math.isqrt(max(point.spin_counts) - 1)
    links = point.slices // 2 if point.restricted else int(point.nodeless)
    return level * (level + 1) * point.t * links


def _share_of_limit(point: StatePoint, precision: str) -> float:
    return _cancellation(point) / (_MOST_WITHOUT_NODES if point.nodeless else _MOST_CANCELLATION)[precision]


def can_resolve(point: StatePoint) -> bool:
    return _share_of_limit(point, "double") <= 1


def choose_precision(point: StatePoint, wanted: str | None) -> str:
    temperature = point.in_words(point.temperature, "K")
    determinant = "the determinants" if point.nodeless else "the trial determinant"
    if not can_resolve(point):
        lowest = point.in_words(1.01 * point.temperature * _share_of_limit(point, "double"), "K")
        slices = f" with {point.slices} slices" if point.nodeless else ""
        raise InputError(
            f"at T = {temperature} not even double precision can resolve {determinant} of {point.particles} particles "
            f"on this sphere; the lowest temperature is about {lowest}{slices}"
        )
    if _share_of_limit(point, "single") > 1:
        too_fine = determinant
    elif point.t < _SMALLEST_SINGLE_T:
        too_fine = "links this short"
    else:
        return wanted or (
            "double" if point.tau * abs(point.field.gravity) * point.length_unit > _HEAVIEST else "single"
        )
    if wanted == "single":
        raise InputError(f"at T = {temperature} single precision cannot resolve {too_fine}; use --precision double")
    return "double"
