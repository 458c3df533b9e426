"""Where a pair potential ends."""

import functools
import math

import numpy as np

from pimc_gpu.physics.tables import interpolate
from pimc_gpu.settings.state_point import StatePoint

NEGLECTED_SHARE = 1e-6
NO_CUTOFF = 2.5  # in radii: beyond the diameter


def cutoff(point: StatePoint) -> float:
    """The chord, in radii, beyond which lies NEGLECTED_SHARE of the integral of |V| over the sphere.

    In that integral a core counts as no higher than 1 / tau, since it is then a wall however high it is.
    """
    if point.potential == "none":
        return 0.0
    if point.potential == "soft-core":
        edge = point.parameters["range"] / point.radius  # The pressure looks a little beyond it.
        return min(NO_CUTOFF, math.sqrt(edge**2 + edge * math.sqrt(8 * point.t)) * (1 + 1e-6))
    if point.potential not in ("gaussian", "table"):
        return NO_CUTOFF
    d = point.radius * _chords()
    if point.table:
        energy = interpolate(point.table, d)
    else:
        energy = point.parameters["strength"] * np.exp(-0.5 * (d / point.parameters["range"]) ** 2)
    beyond = np.cumsum((np.minimum(abs(energy), 1 / point.tau) * d * np.gradient(d))[::-1])[::-1]
    negligible = np.flatnonzero(beyond[:-1] <= NEGLECTED_SHARE * beyond[0])
    return float(_chords()[negligible[0]]) if len(negligible) else NO_CUTOFF


@functools.cache
def _chords() -> np.ndarray:
    return np.geomspace(1e-9, 2, 2**13)
