"""Turns a Python function V(d) into rows, closer together where it has detail."""

import math
from collections.abc import Callable

import numpy as np

from pimc_gpu.errors import InputError

_EVEN_INTERVALS = 2048
_MOST_ROWS = 20_000
_HALVINGS = 12
_TOLERANCE = 1e-6
COLLAPSE = "so particles would collapse onto each other; give it a repulsive core, or a floor"


def sampled_rows(function: Callable[[float], float], diameter: float) -> tuple[np.ndarray, np.ndarray]:
    step = diameter / _EVEN_INTERVALS

    def at(d: float) -> float:
        try:
            with np.errstate(all="ignore"):
                value = float(function(d))
        except Exception as error:
            if d >= step:
                raise InputError(f"the potential function failed at d = {d:g}: {error!r}") from error
            return math.nan  # It may be singular at contact.
        if d >= step and not math.isfinite(value):
            raise InputError(f"the potential function must be finite, and is {value} at d = {d:g}")
        return value

    far, middle, near = (at(diameter * 10.0**-power) for power in (6, 8, 10))
    if near == -math.inf or (far - middle > 0.01 * abs(far) and middle - near > 0.9 * (far - middle)):
        raise InputError(
            f"the potential falls without bound at contact (V = {near:.3g} at d = {diameter * 1e-10:.2g}), {COLLAPSE}"
        )

    d = np.concatenate(
        [[0], np.geomspace(1e-6 * diameter, 16 * step, 150)[:-1], step * np.arange(16, _EVEN_INTERVALS + 1)]
    )
    v = np.array([at(x) for x in d.tolist()])
    first = np.flatnonzero(np.r_[True, ~np.isfinite(v)])[-1]
    d, v = d[first:], v[first:]
    doubtful = np.arange(len(d) - 1)
    for _ in range(_HALVINGS):
        middles = (d[doubtful] + d[doubtful + 1]) / 2
        found = np.array([at(x) for x in middles.tolist()])
        # 1 / d^2 is the energy that matters to a particle at that distance.
        allowed = _TOLERANCE * (abs(found) + 1 / np.maximum(middles, diameter / 100) ** 2)
        missed = (abs(found - _cubic_guess(d, v, doubtful, middles)) > allowed) & (found * middles**2 < 1e8)
        if not 0 < missed.sum() <= _MOST_ROWS - len(d):
            break
        places = doubtful[missed] + 1
        d, v = np.insert(d, places, middles[missed]), np.insert(v, places, found[missed])
        places += np.arange(len(places))
        doubtful = np.union1d(places - 1, places)
    return d, v


def _cubic_guess(d: np.ndarray, v: np.ndarray, intervals: np.ndarray, at: np.ndarray) -> np.ndarray:
    rows = np.clip(intervals - 1, 0, len(d) - 4) + np.arange(4)[:, None]
    with np.errstate(all="ignore"):
        weights = [np.prod([(at - d[j]) / (d[i] - d[j]) for j in np.delete(rows, k, 0)], 0) for k, i in enumerate(rows)]
        return (np.array(weights) * v[rows]).sum(0)
