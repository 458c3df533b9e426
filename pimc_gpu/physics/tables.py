"""The tables that the kernels read."""

import dataclasses

import numpy as np

from pimc_gpu.layout import DIFFERENCE_STEPS, PAIR_HEAD
from pimc_gpu.physics.central import primitive_action
from pimc_gpu.physics.cutoff import potential_reach
from pimc_gpu.physics.heat_kernel import log_heat_kernel
from pimc_gpu.physics.pair_action import pair_tables
from pimc_gpu.physics.splines import cubics, even_nodes, octave_spline
from pimc_gpu.settings.state_point import StatePoint

_BROAD_T = 0.039


def _heat_kernel_splines(t: float, intervals: int) -> np.ndarray:
    value, rate = log_heat_kernel(even_nodes(intervals, 4), t)
    return np.array([cubics(value - value[0, 0]), cubics(rate)])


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
    nodes, splines = even_nodes(intervals, 4), []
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
    if point.action == "primitive":
        return np.zeros(2 * PAIR_HEAD)
    return pair_tables(point, 0 if point.model.long_range else potential_reach(point))


def potential_table(point: StatePoint) -> np.ndarray:
    if point.table is None or point.action == "pair":
        return np.zeros(4)
    first, second = (d / point.radius for d in point.table.distances[:2])
    action = primitive_action(point)
    return octave_spline(lambda s: action(np.sqrt(s)), max(first, min(second, 2) / 256, 1e-10) ** 2, 4)
