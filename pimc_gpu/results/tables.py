"""Results as text."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from pimc_gpu.results.estimate import Curve, Estimate
from pimc_gpu.results.labels import OBSERVABLES, SCALES, describe, is_extensive

_MOST_LISTED = {"cycles": 12, "occupations": 4}


class Point(Protocol):
    """What tables show of a Result."""

    @property
    def settings(self) -> dict[str, Any]: ...
    @property
    def scales(self) -> dict[str, float]: ...
    @property
    def sweeps(self) -> int: ...
    @property
    def observables(self) -> dict[str, Estimate]: ...
    @property
    def acceptance(self) -> dict[str, Estimate]: ...
    @property
    def curves(self) -> dict[str, Curve]: ...


def grid(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Never wrapped or cut, since a clipped number misleads."""
    from rich import box, console, table, text

    drawn = table.Table(*header, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        drawn.add_row(*(text.Text(f"{cell:.5g}" if isinstance(cell, float) else str(cell)) for cell in row))
    screen = io.StringIO()
    console.Console(file=screen, width=1000, color_system=None).print(drawn)
    return "\n".join(
        line.rstrip().replace("\N{BOX DRAWINGS LIGHT HORIZONTAL}", "-") for line in screen.getvalue().splitlines()
    )


def _joined(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def _provenance(settings: dict[str, Any], with_slices: bool) -> str:
    if settings["method"] == "exact":
        return "exact ideal gas"
    slices = f", {settings['action']} action" if settings["potential"] != "none" else ""
    slices += f", {settings['slices']} slices" if with_slices else ""
    seeds = ", ".join(map(str, settings.get("merged_seeds", [settings["seed"]])))
    text = f"{settings['method']} method{slices}, {settings['replicas']} replicas, seed {seeds}, {settings['backend']}"
    if (settings["statistics"], settings["method"]) == ("anyon", "paper"):
        text += "\nThe paper's anyon rule depends on the chart and the time step; it is not the sum over braids."
    return text


def _observables(found: dict[str, Estimate], particles: int) -> str:
    rows = [
        (label, found[name], found[name].scaled(1 / particles) if is_extensive(name) else "")
        for name, (label, _) in OBSERVABLES.items()
        if name in found
    ]
    return grid(("", "total", "per particle"), rows) if rows else ""


def _listed(name: str, curve: Curve) -> str:
    """The first values that are not zero."""
    values = [
        f"{curve.axis} = " * (name == "occupations") + f"{k}: {Estimate(p, e)}"
        for k, p, e in zip(curve.x, curve.mean, curve.error, strict=True)
        if p
    ]
    shown = values[: _MOST_LISTED[name]]
    lines = (", ".join(shown[i : i + 6]) for i in range(0, len(shown), 6))
    return f"{name}:".ljust(13) + (",\n" + 13 * " ").join(lines) + ", ..." * (len(values) > len(shown))


def point_text(result: Point) -> str:
    settings = result.settings
    heading = [describe(settings), ", ".join(f"{SCALES[name]} {value:.4g}" for name, value in result.scales.items())]
    heading.append(_provenance(settings, with_slices=True))
    if settings["method"] != "exact":
        heading.append(
            f"{result.sweeps} sweeps after {settings['warmup']} of warm-up, {settings['precision']} precision"
        )
    details = []
    if result.acceptance:
        details.append("acceptance:  " + ", ".join(f"{m.replace('_', ' ')} {a}" for m, a in result.acceptance.items()))
    for name in ("cycles", "occupations"):
        if curve := result.curves.get(name):
            details.append(_listed(name, curve))
    return _joined("\n".join(heading), _observables(result.observables, settings["particles"]), "\n".join(details))


def series_text(name: str, points: Sequence[Point]) -> str:
    """For points that differ in the setting `name`."""
    first = points[0]
    short = {"energy": "E", "kinetic_energy": "K", "potential_energy": "V", "superfluid_fraction": "f_s"}
    short |= {"condensate_fraction": "n_0"}
    short |= {"relative_superfluid_fraction": "relative f_s", "geometric_potential": "W", "mean_phase": "mean phase"}
    if not any(point.settings["potential"] != "none" or point.settings["gravity"] for point in points):
        del short["kinetic_energy"], short["potential_energy"]
    rows: list[dict[str, object]] = []
    same_slices = len({point.settings.get("slices") for point in points}) == 1
    for point in points:
        row: dict[str, object] = {name: point.settings[name]}
        row |= {"slices": point.settings["slices"]} if not same_slices else {}
        row |= {SCALES[scale]: value for scale, value in point.scales.items()}
        row |= {label: point.observables.get(observable, "") for observable, label in short.items()}
        row["E / N"] = (
            point.observables["energy"].scaled(1 / point.settings["particles"]) if "energy" in point.observables else ""
        )
        rows.append(row | {"sweeps": "" if point.settings["method"] == "exact" else point.sweeps})
    fixed = [c for c in SCALES.values() if c in rows[0] and c != name and len({row[c] for row in rows}) == 1]
    columns = [column for column in rows[0] if column not in fixed and any(row[column] != "" for row in rows)]
    heading = [describe(first.settings, name), ", ".join(f"{column} {rows[0][column]:.4g}" for column in fixed)]
    heading.append(_provenance(first.settings, same_slices))
    return _joined(
        "\n".join(filter(None, heading)), grid(columns, ([row[column] for column in columns] for row in rows))
    )


def limits_text(limits: dict[str, Estimate], power: float, particles: int) -> str:
    return _joined(f"Limit tau -> 0, from fits in tau^{power:.3g}:", _observables(limits, particles))
