"""A field that is given as numbers on a grid of the polar angle and the azimuth."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.settings.interpolation import limited_spline
from pimc_gpu.settings.sphere_spline import SphereSpline
from pimc_gpu.settings.surface import angles_of

_FEWEST_POLAR_ANGLES, _FEWEST_AZIMUTHS = 4, 4
_SLACK = 2e-3  # of a half turn, by which a rounded pi may be off
_DIGITS = 9


@dataclasses.dataclass(frozen=True)
class FieldTable:
    polar: tuple[float, ...] = dataclasses.field(repr=False)
    azimuth: tuple[float, ...] = dataclasses.field(repr=False)
    """Both rise, in radians. One azimuth stands for all."""
    packed: bytes = dataclasses.field(repr=False)
    """The values as doubles, which compare quickly like this."""
    unit: str = ""
    """Of the values, if their source states one."""
    is_smooth: bool = False
    """Whether these are the values for a SphereSpline, which follows a function between them."""
    source: str = dataclasses.field(default="arrays", compare=False)
    """As the user named it."""
    path: str | None = dataclasses.field(default=None, compare=False)
    """Of its file, from any folder."""

    @classmethod
    def of(cls, polar: np.ndarray, azimuth: np.ndarray, values: np.ndarray, **notes: str | None) -> "FieldTable":
        packed = np.ascontiguousarray(values, float).tobytes()
        return cls(tuple(polar.tolist()), tuple(azimuth.tolist()), packed, **notes)  # type: ignore[arg-type]

    @property
    def values(self) -> np.ndarray:
        return np.frombuffer(self.packed).reshape(len(self.polar), len(self.azimuth))

    def __call__(self, q: np.ndarray) -> np.ndarray:
        """At directions [polar, azimuth, 3] on a grid, or at a few anywhere."""
        polar, azimuth = angles_of(q)
        if q.ndim == 3:
            return self._on_grid(polar[:, 0], azimuth[np.argmax(np.sin(polar[:, 0]))])
        return np.diagonal(self._on_grid(polar, azimuth))

    def _on_grid(self, polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        if self.is_smooth:
            return SphereSpline(self.values).on_grid(polar, azimuth)
        own = np.array(self.polar)
        inner = (own > 0) & (own < np.pi)
        # A meridian goes on through the poles, at the opposite azimuth.
        near, far = (_round_a_circle(self.azimuth, self.values.T, azimuth + turn).T for turn in (0, np.pi))
        return _round_a_circle([*own, *(2 * np.pi - own[inner][::-1])], np.concatenate([near, far[inner][::-1]]), polar)


def _round_a_circle(angles: Sequence[float], values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Interpolates along the first axis."""
    if len(angles) == 1:
        return np.repeat(values, len(at), axis=0)
    closed = np.append(angles, angles[0] + 2 * np.pi), np.concatenate([values, values[:1]])
    return limited_spline(*closed, is_periodic=True)(angles[0] + (at - angles[0]) % (2 * np.pi))


def half_turn_of(polar: np.ndarray, is_latitude: bool, source: str) -> float:
    """180 or pi. The angles must cover the surface, so their range tells degrees from radians."""
    angles = np.unique(polar)
    for half_turn in (180.0, np.pi):
        shares = np.sort(0.5 - angles / half_turn if is_latitude else angles / half_turn)
        to_poles = np.array([shares[0], 1 - shares[-1]])
        step = min(np.diff(shares).max(initial=0), 0.15)
        if len(shares) >= _FEWEST_POLAR_ANGLES and -_SLACK <= to_poles.min() <= to_poles.max() <= step + _SLACK:
            return half_turn
    words = "latitudes" if is_latitude else "polar angles"
    full = "-90 to 90 degrees" if is_latitude else "0 to 180 degrees, or from 0 to pi,"
    advice = ". A column of latitudes needs that name" * bool(angles[0] < 0 and not is_latitude)
    raise InputError(
        f"{source}: its {len(angles)} {words} run from {angles[0]:g} to {angles[-1]:g}. They must run from {full} "
        f"in at least {_FEWEST_POLAR_ANGLES - 1} steps, or end within a step of each pole{advice}"
    )


def gridded(
    polar: np.ndarray, azimuth: np.ndarray, values: np.ndarray, places: Sequence[str], source: str
) -> FieldTable:
    """From rows in any order, with both angles in half turns. A pole needs only one row."""
    is_end = (polar == polar.min()) | (polar == polar.max())
    near_pole = min(_SLACK, np.median(np.diff(np.unique(polar))) / 4)
    ring = np.where(is_end & (abs(polar - 0.5) > 0.5 - near_pole), polar.round(), polar.round(_DIGITS))
    is_pole = ring % 1 == 0
    rings, row = np.unique(ring, return_inverse=True)
    turns = np.unique(azimuth[~is_pole].round(_DIGITS))
    repeats_first = len(turns) > 1 and abs(turns[-1] - turns[0] - 2) < min(2 * _SLACK, np.diff(turns).min() / 4)
    _check_azimuths(turns[:-1] if repeats_first else turns, source)
    column = np.minimum(np.searchsorted(turns, azimuth.round(_DIGITS)), len(turns) - 1)

    grid, seen = np.full((len(rings), len(turns)), np.nan), dict[tuple[int, float], str]()
    for key, place in zip(zip(row.tolist(), azimuth.tolist(), strict=True), places, strict=True):
        if seen.setdefault(key, place) != place:
            raise InputError(f"{source}, {place}: the angles are repeated from {seen[key]}")
    grid[row, column] = values
    for pole in np.flatnonzero(rings % 1 == 0):
        _check_alike(values[row == pole], values, f"{source}: the energies at a pole differ with the azimuth")
        grid[pole] = values[row == pole].mean()
    if len(gaps := np.argwhere(np.isnan(grid))):
        raise InputError(
            f"{source} must have every azimuth at every polar angle, and lacks {180 * turns[gaps[0, 1]]:.6g} degrees "
            f"at {180 * rings[gaps[0, 0]]:.6g}"
        )
    if repeats_first:
        _check_alike(grid[:, [0, -1]], values, f"{source}: the energies differ after a full turn of the azimuth")
        grid, turns = grid[:, :-1], turns[:-1]
    return FieldTable.of(np.pi * rings, np.pi * turns, grid, source=source)


def _check_alike(groups: np.ndarray, values: np.ndarray, fault: str) -> None:
    if np.ptp(groups, axis=-1).max() > 0.05 * np.ptp(values):
        raise InputError(fault)


def _check_azimuths(turns: np.ndarray, source: str) -> None:
    if len(turns) == 1:
        return
    steps, closing = np.diff(turns), 2 - (turns[-1] - turns[0])
    if len(turns) < _FEWEST_AZIMUTHS or not 0 < closing <= 1.5 * steps.max():
        raise InputError(
            f"{source}: its {len(turns)} azimuths run from {180 * turns[0]:.6g} to {180 * turns[-1]:.6g} degrees. They "
            f"must go once round the circle in at least {_FEWEST_AZIMUTHS} steps, in the unit of the polar angle; a "
            "field that is symmetric about z needs no azimuth"
        )
