"""Which figures a result has."""

from functools import partial
from pathlib import Path

import numpy as np

from pimc_gpu.files import check_writable, make_folder
from pimc_gpu.output import curve_figures, sphere_figures
from pimc_gpu.output.canvas import Drawing, save
from pimc_gpu.results.labels import describe
from pimc_gpu.results.result import Extrapolation, Outcome, Result
from pimc_gpu.settings.values import choice

_MOST_PANELS = 6


def _drawings(outcome: Outcome) -> dict[str, Drawing]:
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
            heading=describe(results[0].settings, parameter),
        )
        for result in chosen:
            name = f"paths_{parameter}_{result.settings[parameter]:.6g}" if parameter else "paths"
            drawings[name] = partial(sphere_figures.draw_paths, result=result)
    return drawings


def save_figures(outcome: Outcome, folder: Path, image_format: str, force: bool) -> list[Path]:
    suffix = choice(("png", "pdf", "svg"))("--format", image_format)
    drawings = {folder / f"{name}.{suffix}": draw for name, draw in _drawings(outcome).items()}
    make_folder(folder)
    for path in drawings:
        check_writable(path, force)
    for path, draw in drawings.items():
        save(draw, path)
    return list(drawings)
