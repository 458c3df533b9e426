"""Which figures a result has."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pimc_gpu.files import check_writable, make_folder
from pimc_gpu.output import curve_figures, sphere_figures
from pimc_gpu.output.canvas import Drawing, drawn, heading, save
from pimc_gpu.output.transition_figure import draw_transition
from pimc_gpu.results.result import Extrapolation, Outcome, Result, Transition
from pimc_gpu.settings.units.values import choice

_MOST_PANELS = 6


def _drawings(outcome: Outcome) -> dict[str, Drawing]:
    if isinstance(outcome := outcome._handy(), Transition):
        return {"transition": partial(draw_transition, outcome=outcome)}
    results, parameter = ([outcome], None) if isinstance(outcome, Result) else (outcome.points, outcome.parameter)
    drawings: dict[str, Drawing] = {}
    if isinstance(outcome, Extrapolation):
        if "energy" in outcome.observables:
            drawings["extrapolation"] = partial(curve_figures.draw_extrapolation, outcome=outcome)
    elif not isinstance(outcome, Result):
        found = {name for result in results for name in result.observables}
        if found & {"superfluid_fraction", "relative_superfluid_fraction"}:
            drawings["superfluid_fraction"] = partial(curve_figures.draw_superfluid, sweep=outcome)
        if "energy" in found:
            drawings["energy"] = partial(curve_figures.draw_energy, sweep=outcome)
    ordered = sorted(results, key=lambda result: result.settings[parameter or "particles"])
    chosen = [ordered[i] for i in np.unique(np.linspace(0, len(ordered) - 1, _MOST_PANELS).round().astype(int))]
    for name in curve_figures.STRUCTURE_AXES:
        if having := [result for result in chosen if name in result.curves]:
            drawings[name] = partial(
                curve_figures.draw_structure_figure, name=name, results=having, parameter=parameter
            )
    if results[0]._paths is not None:
        drawings["density_map"] = partial(
            sphere_figures.draw_maps,
            results=chosen,
            titles=curve_figures.point_labels(chosen, parameter) if parameter else [""],
            title=heading(results[0], parameter),
        )
        for result in chosen:
            name = f"paths_{parameter}_{result.settings[parameter]:.6g}" if parameter else "paths"
            drawings[name] = partial(sphere_figures.draw_paths, result=result)
    return drawings


class Figures(list[Figure]):
    """Each has the name of its file as its label, and can be had by that too."""

    def __getitem__(self, key: Any) -> Any:
        return (
            {figure.get_label(): figure for figure in self}[key] if isinstance(key, str) else super().__getitem__(key)
        )

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(*self)


def figures_of(outcome: Outcome) -> Figures:
    return Figures(drawn(draw, name) for name, draw in _drawings(outcome).items())


def save_figures(outcome: Outcome, folder: Path, image_format: str, force: bool) -> list[Path]:
    suffix = choice(("png", "pdf", "svg"))("--format", image_format)
    drawings = {folder / f"{name}.{suffix}": draw for name, draw in _drawings(outcome).items()}
    make_folder(folder)
    for path in drawings:
        check_writable(path, force)
    for path, draw in drawings.items():
        save(draw, path)
    return list(drawings)
