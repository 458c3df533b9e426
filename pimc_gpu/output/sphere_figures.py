"""Pictures of one replica: its paths, and a map of its density."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from pimc_gpu.output.canvas import COLOURS, heading, label
from pimc_gpu.output.xyz import cycles_of
from pimc_gpu.results.result import Result

_MOST_MAPPED_BEADS = 8000
_MOST_BOLD_BEADS = 2000


def _paths(result: Result) -> tuple[np.ndarray, np.ndarray]:
    assert result._paths is not None
    return result._paths[0].astype(float), result._paths[1]


def draw_paths(figure: Figure, result: Result) -> None:
    (beads, seam), radius = _paths(result), result.settings["radius"]
    cycles, fineness = cycles_of(seam), min(1, (_MOST_BOLD_BEADS * 3 / beads.size) ** 0.3)
    links = np.stack([beads, np.concatenate([beads[1:], beads[:1, seam]])], axis=2)
    figure.set_size_inches(7.6, 4.2)
    views = (("top", [0, 1], np.array([0, 0, 1])), ("front", [0, 2], np.array([0, -1, 0])))
    for axes, (view, shown, eye) in zip(figure.subplots(1, 2), views, strict=True):
        axes.add_patch(Circle((0, 0), radius, facecolor="0.97", edgecolor="0.4", linewidth=0.8))
        for number, colour in enumerate(COLOURS):
            members = [i for cycle in cycles[number :: len(COLOURS)] for i in cycle]
            own = radius * links[:, members].reshape(-1, 2, 3)
            near = own.sum(1) @ eye > 0
            for part, alpha, layer in ((~near, 0.22, 2), (near, 1, 3)):
                style: dict[str, Any] = {"color": colour, "alpha": alpha, "zorder": layer, "rasterized": fineness < 1}
                axes.add_collection(LineCollection(list(own[part][..., shown]), linewidth=0.8 * fineness, **style))
                axes.plot(
                    *own[part][:, 0, shown].T, ".", markersize=1.8 * fineness**2, markeredgewidth=fineness**2, **style
                )
        limits = (-1.05 * radius, 1.05 * radius)
        axes.set(aspect=1, xlim=limits, ylim=limits, title=view, xlabel=label(result, "r", "$x$"))
        axes.set_ylabel(label(result, "r", f"${'xyz'[shown[1]]}$"))
    count = f"{len(cycles)} cycle{'s' * (len(cycles) > 1)}"
    figure.suptitle(f"{heading(result)}\n{count}, coloured by cycle; the far side is faint", wrap=True)


def _density_map(result: Result, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Over its mean, with each bead spread over a fraction of the distance between particles."""
    beads = _paths(result)[0]
    beads = beads[:: math.ceil(beads.size / 3 / _MOST_MAPPED_BEADS)].reshape(-1, 3)
    sharpness = max(40.0, 2.0 * result.settings["particles"])
    rows = []
    for angle in latitude:
        ring = np.stack(
            [np.cos(angle) * np.cos(longitude), np.cos(angle) * np.sin(longitude), np.sin(angle) + 0 * longitude]
        )
        close = beads[abs(np.arcsin(np.clip(beads[:, 2], -1, 1)) - angle) < 5 / np.sqrt(sharpness)]
        rows.append(2 * sharpness * np.exp(sharpness * (close @ ring - 1)).sum(0) / len(beads))
    return np.array(rows)


def draw_maps(figure: Figure, results: Sequence[Result], titles: Sequence[str], title: str) -> None:
    """Mollweide's projection keeps areas."""
    longitude, latitude = np.linspace(-np.pi, np.pi, 241), np.linspace(-np.pi / 2, np.pi / 2, 121)
    maps = [_density_map(r, (longitude[1:] + longitude[:-1]) / 2, (latitude[1:] + latitude[:-1]) / 2) for r in results]
    columns = 1 if len(maps) == 1 else 2 if len(maps) <= 4 else 3
    rows = math.ceil(len(maps) / columns)
    figure.set_size_inches(7.6, 0.6 + rows * (3.2 / columns + 0.35))
    top = max(float(density.max()) for density in maps)
    for place, (density, own) in enumerate(zip(maps, titles, strict=True), start=1):
        axes = figure.add_subplot(rows, columns, place, projection="mollweide")
        mesh = axes.pcolormesh(longitude, latitude, density, cmap="magma", vmin=0, vmax=top, rasterized=True)
        axes.set(title=own, xticks=[], yticks=[])
    figure.colorbar(mesh, ax=figure.axes, label="density of one replica / mean", shrink=0.85)
    figure.suptitle(title, wrap=True)
