"""The paper's figures, from whichever runs have finished."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pimc_gpu.output.canvas import COLOURS, GUIDE, Drawing, draw_points
from pimc_gpu.output.curve_figures import draw_structure, draw_superfluid
from pimc_gpu.output.sphere_figures import draw_paths
from pimc_gpu.paper.mobility import mobility
from pimc_gpu.results.result import Result

_METHODS = {"paper": "the paper's method", "all": "the same, tested on all slices", "covariant": "covariant method"}
Panels = dict[str, dict[str, Result]]
"""Title -> label -> result."""


def _draw_pair_correlations(figure: Figure, panels: Panels, inset: bool) -> None:
    figure.set_size_inches(1.6 + 3.8 * len(panels), 3.8)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (title, results) in zip(row, panels.items(), strict=True):
        draw_structure(axes, "pair_correlation", list(results.values()), list(results), ordered=False)
        axes.set(title=title, ylim=(0, 1.2))
        axes.legend(loc="upper left" if inset else "lower right")
        axes.label_outer()
        if inset:
            axes.set_ylim(0, 1.5)
            contact = axes.inset_axes((0.58, 0.1, 0.38, 0.36), xlim=(0, 1))
            for colour, result in zip(COLOURS, results.values(), strict=False):
                draw_points(contact, result.pair_correlation, color=colour, fmt="o-", markersize=2.5, linewidth=0.8)
            near = [r.pair_correlation.mean[r.pair_correlation.x < 1].max() for r in results.values()]
            contact.set_ylim(0, 1.3 * max(near) + 1e-3)
            contact.tick_params(labelsize=7)


def _draw_latitudes(figure: Figure, runs: dict[str, tuple[Result, Path]]) -> None:
    figure.set_size_inches(9.2, 3.8)
    left, right = figure.subplots(1, 2)
    for label, (result, path) in runs.items():
        draw_points(left, mobility(path), label, fmt="o-", linewidth=0.8)
        draw_points(right, result.latitude_density, label, fmt="o-", linewidth=0.8)
    right.axhline(result.scales["density"], linestyle="--", label="uniform", **GUIDE)
    for axes, quantity in ((left, "squared step per sweep / its mean"), (right, "particles per area")):
        axes.set(
            xlabel="latitude (degrees)", ylabel=quantity, xticks=range(-90, 91, 30), ylim=(0, 1.15 * axes.get_ylim()[1])
        )
        axes.legend(loc="lower center")


def drawings(runs: Mapping[str, Any], folder: Path) -> Iterator[tuple[str, str, Drawing]]:
    """Each figure's file name, caption and drawing."""

    def having(labels: dict[str, str]) -> dict[str, Result]:
        return {label: runs[name] for name, label in labels.items() if name in runs and runs[name].curves}

    def by_method(labels: dict[str, str]) -> Panels:
        return {
            title: having({f"{case}-{method}": labels[case] for case in labels}) for method, title in _METHODS.items()
        }

    for case in "AB":
        if f"{case}-paper" in runs:
            caption = f"Paths of case {case} with the paper's method, from the top and the front."
            yield f"paths_{case}", caption, partial(draw_paths, result=runs[f"{case}-paper"])
    moves = {"A-displacement": "displacements", "A-bridges": "displacements and bridges"}
    anyons = by_method({"C": "fermions", "D": r"$\nu = 1/2$", "E": r"$\nu = 1/3$"})
    del anyons[_METHODS["covariant"]]
    anyons["covariant method, fixed phase"] = having(
        {"nu1-covariant": r"$\nu = 1$", "D-covariant": r"$\nu = 1/2$", "E-covariant": r"$\nu = 1/3$"}
    )
    for name, caption, panels in (
        ("distinguishable", "case A, with and without bridges", {_METHODS["paper"]: having(moves)}),
        ("bosons_fermions", "cases B and C", by_method({"C": "fermions", "B": "bosons"})),
        ("anyons", "fermions and anyons (cases C, D and E); the insets show contact", anyons),
        ("electrons", "the electron gas", by_method({"F": "F, $N = 15$", "G": "G, $N = 10$", "H": "H, $N = 5$"})),
    ):
        if filled := {title: results for title, results in panels.items() if results}:
            draw = partial(_draw_pair_correlations, panels=filled, inset=name == "anyons")
            yield f"pair_correlation_{name}", f"g(r) of {caption}.", draw
    if "B-sweep-covariant" in runs:
        caption = "The superfluid fraction. The Nelson-Kosterlitz line reaches the universal jump, 2/pi, at T_D."
        draw = partial(draw_superfluid, sweep=runs["B-sweep-covariant"], relative=runs.get("B-sweep-paper"))
        yield "superfluid_fraction", caption, draw
    labels = {"A-displacement": "the paper's displacements", "A-covariant": _METHODS["covariant"]}
    if both := {label: (runs[name], folder / f"{name}.h5") for name, label in labels.items() if having({name: label})}:
        yield "latitude", "Bead mobility and density against latitude, in case A.", partial(_draw_latitudes, runs=both)
