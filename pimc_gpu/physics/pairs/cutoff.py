"""Where a pair potential ends."""

import functools
import math

import numpy as np

from pimc_gpu.physics.pairs.central import central
from pimc_gpu.physics.state_point import StatePoint

NEGLECTED_SHARE = 1e-6
NO_CUTOFF = 2.5  # in the kernels' unit: beyond any distance


def cutoff(point: StatePoint) -> float:
    return NO_CUTOFF if point.fixed_phase else potential_reach(point)


@functools.lru_cache(maxsize=512)
def potential_reach(point: StatePoint) -> float:
    """The distance, in the kernels' unit, beyond which lies NEGLECTED_SHARE of the integral of |V| over the space, and
    nothing of a pair action.

    In that integral a core counts as no higher than 1 / tau, since it is then a wall however high it is.
    """
    if point.potential == "none":
        return 0.0
    if point.model.long_range or point.model.axial:
        return NO_CUTOFF
    if point.potential == "soft-core" and point.action == "primitive":
        edge = point.parameters["range"] / point.length_unit  # The pressure looks a little beyond it.
        return min(NO_CUTOFF, math.sqrt(edge**2 + edge * math.sqrt(8 * point.t)) * (1 + 1e-6))
    (chords, action), dimensions = central(point).samples, point.space.dimensions
    sizes = np.minimum(np.maximum(abs(action[1:]), abs(action[:-1])), 1)
    beyond = np.append(np.cumsum((sizes * np.diff(chords**dimensions))[::-1])[::-1], 0)
    reach = float(chords[np.argmax(beyond <= NEGLECTED_SHARE * (beyond[0] + chords[0] ** dimensions))])
    if point.action == "pair":
        reach = max(reach, point.space.pair_reach(point))
    return reach if reach < 1.999 else NO_CUTOFF


def true_cutoff(point: StatePoint) -> float:
    """That of the pair action which the space uses, in the point's own unit."""
    of_pairs = point.space.pair_point(point)
    return cutoff(point) if point.model.long_range else cutoff(of_pairs) / (point.length_unit / of_pairs.length_unit)
