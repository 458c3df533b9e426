"""The surface that the particles live on. In the kernels it is kernels/physics/surface.h."""

import dataclasses
import math

import numpy as np


@dataclasses.dataclass(frozen=True)
class Surface:
    """A sphere, in reduced units."""

    radius: float

    @classmethod
    def with_area(cls, area: float) -> "Surface":
        return cls(math.sqrt(area / (4 * math.pi)))

    @property
    def area(self) -> float:
        return 4 * math.pi * self.radius**2

    def places(self, beads: np.ndarray) -> np.ndarray:
        """Of beads [..., 3], which are unit vectors."""
        return self.radius * beads.astype(float)
