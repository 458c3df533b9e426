"""The field that acts on each particle by itself. In the kernels it is kernels/physics/field.h."""

import dataclasses
import functools

import numpy as np

from pimc_gpu.settings.fields.formula import Formula
from pimc_gpu.settings.fields.sampled import sampled
from pimc_gpu.settings.fields.table import FieldTable
from pimc_gpu.settings.sphere_spline import spline_table
from pimc_gpu.settings.surface import Surface


@dataclasses.dataclass(frozen=True)
class Field:
    """In reduced units. It is false where there is none."""

    gravity: float = 0.0
    """Adds gravity x z to the energy."""
    pattern: Formula | FieldTable | None = None
    strength: float = 0.0
    """Adds strength x the pattern."""

    def __bool__(self) -> bool:
        return self.gravity != 0 or self.is_tabulated

    @property
    def is_tabulated(self) -> bool:
        return self.pattern is not None and self.strength != 0

    @functools.cached_property
    def _grid(self) -> np.ndarray:
        return self.strength * sampled(self.pattern).values if self.pattern else np.zeros((3, 1))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Field, (self.gravity, self.pattern, self.strength)

    @property
    def is_axisymmetric(self) -> bool:
        return self._grid.shape[1] == 1

    @property
    def offset(self) -> float:
        """A constant that the kernels and the sums leave out, so that it costs no precision."""
        return float(np.clip(0, self._grid.min(), self._grid.max()))

    def energy(self, surface: Surface, q: np.ndarray) -> np.ndarray:
        """At the directions [..., 3]."""
        weight = self.gravity * surface.semi_axes[2] * q[..., 2]
        return weight + self.strength * self.pattern(q) if self.pattern else weight

    def size(self, surface: Surface) -> float:
        """No energy in the kernels is larger."""
        return abs(self.gravity) * surface.radius + float(np.ptp(self._grid))

    def table_error(self, temperature: float) -> float:
        """The root mean square error of the kernels' table, where a classical gas would be."""
        if not self.pattern:
            return 0.0
        rings = np.sin(np.linspace(0, np.pi, len(self._grid)))[:, None] + 1e-9
        weights = rings * np.exp((self._grid.min() - self._grid) / temperature)
        return abs(self.strength) * float(np.average(sampled(self.pattern).errors ** 2, weights=weights)) ** 0.5

    def table(self, tau: float) -> np.ndarray:
        return spline_table(tau * (self._grid - self.offset))

    def task_fields(self, surface: Surface, tau: float) -> dict[str, float]:
        return {"gravity": tau * self.gravity * surface.radius}
