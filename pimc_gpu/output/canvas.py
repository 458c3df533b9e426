"""The look that all figures share. They are drawn without pyplot, so no display or global state is touched."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pimc_gpu.files import replace_file
from pimc_gpu.results.estimate import Curve

Drawing = Callable[[Figure], None]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A", "#8C510A", "#555555", "#A6A600")
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.9}
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "axes.titlesize": 10,
    "axes.prop_cycle": f"cycler(color={COLOURS!r})",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.titlesize": 10,
}


def save(draw: Drawing, path: Path) -> None:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(5.6, 4), layout="constrained")
        draw(figure)
        image = io.BytesIO()
        figure.savefig(image, format=path.suffix[1:], dpi=200)
    replace_file(path, image.getbuffer())


def draw_points(axes: Axes, curve: Curve, label: str | None = None, **style: Any) -> None:
    style = {"fmt": "o", "markersize": 3.5, "elinewidth": 0.9, "capsize": 1.5, **style}
    axes.errorbar(curve.x, curve.mean, curve.error, label=label, **style)


def shades(count: int) -> list[Any]:
    """Colours for curves that are in order."""
    return [COLOURS[0]] if count == 1 else list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count)))
