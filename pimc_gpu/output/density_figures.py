"""The mean density of a gas that is not uniform: as a map, on the shell, in a cut, and as a camera sees it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pimc_gpu.output.canvas import label, with_micro
from pimc_gpu.physics.grid import smoothly
from pimc_gpu.results.columns import PIXELS, VIEWS, Gas, map_of, semi_axes, window_on
from pimc_gpu.results.result import Result
from pimc_gpu.settings.directions import angles_of, direction

_PARTS_FOR_CUTS = 4  # along each side of a cell
_BLUR_OF_CUTS = 3  # times that of the sharpest column density, which averages along its view
_ALIKE = 4  # the ratio of peaks up to which column densities share their colours
_FLATTEST = 0.3  # of the longest side of a column density's box, for its others


def _shown_density(result: Result) -> np.ndarray:
    """The narrow cells near the poles are noisy, so each is pooled with its neighbours into about a square."""
    from scipy.ndimage import uniform_filter1d

    grid, density, _ = map_of(result)
    narrowness = np.diff(grid.polar) / (np.sin(grid.centres[0]) * np.diff(grid.azimuth).max())
    widths = 2 * (narrowness / 2).astype(int) + 1
    return np.array([uniform_filter1d(row, n, mode="wrap") for row, n in zip(density, widths, strict=True)])


def _colours(results: Sequence[Result]) -> ScalarMappable:
    return ScalarMappable(Normalize(0, max(_shown_density(result).max() for result in results)), "magma")


def _panels(figure: Figure, count: int, height: float, are_narrow: bool = False, **options: Any) -> list[Any]:
    columns = min(count, 4 if are_narrow else 2 if count <= 4 else 3)
    rows = math.ceil(count / columns)
    figure.set_size_inches(7.6, 0.9 + rows * (height / columns**0.75 + 0.4))
    return [figure.add_subplot(rows, columns, place, **options) for place in range(1, count + 1)]


def _finish(figure: Figure, colours: ScalarMappable, words: str, title: str) -> None:
    figure.colorbar(colours, ax=figure.axes, label=words, shrink=0.8, aspect=30)
    figure.suptitle(title, wrap=True)


def _polar_range(results: Sequence[Result]) -> tuple[float, float]:
    """In degrees: all, or those of clouds that fill only a small part."""
    edges = []
    for result in results:
        grid, density, _ = map_of(result)
        rows = np.flatnonzero(density.max(1) > 0.002 * density.max())
        edges += [grid.polar[rows[0]], grid.polar[rows[-1] + 1]]
    low, high = np.degrees([min(edges), max(edges)]).tolist()
    return (high, low) if high - low < 45 else (180, 0)


def draw_maps(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    colours, polar_range = _colours(results), _polar_range(results)
    for axes, result, own in zip(_panels(figure, len(results), 2.7), results, titles, strict=True):
        polar, azimuth = map(np.degrees, map_of(result)[0].edges)
        axes.set_facecolor(colours.to_rgba(np.zeros(1))[0])
        axes.pcolormesh(azimuth, polar, _shown_density(result), cmap=colours.cmap, norm=colours.norm, rasterized=True)
        axes.set(title=own, xticks=range(0, 361, 90), ylim=polar_range, box_aspect=0.5)
        axes.set(xlabel="azimuth (degrees)", ylabel="polar angle (degrees)")
        if polar_range == (180, 0):
            axes.set_yticks(range(0, 181, 90))
    _finish(figure, colours, label(results[0], "density_map", "particles per area"), title)


def _cut(result: Result, across: np.ndarray, up: np.ndarray, blur: float) -> np.ndarray:
    """[z, x], in the plane y = 0. The small cells near the axis are noisy, so they count little in the blur."""
    from scipy.ndimage import gaussian_filter

    grid, density, _ = map_of(result)
    fine = grid.divided(_PARTS_FOR_CUTS)
    density = smoothly(density, result._point.space.cell_shares(fine), _PARTS_FOR_CUTS)
    in_ball = np.stack(np.broadcast_arrays(across, 0, up[:, None]), axis=-1) / semi_axes(result)
    sharp = density[fine.cells_at(np.linalg.norm(in_ball, axis=-1), *angles_of(in_ball))]
    weights, widths = np.broadcast_to(abs(across), sharp.shape), [blur / (own[1] - own[0]) for own in (up, across)]
    return np.asarray(gaussian_filter(weights * sharp, widths) / (gaussian_filter(weights, widths) + 1e-300))


def draw_cuts(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    """Of a gas in space. It thins out by orders as it grows, so each panel has its own colours."""
    gases = list(map(Gas.of, results))
    window, blur = window_on(gases, 0)[[0, 2]], min(gas.least_blur for gas in gases) * _BLUR_OF_CUTS
    across, up = (np.linspace(low, high, 3 * PIXELS) for low, high in window)
    tallness = float(np.clip(np.ptp(up) / np.ptp(across), 0.5, 2))
    panels = _panels(figure, len(results), 4 * tallness, are_narrow=tallness > 1.6)
    for axes, result, own in zip(panels, results, titles, strict=True):
        image = axes.imshow(_cut(result, across, up, blur), "magma", vmin=0, origin="lower", extent=window.ravel())
        axes.set(title=own, xlabel=label(result, "r", "$x$"), ylabel=label(result, "r", "$z$"))
        axes.yaxis.label.set_visible(axes.get_subplotspec().is_first_col())
        figure.colorbar(image, ax=axes, shrink=0.7, aspect=25)
    words = label(results[0], "density_map", "particles per volume")
    figure.suptitle(f"{title}\n{words} at $y$ = 0, {_blurred(results[0], blur)}", wrap=True)


def _blurred(result: Result, blur: float) -> str:
    return with_micro(f"blurred by a Gaussian of width {blur:.2g} {result._units.of('r')}".rstrip())


def _viewpoint(results: Sequence[Result]) -> tuple[float, float]:
    """The elevation and the azimuth of the side where the gas is, in all of them together."""
    centres = []
    for result in results:
        grid = map_of(result)[0]
        pairs = _shown_density(result) ** 2 * result._point.space.cell_shares(grid)
        centres.append(np.average(direction(*grid.centres), (0, 1), pairs))
    x, y, z = np.mean(centres, axis=0)
    return -20 if z < -0.05 else 20, math.degrees(math.atan2(y, x)) - 25 if math.hypot(x, y) > 0.12 else -60


def draw_shells(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    colours, viewpoint = _colours(results), _viewpoint(results)
    # The layout does not see the labels of three axes.
    figure.set_layout_engine("constrained", h_pad=0.2, rect=(0, 0.04, 1, 0.96))
    largest = np.max(list(map(semi_axes, results)), axis=0)
    box = np.maximum(largest, 0.55 * largest.max())
    for axes, result, own in zip(_panels(figure, len(results), 4.2, projection="3d"), results, titles, strict=True):
        corners, faces = (
            direction(*map_of(result)[0].edges) * semi_axes(result),
            colours.to_rgba(_shown_density(result)),
        )
        axes.plot_surface(*corners.transpose(2, 0, 1), facecolors=faces, shade=False, rstride=1, cstride=1)
        axes.view_init(*viewpoint)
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
    _finish(figure, colours, label(results[0], "density_map", "particles per area"), title)


def draw_columns(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    """A row for each result, or for long clouds a column. Without blur, a thin shell's edge is infinitely bright."""
    gases = list(map(Gas.of, results))
    least = max(gas.least_blur for gas in gases)
    blur = math.sqrt(max((np.diff(window_on(gases, 0)).max() / PIXELS) ** 2 - least**2, 0))
    window = window_on(gases, blur)
    sides = np.diff(window).ravel()
    sides = np.maximum(sides, _FLATTEST * sides.max())
    window = window.mean(1, keepdims=True) + np.outer(sides, [-0.5, 0.5])
    pixel = sides.max() / (2 * PIXELS)
    pictures = [[gas.picture(view, window[plane], pixel, blur).mean for view, plane in VIEWS.items()] for gas in gases]
    widths, heights = sides[[1, 0, 0]], sides[[2, 2, 1]]
    if is_turned := len(results) > 1 and sides[2] > sides[0]:
        scale = min(6.2 / len(results) / widths.max(), 7 / heights.sum())
        figure.set_size_inches(max(5.6, 1.6 + len(results) * (scale * widths.max() + 0.2)), 3.4 + scale * heights.sum())
        grid = figure.subplots(3, len(results), height_ratios=heights, sharey="row").T
    else:
        scale = min(5 / widths.sum(), 4 / heights.max())
        figure.set_size_inches(7.6, 0.9 + len(results) * (scale * heights.max() + 0.75))
        grid = figure.subplots(len(results), 3, width_ratios=widths, squeeze=False)
    peaks = [max(picture.max() for picture in views) for views in pictures]
    are_alike = max(peaks) < _ALIKE * min(peaks)
    quantity = label(results[0], "column_density", "column density")
    for row, result, own, views, peak in zip(grid, results, titles, pictures, peaks, strict=True):
        colours = ScalarMappable(Normalize(0, max(peaks) if are_alike else peak), "magma")
        if not are_alike:
            figure.colorbar(colours, ax=list(row), location="bottom" if is_turned else "right", aspect=12, pad=0.02)
        for axes, (view, plane), picture in zip(row, VIEWS.items(), views, strict=True):
            axes.imshow(picture.T, colours.cmap, colours.norm, origin="lower", extent=window[plane].ravel())
            across, up = (label(result, "r", f"${'xyz'[axis]}$") for axis in plane)
            axes.set(xlabel=across, ylabel=up if not is_turned or result is results[0] else "")
            axes.set_title(f"{own}\nalong ${view}$" if own and view == "x" else f"along ${view}$")
    words = _blurred(results[0], math.hypot(blur, least))
    if are_alike:
        _finish(figure, colours, quantity, f"{title}\n{words}")
    else:
        figure.suptitle(f"{title}\n{quantity}, {words}", wrap=True)
