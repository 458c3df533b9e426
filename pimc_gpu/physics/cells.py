"""The cells in which the kernels look for nearby strands (kernels/strands/cells.h)."""

import functools
import math

import numpy as np

from pimc_gpu.layout import NEAR_CELLS, REACH_LEVELS
from pimc_gpu.settings.state_point import StatePoint

_PER_CELL = 5.5  # Then few cells overflow a chunk of eight.
_FEWEST_CELLS = 24
_OUTLINE_STEPS = 16
_ROUNDING = 1e-5


def cell_side(point: StatePoint, cutoff: float) -> int:
    """Cells along an edge of the cube, or 0 if a search would visit most of them. `cutoff` is a chord in radii."""
    strand_time = max(2 * point.tau, min(point.beta, 1 / point.density))
    reach = cutoff + 3 * math.sqrt(strand_time) / point.radius
    cells = min(point.particles / _PER_CELL, 4 * math.pi * (2.5 / reach) ** 2)
    return round(math.sqrt(cells / 6)) if cells >= _FEWEST_CELLS and reach < 1.2 else 0


@functools.lru_cache(maxsize=4)
def cell_table(side: int, particles: int) -> np.ndarray:
    if not side:
        return np.arange((particles + 7) // 8)
    edges = np.linspace(-1, 1, side + 1)
    centres = _points(*[(edges[1:] + edges[:-1]) / 2] * 2)
    low, high, steps = edges[:-1], edges[1:], np.linspace(0, 1, _OUTLINE_STEPS + 1)
    sides = [(low + step * (high - low), edge) for step in steps for edge in (low, high)]
    outlines = np.array([_points(*pair) for side in sides for pair in (side, side[::-1])])
    radii = np.max([np.linalg.norm(point - centres, axis=-1) for point in outlines], axis=0)
    table = np.zeros((len(centres), 4 + REACH_LEVELS + NEAR_CELLS))
    for row, centre in zip(table, centres, strict=True):
        # Cells that are not among the nearest by a rough measure keep that, which is a lower bound.
        gaps = np.sqrt(np.maximum(2 - 2 * centres @ centre, 0)) - radii - _ROUNDING
        close = np.argsort(gaps.round(9), kind="stable")[1 : 2 * NEAR_CELLS]
        gaps[close] = np.sqrt(2 - 2 * (outlines[:, close] @ centre).max(0)) - radii[close] / _OUTLINE_STEPS
        near = np.argsort(gaps.round(9), kind="stable")[: NEAR_CELLS + 1]
        bounds = np.linspace(0, gaps[near[-1]] - _ROUNDING, REACH_LEVELS + 1)[1:]
        near = near[:NEAR_CELLS]
        counts = (gaps[near] <= bounds[:, None]).sum(1)
        row[: 4 + REACH_LEVELS + len(near)] = [*centre, REACH_LEVELS / bounds[-1], *counts, *near]
    return np.append(table, np.arange(len(table)))


def _points(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of each face in turn, for a grid of the coordinates that Cells::cell_at divides evenly."""
    u, v = np.meshgrid(
        *(np.sign(x) * (1.3 - np.sqrt(1.69 - 1.2 * abs(x))) / 0.6 for x in (first, second)), indexing="ij"
    )
    face = np.stack([np.ones_like(u), u, v], axis=-1).reshape(-1, 3)
    face /= np.linalg.norm(face, axis=-1, keepdims=True)
    return np.concatenate([sign * np.roll(face, axis, axis=-1) for axis in range(3) for sign in (1, -1)])
