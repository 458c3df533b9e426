"""Pictures of one replica: its paths, and a map of its density."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Rectangle

from pimc_gpu.output.canvas import COLOURS, heading, label
from pimc_gpu.output.xyz import cycles_of
from pimc_gpu.results.columns import semi_axes
from pimc_gpu.results.result import Result
from pimc_gpu.settings.directions import on_sphere

_MOST_MAPPED_BEADS = 8000
_MOST_BOLD_BEADS = 2000
_MOST_SEEN_WHOLE = 1000  # particles
_CLOSE_UP_SPACINGS = 12
_MOST_RESOLVED, _MOST_RESOLVED_IN_A_GAS = 2000, 200
_MOST_DILUTE_COUPLING = 2
_SMOOTHING = 0.15  # radians


def _paths(result: Result) -> tuple[np.ndarray, np.ndarray]:
    assert result._paths is not None
    return result._paths[0].astype(float), result._paths[1]


def _outline(result: Result) -> np.ndarray:
    return np.array(result._point.space.outline(result._point)) * result._units.per_reduced("r")


def draw_paths(figure: Figure, result: Result) -> None:
    """From the top, and from the front; or for many particles, from the fuller pole and from close to it."""
    (beads, seam), unit = _paths(result), max(semi_axes(result))
    extent = np.maximum(unit * abs(beads).max((0, 1)), _outline(result))
    radius = extent.max()
    cycles, colours = cycles_of(seam), np.zeros(len(seam), int)
    for number, members in enumerate(cycles):
        colours[members] = number % len(COLOURS)
    links = unit * np.stack([beads, np.concatenate([beads[1:], beads[:1, seam]])], axis=2).reshape(-1, 2, 3)
    colours = np.tile(colours, len(beads))
    figure.set_size_inches(7.6, 4.4)
    figure.set_layout_engine("compressed")
    left, right = figure.subplots(1, 2)
    if len(seam) <= _MOST_SEEN_WHOLE:
        _draw_view(left, result, links, colours, "top", 1.05 * radius)
        _draw_view(right, result, links[..., [0, 2, 1]] * [1, 1, -1], colours, "front", 1.05 * radius)
    else:
        half = _CLOSE_UP_SPACINGS / 2 / result.scales["density"] ** (1 / result._point.space.dimensions)
        view = "bottom" if result._point.field and links[:, 0, 2].mean() < 0 else "top"
        if view == "bottom":
            links[..., 2] *= -1
        is_near = links[:, 0, 2] > 0
        is_close = is_near & (abs(links[..., :2]).max(2).min(1) < half)
        _draw_view(left, result, links[is_near], colours[is_near], view, 1.05 * extent[:2].max())
        left.add_patch(Rectangle((-half, -half), 2 * half, 2 * half, fill=False, linewidth=0.8, zorder=9))
        _draw_view(right, result, links[is_close], colours[is_close], "the square", half)
    count = f"{len(cycles)} cycle{'s' if len(cycles) > 1 else ''}, coloured by cycle"
    faint = "; the far side is faint" if len(seam) <= _MOST_SEEN_WHOLE else ""
    figure.suptitle(f"{heading(result)}\n{count}{faint}", wrap=True)


def _draw_view(axes: Axes, result: Result, links: np.ndarray, colours: np.ndarray, view: str, half: float) -> None:
    """The last coordinate of the links points at the eye."""
    fineness, near = min(1, (_MOST_BOLD_BEADS / max(len(links), 1)) ** 0.3), links[..., 2].sum(1) > 0
    a, b, c = _outline(result)
    axes.add_patch(
        Ellipse((0, 0), 2 * a, 2 * (c if view == "front" else b), facecolor="0.97", edgecolor="0.4", linewidth=0.8)
    )
    for number, colour in enumerate(COLOURS):
        for part, alpha, layer in ((~near, 0.22, 2), (near, 1, 3)):
            own = links[part & (colours == number), :, :2]
            style: dict[str, Any] = {"color": colour, "alpha": alpha, "zorder": layer, "rasterized": fineness < 1}
            broken = np.concatenate([own, np.full((len(own), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            axes.plot(*broken.T, linewidth=0.8 * fineness, **style)
            axes.plot(*own[:, 0].T, ".", markersize=1.8 * fineness**2, markeredgewidth=fineness**2, **style)
    axes.set(aspect=1, xlim=(-half, half), ylim=(-half, half), title=view, xlabel=label(result, "r", "$x$"))
    axes.set_ylabel(label(result, "r", "$z$" if view == "front" else "$y$"))


def shows_particles(result: Result) -> bool:
    """Whether a map can resolve them, and they may form a pattern. If not, such a map would show only their noise."""
    point = result._point
    is_dilute = point.potential == "none" or point.parameters.get("coupling", math.inf) < _MOST_DILUTE_COUPLING
    return point.particles <= (_MOST_RESOLVED_IN_A_GAS if is_dilute else _MOST_RESOLVED)


def _density_map(result: Result, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Over its mean, with each bead spread over a fraction of the distance between particles, or over many of those."""
    beads = _paths(result)[0]
    if shows_particles(result):
        places = beads[:: math.ceil(beads.size / 3 / _MOST_MAPPED_BEADS)].reshape(-1, 3)
        weights, sharpness = np.ones(len(places)), max(40.0, 2.0 * result.settings["particles"])
    else:
        (places, weights), sharpness = _binned(beads.reshape(-1, 3)), _SMOOTHING**-2
    rows = []
    for angle in latitude:
        ring = on_sphere(np.full_like(longitude, np.sin(angle)), longitude).T
        is_close = abs(np.arcsin(np.clip(places[:, 2], -1, 1)) - angle) < 5 / np.sqrt(sharpness)
        rows.append(2 * sharpness * weights[is_close] @ np.exp(sharpness * (places[is_close] @ ring - 1)))
    return np.array(rows) / weights.sum()


def _binned(beads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres of a grid that is finer than the smoothing, and the beads in each."""
    angles = np.arcsin(np.clip(beads[:, 2], -1, 1)), np.arctan2(beads[:, 1], beads[:, 0])
    counts, *edges = np.histogram2d(*angles, bins=(45, 90), range=((-np.pi / 2, np.pi / 2), (-np.pi, np.pi)))
    latitude, longitude = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges), indexing="ij")
    return on_sphere(np.sin(latitude), longitude).reshape(-1, 3), counts.ravel()


def draw_maps(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    """Mollweide's projection keeps areas."""
    longitude, latitude = np.linspace(-np.pi, np.pi, 241), np.linspace(-np.pi / 2, np.pi / 2, 121)
    maps = [_density_map(r, (longitude[1:] + longitude[:-1]) / 2, (latitude[1:] + latitude[:-1]) / 2) for r in results]
    columns = 1 if len(maps) == 1 else 2 if len(maps) <= 4 else 3
    rows = math.ceil(len(maps) / columns)
    figure.set_size_inches(7.6, 0.8 + rows * (3.2 / columns + 0.35))
    is_smoothed = not any(map(shows_particles, results))
    top, bottom = float(np.max(maps)), float(np.min(maps)) if is_smoothed else 0
    for place, (density, own) in enumerate(zip(maps, titles, strict=True), start=1):
        axes = figure.add_subplot(rows, columns, place, projection="mollweide")
        mesh = axes.pcolormesh(longitude, latitude, density, cmap="magma", vmin=bottom, vmax=top, rasterized=True)
        axes.set(title=own, xticks=[], yticks=[])
    figure.colorbar(mesh, ax=figure.axes, label="density / mean", shrink=0.85)
    smoothed = f", smoothed over {_SMOOTHING} of the radius" if is_smoothed else ""
    figure.suptitle(f"{title}\na snapshot of one replica{smoothed}", wrap=True)
