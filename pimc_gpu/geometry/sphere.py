"""The sphere. physics/space.py says what its members mean."""

import math
from typing import Any

import numpy as np

from pimc_gpu.geometry.surfaces.surface import Surface
from pimc_gpu.layout import unused
from pimc_gpu.physics.ideal.heat_kernel import log_heat_kernel
from pimc_gpu.physics.space import StepTerms
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.tables import UNUSED, link_table


class Sphere(Surface):
    name = "sphere"
    is_homogeneous = True
    has_harmonics = True
    engines = ("lockstep", "strands")
    pictures = ("density_map", "shell", "column_density", "snapshot")
    has_exact_links = True
    pair_error_power = math.inf

    @property
    def filling(self) -> float:
        return 1.0

    @property
    def sharpest_radius(self) -> tuple[float, str]:
        return self.length_unit, "radius"

    def evenly_onto(self, points: np.ndarray) -> np.ndarray:
        return points

    def symmetries(self, rotations: np.ndarray) -> np.ndarray:
        return rotations

    def settings(self, point: StatePoint) -> dict[str, Any]:
        ratio = {"aspect_ratio": point.system.aspect_ratio} if point.system.aspect_ratio else {}
        return {"radius": self.mean_radius, **ratio, "density": point.density}

    def facts(self) -> dict[str, float]:
        return {"radius": self.mean_radius}

    def pair_point(self, point: StatePoint) -> StatePoint:
        return point

    def pair_shares(self, point: StatePoint, reach: float, bins: int) -> np.ndarray:
        return np.diff(np.linspace(0, reach / 2, bins + 1) ** 2)

    def link_constant(self, point: StatePoint) -> float:
        return float(log_heat_kernel(np.zeros(1), point.t)[0][0]) + math.log(point.t)

    def step_terms(self, point: StatePoint, tau: float) -> StepTerms:
        return StepTerms()

    def error_of_faces(self, point: StatePoint, tau: float) -> float:
        return 0.0

    def tables(self, point: StatePoint, precision: str) -> dict[str, np.ndarray]:
        return super().tables(point, precision) | {"link_table": link_table(point, precision), "shape_table": UNUSED}

    def task_fields(self, point: StatePoint) -> dict[str, Any]:
        return super().task_fields(point) | unused("Shape")
