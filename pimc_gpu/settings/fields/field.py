"""The field that acts on each particle by itself. In the kernels it is kernels/physics/field.h."""

import dataclasses
import functools

import numpy as np

from pimc_gpu.settings.fields.formula import Formula
from pimc_gpu.settings.fields.sampled import FINE_TOLERANCE, USUAL_TOLERANCE, sampled
from pimc_gpu.settings.fields.table import FieldTable
from pimc_gpu.settings.fields.trap import Trap
from pimc_gpu.settings.sphere_spline import SphereSpline, spline_table

_NEGLIGIBLE = 2e-3  # of the temperature


@dataclasses.dataclass(frozen=True)
class Field:
    """In reduced units. It is false where there is none."""

    gravity: float = 0.0
    """Adds gravity x z to the energy."""
    pattern: Formula | FieldTable | None = None
    strength: float = 0.0
    """Adds strength x the pattern."""
    tolerance: float = USUAL_TOLERANCE
    """Of the kernels' table, over the pattern's range."""
    trap: Trap | None = None

    def for_temperature(self, temperature: float) -> "Field":
        """With a table that is fine enough, also where the gas fills only the very bottom of a deep well."""
        is_deep = USUAL_TOLERANCE * self.pattern_range > _NEGLIGIBLE * temperature
        return dataclasses.replace(self, tolerance=FINE_TOLERANCE) if is_deep else self

    def __bool__(self) -> bool:
        return self.gravity != 0 or self.is_tabulated or self.trap is not None

    @property
    def is_tabulated(self) -> bool:
        return self.pattern is not None and self.strength != 0

    @functools.cached_property
    def _grid(self) -> np.ndarray:
        return self.strength * sampled(self.pattern, self.tolerance).values if self.pattern else np.zeros((3, 1))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Field, (self.gravity, self.pattern, self.strength, self.tolerance, self.trap)

    @property
    def is_axisymmetric(self) -> bool:
        return self._grid.shape[1] == 1

    @property
    def rows(self) -> int:
        """Of the kernels' table."""
        return len(self._grid) - 1

    @property
    def offset(self) -> float:
        """A constant that the kernels and the sums leave out, so that it costs no precision."""
        return self._pattern_offset + (self.trap.floor if self.trap else 0)

    @property
    def _pattern_offset(self) -> float:
        return float(np.clip(0, self._grid.min(), self._grid.max()))

    @property
    def pattern_range(self) -> float:
        return float(np.ptp(self._grid))

    def energy(self, height: float, q: np.ndarray) -> np.ndarray:
        """At the directions [..., 3], on a shell whose top has this height."""
        weight = self.gravity * height * q[..., 2]
        return weight + self.strength * self.pattern(q) if self.pattern else weight

    @functools.cached_property
    def _spline(self) -> SphereSpline:
        return SphereSpline(self._grid - self._pattern_offset)

    def on_grid(self, height: float, polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        """As the kernels have it, without the offset and the trap."""
        return self._spline.on_grid(polar, azimuth) + self.gravity * height * np.cos(polar)[:, None]

    def size(self, length_unit: float) -> float:
        """No energy in the kernels is larger."""
        of_trap = float(self.trap.energy(length_unit / self.trap.stretch.max())) if self.trap else 0
        return abs(self.gravity) * length_unit + self.pattern_range + of_trap

    def table_error(self, temperature: float) -> float:
        """The root mean square error of the kernels' table, where a classical gas would be."""
        if not self.pattern:
            return 0.0
        rings = np.sin(np.linspace(0, np.pi, len(self._grid)))[:, None] + 1e-9
        weights = rings * np.exp((self._grid.min() - self._grid) / temperature)
        errors = sampled(self.pattern, self.tolerance).errors
        return abs(self.strength) * float(np.average(errors**2, weights=weights)) ** 0.5

    def table(self, tau: float) -> np.ndarray:
        return spline_table(tau * (self._grid - self._pattern_offset))

    def task_fields(self, length_unit: float, tau: float) -> dict[str, float]:
        return {"gravity": tau * self.gravity * length_unit}
