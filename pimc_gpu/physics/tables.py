"""The splines that the kernels read (kernels/core/spline.h), fitted in double precision."""

import numpy as np

from pimc_gpu.build.layout import DIFFERENCE_STEPS, POTENTIAL_INTERVALS
from pimc_gpu.physics.heat_kernel import log_heat_kernel
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.settings.table import PotentialTable

LARGEST_ACTION = 1e20  # Tabulated tau V is cut off here, so that sums stay finite in single precision.
_BROAD_T = 0.039
_NODES = np.array([0, 0.5 - 0.05**0.5, 0.5 + 0.05**0.5, 1])  # Gauss-Lobatto
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True)).T


def _nodes(intervals: int, end: float) -> np.ndarray:
    return (np.arange(intervals)[:, None] + _NODES) * (end / intervals)


def _cubics(values: np.ndarray) -> np.ndarray:
    coefficients = (values - values[:, :1]) @ _FIT
    coefficients[:, 0] = values[:, 0]
    return coefficients


def _heat_kernel_splines(t: float, intervals: int) -> np.ndarray:
    value, rate = log_heat_kernel(_nodes(intervals, 4), t)
    return np.array([_cubics(value - value[0, 0]), _cubics(rate)])


def link_table(point: StatePoint, intervals: int, terms: int) -> np.ndarray:
    """For ln rho and its rate: the spline, then the reach and the coefficients of the polynomial for short links."""
    reach = min(48 * point.t, 1.0)
    x = (1 - np.cos(np.pi * np.arange(terms) / (terms - 1))) / 2
    value, rate = log_heat_kernel(reach * x, point.t)
    table = np.zeros((2, 4 * intervals + 16))
    table[:, : 4 * intervals] = _heat_kernel_splines(point.t, intervals).reshape(2, -1)
    table[:, 4 * intervals] = reach
    polynomials = np.linalg.solve(np.vander(x, increasing=True), np.array([value - value[0], rate]).T)
    table[:, 4 * intervals + 1 :][:, :terms] = polynomials.T
    return table


def logarithmic_links(point: StatePoint) -> int:
    """Beyond this many links the trial kernel is broad enough for a spline of its own."""
    return int(min(point.slices, _BROAD_T / point.t))


def trial_table(point: StatePoint, intervals: int) -> np.ndarray:
    """For each time to the reference: the trial kernel, and the same nudged up and down in t."""
    if not point.restricted:
        return np.zeros(4)
    nodes, splines = _nodes(intervals, 4), []
    for links in range(1, point.slices // 2 + 1):
        if point.method == "paper":
            value, rate = -(np.arcsin(np.sqrt(nodes) / 2) ** 2) / (links * point.t), 0 * nodes
        else:
            value, rate = log_heat_kernel(nodes, links * point.t)
        nudged = [value - value[0, 0] + sign * rate / DIFFERENCE_STEPS for sign in (0, 1, -1)]
        splines.append([_cubics(f if links <= logarithmic_links(point) else np.exp(f)) for f in nudged])
    return np.array(splines)


def potential_table(point: StatePoint) -> np.ndarray:
    if point.table is None:
        return np.zeros(4)
    energy = interpolate(point.table, point.radius * _nodes(POTENTIAL_INTERVALS, 2))
    return _cubics(np.clip(point.tau * energy, -LARGEST_ACTION, LARGEST_ACTION))


def interpolate(table: PotentialTable, distances: np.ndarray) -> np.ndarray:
    """A cubic spline whose slopes are limited so that it cannot overshoot at a wall or a step.

    Outside the table, V keeps its first or last value.
    """
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    d, v = np.array(table.distances), np.clip(table.values, -1e200, 1e200)
    secants = np.diff(v) / np.diff(d)
    left, right = np.r_[secants[0], secants], np.r_[secants, secants[-1]]
    slopes, limit = CubicSpline(d, v)(d, 1), 3 * np.minimum(abs(left), abs(right))
    monotone = np.sign(left) == np.sign(right)
    slopes = np.where(monotone & (np.sign(slopes) != np.sign(left)), 0, np.clip(slopes, -limit, limit))
    return CubicHermiteSpline(d, v, slopes)(np.clip(distances, d[0], d[-1]))
