"""The wells of a field, between which the gas may be slow to move."""

import functools

import numpy as np

from pimc_gpu.geometry.surfaces.map_grid import EVEN_MAP
from pimc_gpu.geometry.surfaces.shape import Shape
from pimc_gpu.layout import MAP_COLUMNS, MAP_ROWS, WELLS
from pimc_gpu.settings.fields.field import Field

_PARTS = 8  # along each side of a cell
SURVEY = EVEN_MAP.divided(_PARTS)
_LOWEST_BARRIER = 0.1  # of the field's span. A condensate may be held by one that is far below the temperature.


def _neighbours(cell: int) -> list[int]:
    """All cells about a pole touch each other."""
    row, column = divmod(cell, MAP_COLUMNS)
    rows = [near for near in (row - 1, row, row + 1) if 0 <= near < MAP_ROWS]
    beside = [near * MAP_COLUMNS + (column + step) % MAP_COLUMNS for near in rows for step in (-1, 0, 1)]
    if row in (0, MAP_ROWS - 1):
        beside += [row * MAP_COLUMNS + other for other in range(MAP_COLUMNS)]
    return beside


@functools.lru_cache(maxsize=32)
def wells(surface: Shape, field: Field, temperature: float) -> np.ndarray:
    return flooded(field.on_grid(surface.height, *SURVEY.centres), temperature)


def flooded(energy: np.ndarray, temperature: float) -> np.ndarray:
    """For each cell of an even map, the well that it drains into, given the energy on the SURVEY. The deepest is 0.

    The map is flooded from below. Where two pools meet, a shallow one becomes part of the deeper one.
    """
    if not np.ptp(energy):
        return np.zeros(MAP_ROWS * MAP_COLUMNS, int)
    floors = energy.reshape(MAP_ROWS, _PARTS, MAP_COLUMNS, _PARTS).min((1, 3)).ravel()
    order = np.argsort(floors, kind="stable")
    lowest_barrier = min(temperature, _LOWEST_BARRIER * np.ptp(floors))
    pools = np.full(len(floors), -1)  # A pool goes by the rank of its lowest cell.
    for rank, cell in enumerate(order):
        wet = [near for near in _neighbours(cell) if pools[near] >= 0]
        met = sorted({pools[near] for near in wet})
        for pool in met[1:]:
            if floors[cell] - floors[order[pool]] <= lowest_barrier:
                pools[pools == pool] = met[0]
        pools[cell] = pools[min(wet, key=floors.__getitem__)] if wet else rank
    return np.unique(pools, return_inverse=True)[1]


def as_table(of_cells: np.ndarray) -> np.ndarray:
    """For kernels/estimators/slow_modes.h. Where there are more wells than it tells apart, several count as one."""
    return np.append(of_cells % WELLS, np.zeros(4))
