"""The tables of a pair action, as kernels/actions/pair.h reads them."""

import contextlib
import dataclasses
import functools
import hashlib
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pimc_gpu.cache import cache_path, keep, recall
from pimc_gpu.layout import KERNELS, PAIR_CELLS, PAIR_FIELDS, PAIR_HEAD
from pimc_gpu.physics.central import central, link_width
from pimc_gpu.physics.partial_waves import Case, solve
from pimc_gpu.physics.roughness import LONGEST_STEP, PLANES_PER_WIDTH, Zone, rough_zone
from pimc_gpu.physics.shift import Shift
from pimc_gpu.physics.splines import Function, octave_spline
from pimc_gpu.settings.state_point import StatePoint

_CLOSEST = 1e-4  # widths from a wall or from contact; the action is level within
_PLANES_AT_ONCE = 32
_NUDGE = 1e-4
_MOST_MISSED = 0.01
_SHIFT_NUDGE = 0.01
_PUSH = 100.0


def pair_tables(point: StatePoint, cutoff: float) -> np.ndarray:
    """They hold the whole action up to the chord `cutoff`, or as far as it is not primitive."""
    table = point.table and hashlib.sha256(np.array([point.table.distances, point.table.values])).hexdigest()
    shape = (point.potential, point.parameters, table, central(point).log_wall, is_shifted(point), point.restricted)
    path = cache_path((shape, point.radius, point.tau, cutoff, _source_digest()), ".pair")
    if content := recall(path):
        return np.frombuffer(content)
    tables = _tables(point, cutoff)
    with contextlib.suppress(OSError):
        keep(path, tables.tobytes())
    return tables


def is_shifted(point: StatePoint) -> bool:
    """Two particles have no error that physics/shift.py could cancel."""
    return point.action == "pair" and point.particles > 2 and rough_zone(point).reach > 0


@functools.cache
def _source_digest() -> str:
    files = [*sorted(Path(__file__).parent.glob("*.py")), KERNELS / "core" / "task.h"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@dataclasses.dataclass(frozen=True)
class _Nodes:
    """The links at the corners of all cells: [plane, radial step], and for `sideways` also [sideways step]."""

    inner: np.ndarray
    outer: np.ndarray
    sideways: np.ndarray
    x: np.ndarray
    longest: float

    @classmethod
    def of(cls, zone: Zone, wall: float, width: float) -> "_Nodes":
        # Where it can, a cell spans a whole number of planes, so that the ends of the links coincide.
        is_even = zone.spacing > 0.9 * width / PLANES_PER_WIDTH
        longest = LONGEST_STEP * (PLANES_PER_WIDTH * zone.spacing if is_even else width)
        q = np.clip(zone.planes, wall + zone.spacing / 50, 2 - zone.spacing / 50)[:, None]
        room, steps = np.minimum(2 * np.minimum(q - wall, 2 - q), longest), np.linspace(0, 1, PAIR_CELLS + 1)
        shares = np.where(room < longest * 0.99, np.minimum(steps, 0.985), np.minimum(steps, 1 - 1 / 22))
        # Rounding merges chords that differ in their last bits.
        grain = 2.0 ** math.floor(math.log2(zone.spacing * 1e-7))
        inner, outer = (np.round((q + sign * room * shares / 2) / grain) * grain for sign in (-1, 1))
        sideways = np.minimum(4 * inner * outer, longest**2)[..., None] * steps**2
        # The far corners are lost in the solver's noise, and never visited.
        sideways = np.minimum(sideways, 1.2 * longest**2 - (outer - inner)[..., None] ** 2)
        return cls(inner, outer, sideways, shares**2, longest)


def _tables(point: StatePoint, cutoff: float) -> np.ndarray:
    potential, width, zone = central(point), link_width(point), rough_zone(point)
    wall, nodes = potential.wall, _Nodes.of(zone, potential.wall, width)
    closest = _CLOSEST * min(width, 2 - wall)
    near = (
        wall + np.geomspace(closest / 4, zone.spacing * 8, 120)
        if zone.planes[0] == wall and zone.by_mean[0]
        else np.zeros(0)
    )
    shift = None
    if is_shifted(point):
        _, chords, resting = _solve_zone(point, nodes, near, None, at_rest_only=True)
        shift = Shift(_blended(point, zone, chords, resting), zone, wall, width)
    moving, chords, resting = _solve_zone(point, nodes, near, shift)
    at_rest = _blended(point, zone, chords, resting)

    ends, primitive = ((f(nodes.inner) + f(nodes.outer))[..., None] / 2 for f in (at_rest, _primitive_parts(point)))
    share = zone.share(nodes.inner, nodes.outer)[..., None]
    whole = share * moving + (1 - share) * primitive

    def spline(part: int, per_octave: int | None) -> np.ndarray:
        def function(beyond_wall: np.ndarray) -> np.ndarray:
            return at_rest(np.sqrt(wall**2 + beyond_wall))[part]

        return octave_spline(function, closest * (2 * wall + closest), 4 - wall**2, per_octave)

    if potential.log_wall == -math.inf and len(near) and cutoff <= zone.reach and _is_soft(at_rest, zone):
        splines, rest = [np.zeros(0)] * 4, whole
    else:
        first = spline(0, None)
        splines, rest = [first, *(spline(part, int(first[3])) for part in (1, 2, 3))], whole - ends
    parts = [np.append(own, _linear_cells(values, nodes.x)) for own, values in zip(splines, rest, strict=True)]
    moved = shift.chords(zone.planes) - zone.planes if shift else 0 * zone.planes
    shifts = np.zeros((len(moved) - 1, 4))
    shifts[:, 0], shifts[:, 1] = moved[:-1], np.diff(moved)
    reach = max(cutoff, zone.reach)
    head = {
        "range_squared": reach**2 if reach < 2 else 5,
        "wall": wall,
        "wall_squared": wall**2,
        "push": _PUSH / wall**2 if wall > 100 * closest else 0,
        "planes_per_sum": 0.5 / zone.spacing,
        "first_plane": zone.planes[0] / zone.spacing,
        "top": len(zone.planes) - 1.001,
        "longest_step": nodes.longest,
        "stretches": not _scales_as_coulomb(point),
        "spline_size": len(splines[0]),
        "part_size": len(parts[0]),
    }
    return np.concatenate(
        [[head[name] for name in PAIR_FIELDS], np.zeros(PAIR_HEAD - len(head)), *parts, shifts.ravel()]
    )


def _is_soft(at_rest: Function, zone: Zone) -> bool:
    """Whether the planes resolve the action of a pair at rest, so that it needs no spline."""
    on_planes, between = (
        at_rest(np.maximum(zone.planes, zone.spacing / 100))[:2],
        at_rest(zone.planes[1:] - zone.spacing / 2)[:2],
    )
    missed = abs(between - (on_planes[:, 1:] + on_planes[:, :-1]) / 2).max()
    return bool(missed < _MOST_MISSED * min(1, abs(on_planes[0]).max()))


def _scales_as_coulomb(point: StatePoint) -> bool:
    """Then a du/da is minus the potential part, and the pressure needs no slope."""
    return point.potential == "coulomb"


def _solve_zone(
    point: StatePoint, nodes: _Nodes, near: np.ndarray, shift: Shift | None, at_rest_only: bool = False
) -> tuple[np.ndarray, ...]:
    """Each PairPart at the nodes; and the chords at which they are known for a pair at rest, with those values."""
    zone = rough_zone(point)
    moving = np.zeros((4, *nodes.sideways.shape))
    chords, resting = [np.zeros(0)], [np.zeros((4, 0))]
    wanted = zone.share(nodes.inner, nodes.outer) > 0
    solved = np.flatnonzero(wanted.any(1))
    for group in np.unique(solved // _PLANES_AT_ONCE):
        planes = np.arange(len(wanted)) // _PLANES_AT_ONCE == group
        links = wanted & planes[:, None] & (not at_rest_only)
        still = nodes.inner[planes & (zone.by_mean > 0), 0]
        if group == 0 and len(near):  # Near a wall the planes are too far apart to show the logarithm.
            still = np.append(near, still[still > near[-1] + zone.spacing / 4])
        inner, outer = (np.append(still, ends[links]) for ends in (nodes.inner, nodes.outer))
        sideways = np.concatenate([np.zeros((len(still), PAIR_CELLS + 1)), nodes.sideways[links]])
        if not len(inner):
            continue
        parts = _shifted_parts(point, shift, inner, outer, sideways) if shift else _parts(point, inner, outer, sideways)
        moving[:, links] = parts[:, len(still) :]
        chords.append(still)
        resting.append(parts[:, : len(still), 0])
    return moving, np.concatenate(chords), np.concatenate(resting, axis=1)


def _shifted_parts(point: StatePoint, shift: Shift, *links: np.ndarray) -> np.ndarray:
    *shifted, added, added_rate = shift.links(*links, size=1)
    *farther, added_farther, _ = shift.links(*links, size=1 + _SHIFT_NUDGE)
    parts = _parts(point, *shifted)
    parts[0] += added
    action_farther = solve(central(point), link_width(point), [Case()], *farther).action[0] + added_farther
    by_size = (action_farther - parts[0]) / _SHIFT_NUDGE
    potential, kinetic = shift.potential_power * by_size, (2 - shift.potential_power) * by_size + added_rate
    parts[1:] += [potential, kinetic, -potential if _scales_as_coulomb(point) else 2 * kinetic]
    return parts


def _parts(point: StatePoint, *links: np.ndarray) -> np.ndarray:
    cases = {"plain": Case()}
    if point.potential != "contact":
        cases["stronger"] = Case(coupling=1 + _NUDGE)
    if not _scales_as_coulomb(point):
        cases["larger"] = Case(radius=1 + _NUDGE)
    solution = solve(central(point), link_width(point), list(cases.values()), *links)
    action = solution.action[0]
    slopes = {name: (values - action) / _NUDGE for name, values in zip(cases, solution.action, strict=True)}
    by_strength = slopes.get("stronger", 0 * action)
    kinetic = solution.rate[0] - by_strength
    dilation = slopes["larger"] + 2 * kinetic if "larger" in slopes else -by_strength
    return np.array([action, by_strength, kinetic, dilation])


def _primitive_parts(point: StatePoint) -> Function:
    return lambda chord: np.multiply.outer([1, 1, 0, -_scales_as_coulomb(point)], central(point).action(chord))


def _blended(point: StatePoint, zone: Zone, chords: np.ndarray, values: np.ndarray) -> Function:
    """All parts for a pair at rest, at any chord."""
    from scipy.interpolate import CubicSpline

    potential, width, primitive = central(point), link_width(point), _primitive_parts(point)

    def stretched(chord: np.ndarray) -> np.ndarray:
        gap = np.maximum(chord - potential.wall, 1e-300)
        return np.log(gap) + gap / min(width, 1)

    exact = CubicSpline(stretched(chords), values, axis=1) if len(chords) else None
    share = CubicSpline(zone.planes, zone.at_rest)

    def at_rest(chord: np.ndarray) -> np.ndarray:
        parts = primitive(chord)
        nearby = np.interp(chord, zone.planes, zone.at_rest)
        if exact is not None:
            own = np.where(nearby < 1, share(np.clip(chord, *zone.planes[[0, -1]])), 1)[nearby > 0]
            parts[:, nearby > 0] = own * exact(stretched(chord[nearby > 0])) + (1 - own) * parts[:, nearby > 0]
        return parts

    return at_rest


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
