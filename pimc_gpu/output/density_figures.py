"""The mean density of a gas that is not uniform: as a map, on the shell, and as a camera sees it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pimc_gpu.layout import MAP_COLUMNS, MAP_ROWS
from pimc_gpu.output.canvas import label, with_micro
from pimc_gpu.output.sphere_figures import semi_axes
from pimc_gpu.results.result import Result
from pimc_gpu.settings.surface import direction

_PIXELS = 200  # along the longest axis
_FINER = 20  # points along each side of a cell, for a column density
_LEAST_BLUR = 0.015  # of the longest semi-axis
_VIEWS = {"x": (1, 2), "y": (0, 2), "z": (0, 1)}


def _density(result: Result) -> np.ndarray:
    """A uniform point of a sweep has no map of its own."""
    found = result.maps.get("density_map")
    return found.mean if found else np.full((MAP_ROWS, MAP_COLUMNS), result.settings["density"])


def _shown_density(result: Result) -> np.ndarray:
    """The narrow cells near the poles are noisy, so each is pooled with its neighbours into about a square."""
    from scipy.ndimage import uniform_filter1d

    rings = np.sin(np.pi * (np.arange(MAP_ROWS) + 0.5) / MAP_ROWS)
    widths = 2 * (0.5 / rings).astype(int) + 1
    return np.array([uniform_filter1d(row, n, mode="wrap") for row, n in zip(_density(result), widths, strict=True)])


def _colours(results: Sequence[Result]) -> ScalarMappable:
    return ScalarMappable(Normalize(0, max(_shown_density(result).max() for result in results)), "magma")


def _panels(figure: Figure, count: int, height: float, **options: Any) -> list[Any]:
    columns = 1 if count == 1 else 2 if count <= 4 else 3
    rows = math.ceil(count / columns)
    figure.set_size_inches(7.6, 0.9 + rows * (height / columns**0.75 + 0.4))
    return [figure.add_subplot(rows, columns, place, **options) for place in range(1, count + 1)]


def _finish(figure: Figure, colours: ScalarMappable, result: Result, words: str, title: str) -> None:
    figure.colorbar(colours, ax=figure.axes, label=label(result, "density_map", words), shrink=0.8, aspect=30)
    figure.suptitle(title, wrap=True)


def draw_maps(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    colours = _colours(results)
    for axes, result, own in zip(_panels(figure, len(results), 2.7), results, titles, strict=True):
        axes.imshow(_shown_density(result), colours.cmap, colours.norm, extent=(0, 360, 180, 0), interpolation="none")
        axes.set(title=own, xticks=range(0, 361, 90), yticks=range(0, 181, 90))
        axes.set(xlabel="azimuth (degrees)", ylabel="polar angle (degrees)")
    _finish(figure, colours, results[0], "particles per area", title)


def draw_shells(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    """Each is seen from the side where its gas is."""
    colours = _colours(results)
    corners = direction(np.linspace(0, np.pi, MAP_ROWS + 1), np.linspace(0, 2 * np.pi, MAP_COLUMNS + 1))
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    rings = np.hypot(centres[..., 0], centres[..., 1])
    for axes, result, own in zip(_panels(figure, len(results), 4.2, projection="3d"), results, titles, strict=True):
        density, sizes = _shown_density(result), np.array(semi_axes(result))
        faces = colours.to_rgba(density)
        axes.plot_surface(*(corners * sizes).transpose(2, 0, 1), facecolors=faces, shade=False, rstride=1, cstride=1)
        x, y, z = np.average(centres, (0, 1), density**2 * rings)
        axes.view_init(
            -20 if z < -0.05 else 20, math.degrees(math.atan2(y, x)) - 25 if math.hypot(x, y) > 0.12 else -60
        )
        box = np.maximum(sizes, 0.55 * sizes.max())
        axes.set_box_aspect(tuple(box), zoom=0.78)
        axes.set_title(own)
        for name, half in zip("xyz", box, strict=True):
            axes.set(**{f"{name}lim": (-half, half), f"{name}label": label(result, "r", f"${name}$")})
            axis = getattr(axes, f"{name}axis")
            axis.set_major_locator(MaxNLocator(2, symmetric=True))
            if name != "z":  # Seen from below, these would run into the title.
                axis.set(ticks_position="lower", label_position="lower")
        axes.grid(False)
        axes.tick_params(labelsize="medium" if len(results) == 1 else "x-small", pad=0)
    _finish(figure, colours, results[0], "particles per area", title)


def _blur(result: Result) -> float:
    """A thin shell's column density is infinite at its edge. The density of a real one has the width L / sqrt 2."""
    return float(max(result.settings.get("thickness", 0) / math.sqrt(2), _LEAST_BLUR * max(semi_axes(result))))


def column_density(result: Result, view: str, halves: np.ndarray) -> np.ndarray:
    """[across, up], in a picture that reaches so far from the centre along x, y and z."""
    from scipy.ndimage import gaussian_filter

    sizes, plane = np.array(semi_axes(result)), list(_VIEWS[view])
    polar, azimuth = ((np.arange(_FINER * cells) + 0.5) / (_FINER * cells) for cells in (MAP_ROWS, MAP_COLUMNS))
    q = direction(np.pi * polar, 2 * np.pi * azimuth)
    areas = np.sin(np.pi * polar)[:, None] * result._point.surface.area_element(q)
    density = gaussian_filter(
        np.kron(_density(result), np.ones((_FINER, _FINER))), _FINER / 3, mode=["reflect", "wrap"]
    )
    counts = density * areas * result.settings["particles"] / (density * areas).sum()
    bins = np.ceil(_PIXELS * halves[plane] / halves.max()).astype(int)
    across, up = (q * sizes).reshape(-1, 3)[:, plane].T
    picture = np.histogram2d(across, up, bins, np.outer(halves[plane], [-1, 1]), weights=counts.ravel())[0]
    pixel = 2 * halves[plane] / bins
    return np.asarray(gaussian_filter(picture, _blur(result) / pixel, mode="constant") / pixel.prod())


def draw_columns(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    """A row for each result, or for long shells a column."""
    halves = np.max([np.array(semi_axes(result)) + 4 * _blur(result) for result in results], axis=0)
    pictures = [[column_density(result, view, halves) for view in _VIEWS] for result in results]
    widths, heights = halves[[1, 0, 0]], halves[[2, 2, 1]]
    if is_turned := len(results) > 1 and halves[2] > halves[0]:
        scale = min(6.2 / len(results) / widths.max(), 7 / heights.sum())
        figure.set_size_inches(max(5.6, 1.6 + len(results) * (scale * widths.max() + 0.2)), 2.6 + scale * heights.sum())
        grid = figure.subplots(3, len(results), height_ratios=heights, sharey="row").T
    else:
        scale = min(5 / widths.sum(), 4 / heights.max())
        figure.set_size_inches(7.6, 0.7 + len(results) * (scale * heights.max() + 0.75))
        grid = figure.subplots(len(results), 3, width_ratios=widths, squeeze=False)
    colours = ScalarMappable(Normalize(0, max(picture.max() for row in pictures for picture in row)), "magma")
    for row, result, own, views in zip(grid, results, titles, pictures, strict=True):
        for axes, (view, plane), picture in zip(row, _VIEWS.items(), views, strict=True):
            extent = np.outer(halves[list(plane)], [-1, 1]).ravel()
            axes.imshow(picture.T, colours.cmap, colours.norm, origin="lower", extent=extent)
            across, up = (label(result, "r", f"${'xyz'[axis]}$") for axis in plane)
            axes.set(xlabel=across, ylabel=up * (not is_turned or result is results[0]))
            axes.set_title(f"{own}\n" * bool(own and view == "x") + f"along ${view}$")
    blur = with_micro(f"{_blur(results[0]):.2g} {results[0]._units.of('r')}".rstrip())
    _finish(figure, colours, results[0], "column density", f"{title}\nblurred by a Gaussian of width {blur}")
