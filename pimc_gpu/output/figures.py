"""Which figures a result has."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pimc_gpu.files import check_writable, make_folder
from pimc_gpu.output import curve_figures, density_figures, mode_figures, sphere_figures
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
    if having := [result for result in chosen if "mode_energies" in result.curves]:
        drawings["mode_energies"] = partial(mode_figures.draw_dispersion, results=having, parameter=parameter)
        if isinstance(outcome, Result):
            drawings["density_correlation"] = partial(mode_figures.draw_correlation, result=outcome)
        else:
            drawings["lowest_modes"] = partial(mode_figures.draw_lowest, sweep=outcome)
    return drawings | _pictures(chosen, parameter)


def _pictures(results: list[Result], parameter: str | None) -> dict[str, Drawing]:
    """Where the gas has a mean density map, a snapshot is drawn only if it can show single particles."""

    def panels(draw: Callable[..., None], shown: list[Result]) -> Drawing:
        titles = curve_figures.point_labels(shown, parameter) if parameter else [""]
        return partial(draw, results=shown, titles=titles, title=heading(shown[0], parameter))

    drawings: dict[str, Drawing] = {}
    if has_maps := any("density_map" in result.maps for result in results):
        mapped = [result for result in results if "density_map" in result.maps or result._point.is_uniform]
        drawings["density_map"] = panels(density_figures.draw_maps, mapped)
        drawings["shell"] = panels(density_figures.draw_shells, mapped)
        drawings["column_density"] = panels(density_figures.draw_columns, mapped)
    if results[0]._paths is None:
        return drawings
    are_spheres = all(result._point.surface.is_sphere for result in results)
    if are_spheres and (not has_maps or all(map(sphere_figures.shows_particles, results))):
        drawings["snapshot" if has_maps else "density_map"] = panels(sphere_figures.draw_maps, results)
    for result in results:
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
