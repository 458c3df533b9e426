"""The gas as a camera sees it: its density map, projected along an axis. Lengths are in the result's own units."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.estimates import Map
from pimc_gpu.observables.bins import grid_of
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.results.labels import Described
from pimc_gpu.settings.units.laboratory import check_unit, reduced
from pimc_gpu.settings.units.quantities import measured
from pimc_gpu.settings.units.values import choice, number

VIEWS = {"x": [1, 2], "y": [0, 2], "z": [0, 1]}
"""The axes that run across the picture, and up."""
PIXELS, MOST_PIXELS = 128, 1024  # along its longer side
_FINER = 3  # places along each side of a pixel
_OUTSIDE = 2e-4  # of the particles, on each side of the cloud
_MARGIN = 4  # times the blur


class Mapped(Described, Protocol):
    @property
    def _point(self) -> StatePoint: ...
    @property
    def maps(self) -> dict[str, Map]: ...


def map_of(result: Mapped) -> tuple[Grid, np.ndarray, np.ndarray]:
    """Its cells, the density and the error. A uniform gas has no map of its own."""
    if found := result.maps.get("density_map"):
        return grid_of(found), found.mean, found.error
    if not result._point.is_uniform:
        raise InputError("this result has no density map yet, and so no column density")
    grid = result._point.space.even_map(result._point)
    return grid, np.full(grid.shape, result.settings["density"]), np.zeros(grid.shape)


def semi_axes(result: Mapped) -> np.ndarray:
    return np.array(result._point.space.semi_axes) * result._units.per_reduced("r")


@dataclasses.dataclass(frozen=True, eq=False)
class Gas:
    """The particles of a map, at many small patches of its space."""

    places: np.ndarray
    counts: np.ndarray
    errors: np.ndarray
    least_blur: float
    """A real shell's density has the width L / sqrt 2. And the patches must not show."""

    @classmethod
    def of(cls, result: Mapped) -> "Gas":
        (grid, mean, error), point = map_of(result), result._point
        unit = point.length_unit * result._units.per_reduced("r")
        places, counts, size = point.space.patches(grid, [mean, error])
        particles, errors = (own * unit**point.space.dimensions for own in counts)
        blur = max(result.settings.get("thickness", 0) / math.sqrt(2), 0.8 * size * unit)
        return cls(unit * places, particles, errors, blur)

    def extent(self) -> np.ndarray:
        """[axis, low or high]."""
        ends = []
        for coordinates in self.places.T:
            counts, edges = np.histogram(coordinates, 2**14, weights=self.counts)
            below = np.cumsum(counts) / counts.sum()
            ends.append(edges[np.searchsorted(below, [_OUTSIDE, 1 - _OUTSIDE]) + np.arange(2)])
        return np.array(ends)

    def picture(self, along: str, window: np.ndarray, pixel: float, blur: float) -> Map:
        """The pixels are centred in the window, which is [across or up, low or high]."""
        from scipy.ndimage import gaussian_filter

        blur = math.hypot(blur, self.least_blur)
        sizes = np.ceil(np.diff(window).ravel() / pixel - 1e-9).astype(int).clip(1)
        # Light from beyond the window is smeared into it.
        rim = min(math.ceil(_MARGIN * blur / pixel), MOST_PIXELS // 2)
        corner = window.mean(1) - sizes * pixel / 2
        bins = _FINER * (sizes + 2 * rim)
        places = _FINER * ((self.places[:, VIEWS[along]] - corner) / pixel + rim)

        def projected(weights: np.ndarray) -> np.ndarray:
            fine = _shared_out(places, weights, bins)
            smeared = gaussian_filter(fine, _FINER * blur / pixel, mode="constant")
            whole = smeared.reshape(-1, _FINER, bins[1] // _FINER, _FINER).sum((1, 3))
            return np.asarray(whole[rim : rim + sizes[0], rim : rim + sizes[1]] / pixel**2)

        centres = [start + pixel * (np.arange(size) + 0.5) for start, size in zip(corner, sizes, strict=True)]
        axes = {"xyz"[axis]: own for axis, own in zip(VIEWS[along], centres, strict=True)}
        return Map(axes, projected(self.counts), projected(self.errors))


def _shared_out(places: np.ndarray, weights: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Each goes to the four nearest bins, by its distance from them. Plain counts would show the patches as stripes."""
    is_seen = ((places > 0) & (places < bins)).all(1)
    below, rest = np.divmod(places[is_seen] + 0.5, 1)
    first, shares, sums = below.astype(int) @ [bins[1] + 2, 1], (1 - rest, rest), np.zeros(np.prod(bins + 2))
    for across, up in itertools.product((0, 1), repeat=2):
        own = weights[is_seen] * shares[across][:, 0] * shares[up][:, 1]
        sums += np.bincount(first + across * (bins[1] + 2) + up, own, len(sums))
    return sums.reshape(bins + 2)[1:-1, 1:-1]


def window_on(gases: Sequence[Gas], blur: float) -> np.ndarray:
    """[axis, low or high]: the box that holds all their clouds."""
    extents = np.array([gas.extent() for gas in gases])
    margin = _MARGIN * math.hypot(blur, max(gas.least_blur for gas in gases))
    return np.column_stack([extents[..., 0].min(0) - margin, extents[..., 1].max(0) + margin])


def _length(result: Mapped, name: str, raw: Any, least: float) -> float | None:
    if raw is None:
        return None
    laboratory, value = result._point.system.laboratory, measured(number(least, 1e15), "m")(name, raw)
    check_unit(name, value, ("m",), laboratory is not None)
    length = reduced(value, laboratory) * result._units.per_reduced("r")
    if length > 100 * semi_axes(result).max():
        raise InputError(f"{name} is over 100 times the size of the shell; check its unit")
    return length


def column_density(result: Mapped, along: str, resolution: Any, blur: Any, width: Any) -> Map:
    """See Result.column_density."""
    along, gas = choice(VIEWS)("--column-density", along), Gas.of(result)
    blur, width = _length(result, "--blur", blur, 0) or 0.0, _length(result, "--width", width, 1e-15)
    window = window_on([gas], blur)[VIEWS[along]]
    if width:
        whole = gas.picture(along, window, float(np.diff(window).max()) / PIXELS, blur)
        brightest = np.unravel_index(np.argmax(whole.mean), whole.mean.shape)
        peak = [centres[place] for centres, place in zip(whole.axes.values(), brightest, strict=True)]
        play = np.maximum(np.diff(window).ravel() - width, 0) / 2
        window = np.add.outer(np.clip(peak, window.mean(1) - play, window.mean(1) + play), [-width / 2, width / 2])
    longest = float(np.diff(window).max())
    pixel = _length(result, "--resolution", resolution, 1e-15) or longest / PIXELS
    if longest / pixel > MOST_PIXELS:
        raise InputError(
            f"--resolution would make a picture of {longest / pixel:.0f} pixels across, and the limit is "
            f"{MOST_PIXELS}; choose larger pixels, or a smaller --width"
        )
    return gas.picture(along, window, pixel, blur)
