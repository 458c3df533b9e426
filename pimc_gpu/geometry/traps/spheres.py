"""Hard spheres in flat space, for kernels/physics/pair_actions/hard_spheres.h and weak_spheres.h.

The weak spheres' hole is a point, gamma delta(r), that a pair meets in the middle of each link. The sum over its
returns gives the scattering length a, with gamma = 4 pi a tau / (1 - zeta(3/2) a / sqrt(4 pi tau)).
"""

import functools
import math

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.layout import SPHERE_FIELDS
from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.one_body.local_density import peak_density
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.options.system import System

# These three are in units of sqrt(tau).
_REACH = 3.25  # of the ends of a link, beyond the core. It leaves out 0.02% of the hole.
_WEAK_REACH = 2.5  # of its middle
_LARGEST_WEAK = 0.1  # diameter

_RETURNS = 2.612375348685 / math.sqrt(4 * math.pi)
# Shares by which the interaction is off, from two spheres in an oscillator.
_BY_CURVATURE, _WEAK_BY_CURVATURE = 0.19, 0.56  # per (omega tau)^2
_WEAK_BY_SPEED = 1.2  # per a sqrt(tau) x the kinetic energy
_MOST_PACKED = 0.1  # n a^3 at the peak
_WIDEST = 0.25  # diameter, over the shortest semi-axis of the wall


def parameters(system: System) -> dict[str, float]:
    if system.scattering_length_3d is None:
        raise InputError("in a --trap, --potential contact needs --scattering-length-3d")
    return {"scattering_length_3d": system.in_reduced_units("scattering_length_3d")}


def diameter(point: StatePoint) -> float:
    return point.parameters["scattering_length_3d"]


def reach(point: StatePoint) -> float:
    """In the kernels' unit."""
    width = math.sqrt(point.tau)
    return (_WEAK_REACH * width if point.ceiling else diameter(point) + _REACH * width) / point.length_unit


@functools.cache
def _weak_shape() -> tuple[float, float, float]:
    """Height, decay and rim, for tau = 1. Cut off, it has the integral 1 and the width of the whole Gaussian."""
    from scipy.optimize import brentq

    m = np.linspace(0, _WEAK_REACH, 2001)

    def moment(decay: float, power: int) -> float:
        return float(np.trapezoid(4 * np.pi * m ** (2 + power) * (np.exp(-decay * m**2) - rim(decay)), m))

    def rim(decay: float) -> float:
        return math.exp(-decay * _WEAK_REACH**2)

    decay = brentq(lambda decay: moment(decay, 2) / moment(decay, 0) - 1.5, 0.5, 1)
    return 1 / moment(decay, 0), decay, rim(decay) / moment(decay, 0)


def _weak_hole(point: StatePoint) -> dict[str, float]:
    size = min(diameter(point) / math.sqrt(point.tau), _LARGEST_WEAK)
    gain, (height, decay, rim) = 1 / (1 - _RETURNS * size), _weak_shape()
    strength = 4 * math.pi * size * gain
    return {
        "hole_height": strength * height,
        "hole_decay": decay / (2 * point.t),
        "hole_rim": strength * rim,
        "hole_growth": -gain / 2,
    }


def ceiling(point: StatePoint) -> float:
    """Of the weak spheres' action. It is infinite where the spheres are not weak."""
    if diameter(point) > _LARGEST_WEAK * math.sqrt(point.tau):
        return math.inf
    hole = _weak_hole(point)
    return -math.log1p(hole["hole_rim"] - hole["hole_height"])


def table(point: StatePoint) -> np.ndarray:
    numbers = {"diameter": diameter(point) / point.length_unit} | _weak_hole(point)
    return np.array([numbers[name] for name in SPHERE_FIELDS])


def step_error(point: StatePoint, tau: float) -> float:
    """A share of the interaction."""
    if point.potential != "contact":
        return 0.0
    own = cloud(point)
    curvature = tau**2 * (own.shares @ own.levels.squared_force) / (2 * own.kinetic_energy)
    if diameter(point) > _LARGEST_WEAK * math.sqrt(tau):
        return float(_BY_CURVATURE * curvature)
    return float(
        _WEAK_BY_CURVATURE * curvature + _WEAK_BY_SPEED * diameter(point) * math.sqrt(tau) * own.kinetic_energy
    )


def check_has_room(point: StatePoint) -> None:
    if point.potential != "contact":
        return
    advice = "check the unit of --scattering-length-3d"
    if point.particles > 2 and (packing := peak_density(point) * diameter(point) ** 3) > _MOST_PACKED:
        raise InputError(
            f"these spheres would be a dense liquid, with n a^3 of about {packing:.2g} at the peak, and the limit "
            f"in a trap is {_MOST_PACKED}; {advice}"
        )
    if diameter(point) > _WIDEST * min(point.space.semi_axes):
        raise InputError(f"these spheres are wider than the gas that the trap would hold; {advice}")
