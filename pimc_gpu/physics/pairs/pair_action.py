"""The tables of a pair action, as kernels/physics/pair_actions/tables.h reads them."""

import contextlib
import functools
import hashlib
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pimc_gpu.cache import cache_path, keep, recall
from pimc_gpu.layout import KERNELS, PAIR_CELLS, PAIR_FIELDS, PAIR_HEAD
from pimc_gpu.physics.pairs.central import central, link_width
from pimc_gpu.physics.pairs.pair_parts import Nodes, closest_gap, is_shifted, primitive_parts, solved_parts
from pimc_gpu.physics.pairs.roughness import Zone, rough_zone
from pimc_gpu.physics.splines import Function, octave_spline
from pimc_gpu.physics.state_point import StatePoint

_MOST_MISSED = np.array([0.02, 0.02, 0.04, 0.04])  # of each part, between two planes
_PUSH = 100.0


def pair_tables(point: StatePoint, cutoff: float) -> np.ndarray:
    """They hold the whole action up to the chord `cutoff`, or as far as it is not primitive."""
    table = point.table and hashlib.sha256(np.array([point.table.distances, point.table.values]).tobytes()).hexdigest()
    shape = (
        point.potential,
        point.parameters,
        table,
        point.offset,
        central(point).log_wall,
        central(point).nu,
        is_shifted(point),
        point.ceiling,
        point.restricted,
    )
    path = cache_path((shape, point.length_unit, point.tau, cutoff, _source_digest()), ".pair")
    if content := recall(path):
        return np.frombuffer(content)
    tables = _tables(point, cutoff)
    with contextlib.suppress(OSError):
        keep(path, tables.tobytes())
    return tables


@functools.cache
def _source_digest() -> str:
    files = [*sorted(Path(__file__).parents[1].rglob("*.py")), KERNELS / "core" / "system.h"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _tables(point: StatePoint, cutoff: float) -> np.ndarray:
    potential, width, zone = central(point), link_width(point), rough_zone(point)
    wall, nodes = potential.wall, Nodes.of(zone, potential.wall, width)
    moving, at_rest, shift = solved_parts(point, nodes)
    ends, primitive = ((f(nodes.inner) + f(nodes.outer))[..., None] / 2 for f in (at_rest, primitive_parts(point)))
    share = zone.share(nodes.inner, nodes.outer)[..., None]
    rest, splines = share * moving + (1 - share) * primitive, [np.zeros(0)] * len(moving)
    if potential.log_wall > -math.inf or zone.planes[0] > 0 or cutoff > zone.reach or not _is_soft(at_rest, zone):
        rest, splines = rest - ends, _splines(at_rest, wall, closest_gap(point))
    parts = [np.append(own, _linear_cells(values, nodes.x)) for own, values in zip(splines, rest, strict=True)]
    moved = shift.chords(zone.planes) - zone.planes if shift else 0 * zone.planes
    shifts = np.column_stack([moved[:-1], np.diff(moved), np.zeros((len(moved) - 1, 2))])
    reach = max(cutoff, zone.reach)
    head = {
        "range_squared": reach**2 if reach < 2 else 5,
        "wall": wall,
        "wall_squared": wall**2,
        "push": _PUSH / wall**2 if wall > 100 * closest_gap(point) else 0,
        "planes_per_sum": 0.5 / zone.spacing,
        "first_plane": zone.planes[0] / zone.spacing,
        "top": len(zone.planes) - 1.001,
        "longest_step": nodes.longest,
        "spline_size": len(splines[0]),
        "part_size": len(parts[0]),
    }
    return np.concatenate([[head[name] for name in PAIR_FIELDS], np.zeros(PAIR_HEAD - len(head)), *parts, *shifts])


def _splines(at_rest: Function, wall: float, closest: float) -> list[np.ndarray]:
    def spline(part: int, per_octave: int | None) -> np.ndarray:
        def function(beyond_wall: np.ndarray) -> np.ndarray:
            return at_rest(np.sqrt(wall**2 + beyond_wall))[part]

        return octave_spline(function, closest * (2 * wall + closest), 4 - wall**2, per_octave)

    first = spline(0, None)
    return [first, *(spline(part, int(first[3])) for part in (1, 2, 3))]


def _is_soft(at_rest: Function, zone: Zone) -> bool:
    """Whether the planes resolve the action of a pair at rest, so that it needs no spline."""
    on_planes, between = (
        at_rest(np.maximum(zone.planes, zone.spacing / 100)),
        at_rest(zone.planes[1:] - zone.spacing / 2),
    )
    missed = abs(between - (on_planes[:, 1:] + on_planes[:, :-1]) / 2).max(1)
    sizes = np.clip(abs(on_planes).max(1), abs(on_planes[0]).max(), None)
    return bool((missed <= np.minimum(1, sizes) * _MOST_MISSED).all())


def _linear_cells(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The a, b, c and d of a + b height + c x + d y in each cell, from values[plane, x, y] at the corners.

    Each is right on average over its cell, and so are its steps to the next.
    """
    height, y = np.arange(len(values))[:, None, None], np.linspace(0, 1, PAIR_CELLS + 1) ** 2
    coordinates = np.broadcast_arrays(height, x[..., None], y)

    def centred(array: np.ndarray, axes: Iterable[int]) -> np.ndarray:
        for axis in axes:
            array = (np.delete(array, 0, axis) + np.delete(array, -1, axis)) / 2
        return array

    constant, slopes = centred(values, range(3)), []
    for axis, coordinate in enumerate(coordinates):
        others, centre = {0, 1, 2} - {axis}, centred(coordinate, range(3))
        size = centred(np.diff(coordinate, axis=axis), others)
        slopes.append(centred(np.diff(values, axis=axis), others) / size)
        bend = np.gradient(slopes[-1], axis=axis) / np.gradient(centre, axis=axis) if size.shape[axis] > 1 else 0
        constant = constant - bend * size**2 / 12 - slopes[-1] * centre
    return np.stack([constant, *slopes], axis=-1)
