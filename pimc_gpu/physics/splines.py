"""Fits for kernels/core/spline.h, in double precision."""

import math
from collections.abc import Callable

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]

_NODES = np.array([0, 0.5 - 0.05**0.5, 0.5 + 0.05**0.5, 1])  # Gauss-Lobatto
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True)).T
_CHECKS = np.array([0.12, 0.5, 0.88])
_PER_OCTAVE = (16, 64, 256, 2048)
_TOLERANCE = 1e-7
_WALL = 30.0  # An action that is this far above its least value has no weight.


def even_nodes(intervals: int, end: float) -> np.ndarray:
    return (np.arange(intervals)[:, None] + _NODES) * (end / intervals)


def cubics(values: np.ndarray) -> np.ndarray:
    """Through the values at each interval's nodes."""
    coefficients = (values - values[:, :1]) @ _FIT
    coefficients[:, 0] = values[:, 0]
    return coefficients


def octave_spline(function: Function, least: float, most: float, per_octave: int | None = None) -> np.ndarray:
    """An OctaveSpline that begins within a factor of 2 below `least`. By default it is as fine as an action needs."""
    least = 2.0 ** math.floor(math.log2(least))
    for count in [per_octave] if per_octave else _PER_OCTAVE:
        octaves, parts = np.divmod(np.arange(count * (math.floor(math.log2(most / least)) + 2)), count)
        width = least * 2.0**octaves / count
        left, width = (edge[width * (count + parts) < most * (1 + 1e-6)] for edge in (width * (count + parts), width))
        filled = np.clip((most - left) / width, 1e-3, 1)[:, None]  # The last interval ends with the function.
        values, checks = (function(left[:, None] + width[:, None] * filled * at) for at in (_NODES, _CHECKS))
        rows, top = cubics(values), values.min() + _WALL
        errors = abs(rows @ np.vander(_CHECKS, 4, increasing=True).T - checks).max(1)
        # Across a wall or a step a cubic overshoots, and would make a trap.
        broken = errors > 1e-3 * (1 + abs(values).min(1))
        rows[broken, 1:] = np.outer(values[broken, 3] - values[broken, 0], [1, 0, 0])
        size = width @ abs(np.minimum(values[:, 1], top))
        if width @ (np.minimum(errors, _WALL) * (values.min(1) < top)) <= _TOLERANCE * size:
            break
    return np.append([least, 1 / least, most, count], rows / filled ** np.arange(4))
