"""Where vetoes (kernels/strands/vetoes.h) take the place of the sum over pairs, and the ceiling that they need."""

import numpy as np

from pimc_gpu.physics.pairs.central import central
from pimc_gpu.physics.pairs.cutoff import cutoff
from pimc_gpu.physics.state_point import StatePoint

_LOWEST = 0.002  # Below it, single precision would blur the times of the events.
_HIGHEST = 0.4
_MOST_ACTION = 0.15  # of a link with all its partners. A veto does not count what the old strand had.
_MOST_REACH = 0.8  # in the kernels' unit


def veto_ceiling(point: StatePoint) -> float:
    """Of a pair's action on one link; or 0, where the whole sum is quicker or vetoes would not be right."""
    if point.action != "pair" or not point.pairs_repel or cutoff(point) > _MOST_REACH:
        return 0.0
    if point.potential == "contact":
        ceiling, excluded = point.space.contact_ceiling(point)
    else:
        chords, action = central(point).samples
        ceiling = float(action.max())  # No path has more.
        excluded = float(action[1:] @ np.diff(point.space.ball(point.length_unit * chords)))
    return max(ceiling, _LOWEST) if ceiling <= _HIGHEST and excluded * point.density <= _MOST_ACTION else 0.0
