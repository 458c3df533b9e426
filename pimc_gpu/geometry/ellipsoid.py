"""An ellipsoid. physics/space.py says what its members mean."""

import functools
from typing import Any

import numpy as np

from pimc_gpu.geometry.ellipsoids import faces, link, pair_sphere
from pimc_gpu.geometry.surfaces import areas
from pimc_gpu.geometry.surfaces.surface import Surface
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.space import StepTerms
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.physics.tables import UNUSED
from pimc_gpu.settings.directions import angles_of, area_over_sphere, direction, on_sphere


def _rounded(value: float) -> float:
    """So that an ellipsoid that was given a radius of 3 has just that."""
    return float(f"{value:.14g}")


@functools.lru_cache(maxsize=4)
def _inscribed_radii(surface: Surface, cells: Grid) -> np.ndarray:
    return surface.inscribed_sphere(direction(*cells.centres))[1]


class Ellipsoid(Surface):
    name = "ellipsoid"
    is_homogeneous = False
    has_harmonics = False
    engines = ("strands",)
    pictures = ("density_map", "shell", "column_density")
    has_exact_links = False
    pair_error_power = 1.0

    @functools.cached_property
    def filling(self) -> float:
        return area_over_sphere(self.shape)

    @property
    def sharpest_radius(self) -> tuple[float, str]:
        return self.length_unit * min(self.shape) ** 2, "radius of curvature"

    def evenly_onto(self, points: np.ndarray) -> np.ndarray:
        """The points' z axis becomes that of a spheroid, which keeps their shares of the area."""
        axis = int(np.argmax(abs(np.log(self.shape) - np.log(self.shape).mean())))
        polar = np.linspace(0, np.pi, 4001)
        rings = np.roll(direction(polar[1:] - polar[1] / 2, np.linspace(0, np.pi, 16, endpoint=False)), axis + 1, -1)
        above = np.append(0, np.cumsum(np.sin(polar[1:] - polar[1] / 2) * self.area_element(rings).sum(1)))
        heights = np.interp((1 - points[..., 2]) / 2, above / above[-1], np.cos(polar))
        return np.roll(on_sphere(heights, angles_of(points)[1]), axis + 1, -1) * self.shape

    def symmetries(self, rotations: np.ndarray) -> np.ndarray:
        """Only mirrors are."""
        return np.sign(rotations) * np.eye(3)

    def settings(self, point: StatePoint) -> dict[str, Any]:
        ratio = {"aspect_ratio": point.system.aspect_ratio} if point.system.aspect_ratio else {}
        return {
            "radius": _rounded(self.mean_radius),
            "semi_axes": self.semi_axes,
            **ratio,
            "density": _rounded(point.density),
        }

    def facts(self) -> dict[str, float]:
        axes = {f"semi_axis_{name}": axis for name, axis in zip("xyz", self.semi_axes, strict=True)}
        return {"radius": self.mean_radius, **axes}

    def pair_point(self, point: StatePoint) -> StatePoint:
        return pair_sphere.on_pair_sphere(self, point)

    def pair_shares(self, point: StatePoint, reach: float, bins: int) -> np.ndarray:
        return areas.pair_shares(self, reach, bins)

    def step_terms(self, point: StatePoint, tau: float) -> StepTerms:
        """Its links are good while x = tau / r^2 is small, with r the radius of the sphere that fits inside."""
        own = cloud(point)
        mesh = own.one_body.mesh
        x = tau / (self.length_unit * _inscribed_radii(self, mesh.fine)) ** 2
        of_links = own.mean(mesh.at_nodes(x**2 / (1 + x)))
        has_pair_action = point.action == "pair" and point.particles > 1
        return StepTerms(of_links, *pair_sphere.mismatch(self, point, tau)) if has_pair_action else StepTerms(of_links)

    def error_of_faces(self, point: StatePoint, tau: float) -> float:
        return faces.error_of_faces(self, point, tau)

    def tables(self, point: StatePoint, precision: str) -> dict[str, np.ndarray]:
        return super().tables(point, precision) | {"link_table": UNUSED, "shape_table": link.norm_table(self, point.t)}

    def task_fields(self, point: StatePoint) -> dict[str, Any]:
        axes = np.array(self.shape)
        sizes = {"axes": axes, "per_axes": 1 / axes, "shortest": axes.min(), "per_volume": 1 / axes.prod()}
        return super().task_fields(point) | sizes | {"filling": self.filling}
