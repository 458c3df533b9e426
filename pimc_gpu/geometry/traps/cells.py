"""The sizes of a trap's folded cells; see kernels/geometry/traps/folded_cells.h. Lengths are in the kernels' unit."""

import functools
import math
from typing import Any

import numpy as np

from pimc_gpu.geometry.traps.bowl import Bowl
from pimc_gpu.physics.grid import equal_shares
from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.one_body.local_density import likely_density
from pimc_gpu.physics.state_point import StatePoint

SPARE = 4
"""The cube's volume over the gas's."""
_OUTSIDE = 0.004  # of the gas, on each side of its layer
_MARGIN = 1.01  # of a cell over the cut-off


def period(point: StatePoint) -> float:
    return (SPARE * point.measure) ** (1 / 3) / point.length_unit


@functools.lru_cache(maxsize=512)
def gas_layer(point: StatePoint) -> tuple[float, float]:
    """The shares of the way to the wall between which nearly all particles are, and nearly all thermal ones.

    They are rounded, so that another machine finds the same.
    """
    hot = cloud(point, is_classical=True)
    mesh, shares = hot.one_body.mesh, np.array([_OUTSIDE, 1 - _OUTSIDE])
    densities = likely_density(point), mesh.on_fine_cells(hot.density)
    ends = np.array([equal_shares(mesh.fine.edges[0], (own * mesh.measures).sum((1, 2)), shares) for own in densities])
    step = 2.0 ** math.floor(math.log2(np.ptp(ends) / 16))
    return step * math.floor(ends.min() / step), min(step * math.ceil(ends.max() / step), 1)


def link_grid(bowl: Bowl, point: StatePoint, cutoff: float, most_cells: float) -> dict[str, Any]:
    sides = 2 * gas_layer(point)[1] * np.array(bowl.shape)
    length = max(_MARGIN * cutoff, 4 * sides[0] / max(most_cells, 4))
    columns = max(math.floor(sides[0] / length), 1)
    unfolded = np.ceil(sides[1:] / (2 * length)) + 1
    room = max(most_cells / columns, 4)
    fewer = min(unfolded.min(), max(math.floor(math.sqrt(room)), 2))
    lines = np.minimum(unfolded, max(room // fewer, 2))
    lines[np.argmin(unfolded)] = fewer
    cells = int(columns * lines.prod())
    return {"link_cells": cells, "per_cell": 1 / length, "rows": [0, *lines], "columns": [columns, 0, 0]}
