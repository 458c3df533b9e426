"""The tables that the kernels read."""

import dataclasses
import math

import numpy as np
from numpy.polynomial.legendre import leg2poly

from pimc_gpu.layout import DIFFERENCE_STEPS, PAIR_HEAD, TRAP_FIELDS, TRAP_HEAD
from pimc_gpu.physics.ideal.heat_kernel import log_heat_kernel
from pimc_gpu.physics.pairs.central import primitive_action
from pimc_gpu.physics.splines import cubics, even_nodes, octave_spline
from pimc_gpu.physics.state_point import StatePoint

LINK_INTERVALS, LINK_TERMS = {"single": 256, "double": 1024}, {"single": 7, "double": 11}
UNUSED = np.zeros(4)
"""In the place of a table that no kernel reads."""
_BROAD_T = 0.039
_POLYNOMIAL_T = 0.075  # Below it, the terms would be so many that they cancel.
_DIGITS = {"single": 16, "double": 30}  # ln of the first term over the last


def _heat_kernel_splines(t: float, intervals: int) -> np.ndarray:
    value, rate = log_heat_kernel(even_nodes(intervals, 4), t)
    return np.array([cubics(value - value[0, 0]), cubics(rate)])


def link_table(point: StatePoint, precision: str) -> np.ndarray:
    """For ln rho and its rate: the spline, then the reach and the coefficients of the polynomial for short links."""
    intervals, terms = LINK_INTERVALS[precision], LINK_TERMS[precision]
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


def kernel_polynomials(point: StatePoint, precision: str) -> np.ndarray:
    """For fermions without nodes: rows of the coefficients of a link's heat kernel and of its derivative by ln t, from
    the highest power of the cosine down. They come in fours. A narrow kernel has none."""
    if not point.nodeless or point.t < _POLYNOMIAL_T:
        return np.zeros((0, 2))
    level = np.arange(4 * math.ceil((math.sqrt(_DIGITS[precision] / point.t) + 1) / 4))
    exponent = np.minimum(level * (level + 1) * point.t, 60)
    weight = (2 * level + 1) * np.exp(-exponent)
    return np.column_stack([leg2poly(series)[::-1] for series in (weight, -exponent * weight)]) / weight.sum()


def trial_table(point: StatePoint, precision: str) -> np.ndarray:
    """For each time to the reference: the trial kernel, and the same nudged up and down in t."""
    if not point.restricted:
        return UNUSED
    nodes, splines = even_nodes(LINK_INTERVALS[precision], 4), []
    for links in range(1, point.slices // 2 + 1):
        if point.method == "paper":
            value, rate = -(np.arcsin(np.sqrt(nodes) / 2) ** 2) / (links * point.t), 0 * nodes
        else:
            value, rate = log_heat_kernel(nodes, links * point.t)
        nudged = [value - value[0, 0] + sign * rate / DIFFERENCE_STEPS for sign in (0, 1, -1)]
        splines.append([cubics(f if links <= logarithmic_links(point) else np.exp(f)) for f in nudged])
    return np.array(splines)


def pair_table(point: StatePoint) -> np.ndarray:
    if point.action == "primitive" and point.fixed_phase:
        point = dataclasses.replace(point, action="pair", potential="none", parameters={}, table=None, offset=0)
    return point.space.pair_table(point) if point.action == "pair" else np.zeros(2 * PAIR_HEAD)


def field_table(point: StatePoint) -> np.ndarray:
    spline, trap = point.field.table(point.tau), point.field.trap
    if trap is None:
        return spline
    numbers = trap.numbers(point.space.wall_radius, point.tau)
    return np.concatenate([[numbers[name] for name in TRAP_FIELDS], np.zeros(TRAP_HEAD - len(numbers)), spline])


def potential_table(point: StatePoint) -> np.ndarray:
    if point.table is None or point.action == "pair":
        return UNUSED
    first, second = (d / point.length_unit for d in point.table.distances[:2])
    action = primitive_action(point)
    return octave_spline(lambda s: action(np.sqrt(s)), max(first, min(second, 2) / 256, 1e-10) ** 2, 4)
