"""Values between the rows of a user's table."""

from collections.abc import Callable

import numpy as np


def limited_spline(x: np.ndarray, y: np.ndarray, is_periodic: bool = False) -> Callable[[np.ndarray], np.ndarray]:
    """A cubic spline along the first axis, whose slopes are limited so that it cannot overshoot at a wall or a step."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    secants = (np.diff(y, axis=0).T / np.diff(x)).T
    before, after = (secants[-1:], secants[:1]) if is_periodic else (secants[:1], secants[-1:])
    left, right = np.concatenate([before, secants]), np.concatenate([secants, after])
    slopes = CubicSpline(x, y, bc_type="periodic" if is_periodic else "not-a-knot")(x, 1)
    limit, monotone = 3 * np.minimum(abs(left), abs(right)), np.sign(left) == np.sign(right)
    limited = np.where(monotone & (np.sign(slopes) != np.sign(left)), 0, np.clip(slopes, -limit, limit))
    if is_periodic:  # A field's gas sits in a smooth minimum between two rows, which the limit would flatten.
        bends = np.array([np.roll((right - left)[:-1], shift, axis=0) for shift in (-1, 0, 1)])
        is_smooth = (bends * bends[1] > 0).all(0) & (abs(bends).max(0) < 3 * abs(bends).min(0))
        limited = np.where(np.concatenate([is_smooth, is_smooth[:1]]), slopes, limited)
    return CubicHermiteSpline(x, y, limited)
