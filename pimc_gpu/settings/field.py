"""The field that acts on each particle by itself. In the kernels it is kernels/physics/field.h."""

import dataclasses

from pimc_gpu.settings.surface import Surface


@dataclasses.dataclass(frozen=True)
class Field:
    """In reduced units. It is false where there is none."""

    gravity: float = 0.0
    """Adds gravity x z to the energy."""

    def __bool__(self) -> bool:
        return self.gravity != 0

    def depth(self, surface: Surface) -> float:
        """From its mean down to its lowest energy."""
        return abs(self.gravity) * surface.radius

    def task_fields(self, surface: Surface, tau: float) -> dict[str, float]:
        return {"gravity": tau * self.gravity * surface.radius}
