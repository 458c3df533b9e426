"""The cells in which the kernels look for nearby strands and links (kernels/strands/cells.h and link_cells.h)."""

import functools
import math
from typing import Any

import numpy as np

from pimc_gpu.physics.cutoff import cutoff
from pimc_gpu.physics.pair_sphere import true_cutoff
from pimc_gpu.settings.state_point import StatePoint

PER_CELL = 6.5
"""Strands of a uniform gas. Then few cells overflow a chunk of eight."""
_FEWEST_FOR_CELLS = 24  # particles
_FEWEST_FOR_CAPS = 300
_MOST_REACH = 1.2  # in radii. A wider search would visit most cells.
_MOST_CROWDING = 80.0
_MOST_BUNCHING = 2.0
_LINK_CELLS_PER_CELL = 3.0
_MOST_LINK_CELLS = 4  # for each particle
_MOST_ON_ALL_SLICES = 2**23  # Their numbers must be exact in single precision.
_MARGIN = 1.01  # of a cell over the cut-off, and of a grid over its face


def most_crowding(point: StatePoint) -> float:
    """The cells follow the density about a particle up to this many times the mean. Empty ones take memory too."""
    return _MOST_BUNCHING if point.repulsive else _MOST_CROWDING


def cell_sides(point: StatePoint, crowding: float) -> dict[str, int]:
    """Cells along an edge of the cube, as fields of the Task. A particle sees `crowding` times the mean density."""
    n = point.particles
    side = max(1, round(math.sqrt(n * crowding / PER_CELL / 6))) * (n >= _FEWEST_FOR_CELLS)
    strand_time = max(2 * point.tau, min(point.beta, 1 / point.density))
    reach = cutoff(point) + 3 * math.sqrt(strand_time) / point.radius
    searches_cells = point.has_pair_terms and not point.ceiling and n >= _FEWEST_FOR_CAPS and reach < _MOST_REACH
    return {"end_side": side, "cap_side": side * searches_cells}


@functools.lru_cache(maxsize=512)
def link_grid(point: StatePoint, end_side: int) -> dict[str, Any]:
    """The Task's LinkGrid. Its cells are as short as the cut-off, unless there would be too many of them."""
    if not point.ceiling:
        return {"link_cells": 0}
    axes = np.array(point.surface.shape)
    following, last = np.roll(axes, -1), np.roll(axes, -2)
    heights, widths = (2 * _MARGIN * own**2 / np.hypot(own, axes) for own in (following, last))
    wanted = _LINK_CELLS_PER_CELL * 6 * end_side**2
    most = max(6, min(wanted, _MOST_LINK_CELLS * point.particles, _MOST_ON_ALL_SLICES / point.slices))
    length = _MARGIN * true_cutoff(point)
    while True:
        rows, columns = np.ceil(heights / length), np.ceil(widths / length)
        if (cells := 2 * rows * columns).sum() <= most:
            break
        length *= _MARGIN
    return {
        "link_cells": int(cells.sum()),
        "per_cell": 1 / length,
        "face_rows": rows,
        "face_columns": columns,
    }
