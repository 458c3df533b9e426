"""The register of pair potentials. The primitive action of each is the file of its name in kernels/potentials."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from pimc_gpu.settings.state_point import StatePoint


@dataclasses.dataclass(frozen=True)
class PairModel:
    parameters: dict[str, float | None]
    """The settings that it uses, with their defaults."""
    couplings: Callable[[StatePoint], tuple[float, ...]] = lambda point: ()
    """Up to four numbers for the kernel, which measures lengths in radii and returns tau V."""
    energy: Callable[[dict[str, float], np.ndarray], np.ndarray] = lambda parameters, d: 0 * d
    """V(d), from which the host solves the pair action and judges the time step."""
    error_power: float = 2
    """The time-step error of the primitive action goes as this power of tau."""
    actions: tuple[str, ...] = ("pair", "primitive")
    """The first is the default."""
    long_range: bool = False
    """Whether the kernel's formula serves beyond the reach of the pair action."""
    axial: bool = False
    """Whether it singles out the z axis. Its `energy` is then that of a pair at one height."""
    smooth: bool = True
    """Whether it has a slope that the primitive action's virial energy can use."""


def _strength_and_range(point: StatePoint) -> tuple[float, float]:
    return point.tau * point.parameters["strength"], (point.parameters["range"] / point.radius) ** 2


def _dipolar(point: StatePoint) -> tuple[float, float]:
    strength, range_squared = _strength_and_range(point)
    return strength / point.radius**3, range_squared * point.tau ** (1 / 6)


_SHAPED: dict[str, float | None] = {"strength": None, "range": None}

POTENTIALS = {
    "none": PairModel({}, actions=("primitive",)),
    "contact": PairModel({}, actions=("pair",)),
    "coulomb": PairModel(
        {"charge": 1.0},
        lambda point: (point.tau * point.parameters["charge"] ** 2 / point.radius,),
        lambda p, d: p["charge"] ** 2 / d,
        error_power=1,
        long_range=True,
    ),
    "gaussian": PairModel(_SHAPED, _strength_and_range, lambda p, d: p["strength"] * np.exp(-((d / p["range"]) ** 2) / 2)),
    "soft-core": PairModel(
        _SHAPED, _strength_and_range, lambda p, d: p["strength"] * (d < p["range"]), error_power=1.5, smooth=False
    ),
    "dipolar": PairModel(
        _SHAPED, _dipolar, lambda p, d: p["strength"] / d**3 + (p["range"] / d) ** 12, actions=("primitive",), axial=True
    ),
    "table": PairModel({"table": None}),
}
