"""What the API returns."""

import dataclasses
from typing import Any

import numpy as np

from pimc_gpu.results.estimate import Curve, Estimate
from pimc_gpu.results.tables import limits_text, point_text, series_text
from pimc_gpu.settings.state_point import StatePoint


def _as_json(estimates: dict[str, Estimate]) -> dict[str, dict[str, float]]:
    return {name: {"mean": value.mean, "error": value.error} for name, value in estimates.items()}


@dataclasses.dataclass(frozen=True, eq=False)
class Result:
    """One state point. Observables and curves are also attributes: `result.energy`, `result.pair_correlation`."""

    settings: dict[str, Any]
    sweeps: int
    observables: dict[str, Estimate]
    acceptance: dict[str, Estimate] = dataclasses.field(repr=False)
    curves: dict[str, Curve] = dataclasses.field(repr=False)
    warnings: list[str]
    _point: StatePoint = dataclasses.field(repr=False)
    _paths: tuple[np.ndarray, np.ndarray] | None = dataclasses.field(repr=False)
    """The beads and the seam of the first replica whose paths are closed."""

    def __str__(self) -> str:
        return point_text(self)

    def __getattr__(self, name: str) -> Any:
        known = vars(self).get("observables", {}) | vars(self).get("curves", {})
        if name not in known:
            raise AttributeError(f"this result has no {name!r}; it has: {', '.join(known) or 'no averages'}")
        return known[name]

    @property
    def scales(self) -> dict[str, float]:
        """The density and Theta = T / T_D; with charges also r_s and Gamma."""
        return self._point.scales()

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return {
            "settings": self.settings,
            "scales": self.scales,
            "sweeps": self.sweeps,
            "observables": _as_json(self.observables),
            **({"acceptance": _as_json(self.acceptance)} if self.acceptance else {}),
            **{name: {k: v.tolist() for k, v in curve.arrays().items()} for name, curve in self.curves.items()},
            "warnings": self.warnings,
        }


@dataclasses.dataclass(frozen=True, eq=False)
class Sweep:
    """State points that differ in one setting, `parameter`."""

    parameter: str
    points: list[Result]

    def __str__(self) -> str:
        return series_text(self.parameter, self.points)

    @property
    def warnings(self) -> list[str]:
        name = self.parameter
        return [f"{name} = {point.settings[name]:g}: {text}" for point in self.points for text in point.warnings]

    def curve(self, observable: str) -> Curve:
        """An observable against the parameter, at the points that have it."""
        rows = [
            (point.settings[self.parameter], point.observables[observable].mean, point.observables[observable].error)
            for point in self.points
            if observable in point.observables
        ]
        return Curve(self.parameter, *np.array(sorted(rows)).reshape(-1, 3).T)

    def to_dict(self) -> dict[str, Any]:
        points = [point.to_dict() for point in self.points]
        return {"parameter": self.parameter, "points": points, "warnings": self.warnings}


@dataclasses.dataclass(frozen=True, eq=False)
class Extrapolation(Sweep):
    """One state point at several time steps. `observables` are the limits at tau = 0, from fits in tau^`power`."""

    observables: dict[str, Estimate]
    power: float
    _fit_warnings: list[str] = dataclasses.field(repr=False)

    def __str__(self) -> str:
        limits = limits_text(self.observables, self.power, self.points[0].settings["particles"])
        return super().__str__() + f"\n\n{limits}" * bool(self.observables)

    @property
    def warnings(self) -> list[str]:
        return super().warnings + self._fit_warnings

    def to_dict(self) -> dict[str, Any]:
        return {"observables": _as_json(self.observables), "power": self.power, **super().to_dict()}


Outcome = Result | Sweep
