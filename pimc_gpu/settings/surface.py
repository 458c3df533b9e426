"""The surface that the particles live on. In the kernels it is kernels/physics/shape.h.

A direction q is a unit vector, and stands for the place (A q_x, B q_y, C q_z). Its polar angle and its azimuth are
the coordinates of every grid and map.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import leggauss

MOST_ASPECT_RATIO = 12
"""Of the longest semi-axis to the shortest."""


def direction(polar: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """[polar, azimuth, 3]."""
    ring, height = np.sin(polar)[:, None], np.cos(polar)[:, None]
    return np.stack(np.broadcast_arrays(ring * np.cos(azimuth), ring * np.sin(azimuth), height), axis=-1)


def angles_of(q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The polar angle, and the azimuth from 0 to 2 pi."""
    x, y, z = np.moveaxis(q, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)


def squared(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", vectors, vectors)


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(squared(vectors))[..., None]


def around(centres: np.ndarray, chords: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Directions [centre, k, 3] at the chords [centre, k] from unit vectors, and at these shares of a turn [k]."""
    along = unit(np.cross(centres, np.eye(3)[np.argmin(abs(centres), axis=-1)]))
    sideways = [np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)]
    tangents = np.einsum("sk,sci->cki", sideways, [along, np.cross(centres, along)])
    chords = chords[..., None]
    return (1 - chords**2 / 2) * centres[:, None] + chords * np.sqrt(1 - chords**2 / 4) * tangents


@dataclasses.dataclass(frozen=True)
class Surface:
    """A sphere or an ellipsoid, in reduced units. Its methods on arrays have lengths in units of `radius`."""

    radius: float
    """The longest semi-axis. So no chord is longer than two radii, as on a sphere."""
    shape: tuple[float, ...] = (1.0, 1.0, 1.0)
    """The semi-axes over that."""

    @classmethod
    def with_axes(cls, axes: Sequence[float]) -> "Surface":
        return cls(max(axes), tuple(axis / max(axes) for axis in axes))

    @classmethod
    def like_sphere(cls, radius: float, aspect_ratio: float) -> "Surface":
        """The spheroid about z that has the area of this sphere."""
        model = cls.with_axes((1.0, 1.0, aspect_ratio))
        return cls(radius / math.sqrt(model.filling), model.shape)

    @property
    def is_sphere(self) -> bool:
        return min(self.shape) == 1

    @property
    def is_axisymmetric(self) -> bool:
        """About z."""
        return self.shape[0] == self.shape[1]

    @property
    def semi_axes(self) -> list[float]:
        return [self.radius * share for share in self.shape]

    @functools.cached_property
    def filling(self) -> float:
        """Its area over that of the sphere about it."""
        if self.is_sphere:
            return 1.0
        nodes, weights = leggauss(160)
        polar, azimuth = (nodes + 1) * np.pi / 4, (nodes + 1) * np.pi / 4
        return float(np.pi / 4 * (weights * np.sin(polar)) @ self.area_element(direction(polar, azimuth)) @ weights / 2)

    @property
    def area(self) -> float:
        return 4 * math.pi * self.radius**2 * self.filling

    @property
    def mean_radius(self) -> float:
        """That of the sphere with the same area."""
        return self.radius * math.sqrt(self.filling)

    @property
    def sharpest_radius(self) -> float:
        """The least radius of curvature."""
        return self.radius * min(self.shape) ** 2

    def support(self, q: np.ndarray) -> np.ndarray:
        """The distance from the centre to the tangent plane."""
        return squared(q / self.shape) ** -0.5

    def normal(self, q: np.ndarray) -> np.ndarray:
        return unit(q / self.shape)

    def area_element(self, q: np.ndarray) -> np.ndarray:
        """Area per solid angle of q."""
        return math.prod(self.shape) / self.support(q)

    def curvatures(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean one, and Gauss's."""
        support, inverse = self.support(q), np.array(self.shape) ** -2.0
        mean = support * (inverse.sum() - self.normal(q) ** 2 @ inverse) / 2
        return mean, support**4 * inverse.prod()

    def tangents(self, polar: np.ndarray, azimuth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradients of the polar angle and of the azimuth along the surface, each [polar, azimuth, 3]."""
        by_polar = direction(polar + np.pi / 2, azimuth) * self.shape
        by_azimuth = direction(polar, azimuth + np.pi / 2) * self.shape * [1, 1, 0]
        across = np.cross(by_polar, by_azimuth)
        across /= squared(across)[..., None]
        return np.cross(by_azimuth, across), np.cross(across, by_polar)

    def inscribed_sphere(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the radius of the largest one that touches there."""
        shortest = min(self.shape)
        return q * self.shape - shortest**2 * q / self.shape, shortest**2 / self.support(q)

    def surroundings(
        self, q: np.ndarray, reach: float, shares: np.ndarray, turns: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Polar coordinates about each of q [centre, 3], as seen from its inscribed sphere. They cover all within the
        chord `reach` as the shares go from 0 to 1. Returns directions, and the area per share and turn."""
        centres, radii = self.inscribed_sphere(q)
        widest = np.minimum(reach / radii, 2)[:, None]
        rays = around(self.normal(q), widest * shares, turns)
        origins, steps = (centres / self.shape)[:, None], rays / self.shape
        half = (origins * steps).sum(-1)
        root = np.sqrt(half**2 + squared(steps) * (1 - squared(origins)))
        lengths = (root - half) / squared(steps)
        hits = origins + lengths[..., None] * steps
        return hits, 2 * np.pi * widest**2 * shares * lengths**2 / (root * self.support(hits))

    def task_fields(self) -> dict[str, object]:
        axes = np.array(self.shape)
        return {
            "axes": axes,
            "per_axes": 1 / axes,
            "shortest": axes.min(),
            "per_volume": 1 / axes.prod(),
            "filling": self.filling,
        }
