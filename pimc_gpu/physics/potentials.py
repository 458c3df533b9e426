"""The register of pair potentials. Each is the file of its name in kernels/potentials."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pimc_gpu.settings.state_point import StatePoint


@dataclasses.dataclass(frozen=True)
class PairModel:
    parameters: dict[str, float | None]
    """The settings that it uses, with their defaults."""
    couplings: Callable[[StatePoint], tuple[float, ...]] = lambda point: ()
    """Up to four numbers for the kernel, which measures lengths in radii and returns tau V."""
    error_power: float = 2
    """The time-step error of the primitive action goes as this power of tau."""
    axial: bool = False
    """Whether it singles out the z axis."""
    smooth: bool = True
    """Whether it has a slope that the virial energy can use."""


def _strength_and_range(point: StatePoint) -> tuple[float, float]:
    return point.tau * point.parameters["strength"], (point.parameters["range"] / point.radius) ** 2


def _dipolar(point: StatePoint) -> tuple[float, float]:
    strength, range_squared = _strength_and_range(point)
    return strength / point.radius**3, range_squared * point.tau ** (1 / 6)


_SHAPED: dict[str, float | None] = {"strength": None, "range": None}

POTENTIALS = {
    "none": PairModel({}),
    "coulomb": PairModel({"charge": 1.0}, lambda p: (p.tau * p.parameters["charge"] ** 2 / p.radius,), error_power=1),
    "gaussian": PairModel(_SHAPED, _strength_and_range),
    "soft-core": PairModel(_SHAPED, _strength_and_range, error_power=1.5, smooth=False),
    "dipolar": PairModel(_SHAPED, _dipolar, axial=True),
    "table": PairModel({"table": None}),
}
