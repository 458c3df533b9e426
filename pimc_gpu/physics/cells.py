"""The cells in which the kernels look for nearby strands (kernels/strands/cells.h)."""

import math

from pimc_gpu.physics.cutoff import cutoff
from pimc_gpu.settings.state_point import StatePoint

PER_CELL = 6.5
"""Strands of a uniform gas. Then few cells overflow a chunk of eight."""
_FEWEST_FOR_CELLS = 24  # particles
_FEWEST_FOR_CAPS = 300
_MOST_REACH = 1.2  # in radii. A wider search would visit most cells.
_MOST_CROWDING = 80.0
_MOST_BUNCHING = 2.0


def most_crowding(point: StatePoint) -> float:
    """The cells follow the density about a particle up to this many times the mean. Empty ones take memory too."""
    return _MOST_BUNCHING if point.repulsive else _MOST_CROWDING


def cell_sides(point: StatePoint, crowding: float) -> dict[str, int]:
    """Cells along an edge of the cube, as fields of the Task. A particle sees `crowding` times the mean density."""
    n = point.particles
    side = max(1, round(math.sqrt(n * crowding / PER_CELL / 6))) * (n >= _FEWEST_FOR_CELLS)
    strand_time = max(2 * point.tau, min(point.beta, 1 / point.density))
    reach = cutoff(point) + 3 * math.sqrt(strand_time) / point.radius
    searches_cells = point.has_pair_terms and n >= _FEWEST_FOR_CAPS and reach < _MOST_REACH
    return {"end_side": side, "cap_side": side * searches_cells}
