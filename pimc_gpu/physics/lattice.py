"""Points spread evenly over the sphere, with room for hard cores."""

import functools

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.physics.central import central, widest_packing
from pimc_gpu.settings.state_point import StatePoint

_CLEARANCE = 1.002
_SPIRAL_SPACING = 2.6  # Over sqrt(N), no two points of a Fibonacci spiral are closer.
_MOST_ITERATIONS = 400


def on_sphere(height: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    ring = np.sqrt(1 - height**2)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), height], axis=-1)


def fibonacci_spiral(n: int, share: float = 1.0) -> np.ndarray:
    """On a cap with this share of the sphere."""
    i = np.arange(n)
    return on_sphere(1 - share * (2 * i + 1) / n, np.pi * (3 - 5**0.5) * i)


def lattice(point: StatePoint) -> np.ndarray:
    """Raises InputError if hard disks do not fit."""
    n, wall = point.particles, central(point).wall if point.potential != "none" else 0.0
    if point.potential != "contact" or n == 1:
        return _spread(n, wall)[0]
    diameter = np.exp(point.log_diameter)
    about = f"{n} disks of diameter {point.in_words(diameter, 'm')} "
    if diameter * _CLEARANCE >= widest_packing(n) * point.radius:
        raise InputError(
            f"{about}do not fit on a sphere of radius {point.in_words(point.radius, 'm')}; "
            f"the diameter must be below {point.in_words(widest_packing(n) * point.radius, 'm')}"
        )
    points, has_room = _spread(n, wall)
    if not has_room:
        raise InputError(
            f"{about}would cover {n * (1 - np.sqrt(1 - wall**2 / 4)) / 2:.0%} of the sphere, and do not fit in any "
            "arrangement that was found; use smaller disks, or a larger sphere"
        )
    return points


@functools.lru_cache(maxsize=16)
def _spread(n: int, wall: float) -> tuple[np.ndarray, bool]:
    """A Fibonacci spiral, pushed apart if its cores overlap; and whether they then have room."""
    spiral = fibonacci_spiral(n)
    if wall < _SPIRAL_SPACING / np.sqrt(n) or n == 1:
        return spiral, True
    from scipy.optimize import minimize
    from scipy.spatial import KDTree

    def overlap(flat: np.ndarray) -> tuple[float, np.ndarray]:
        lengths = np.linalg.norm(flat.reshape(n, 3), axis=1, keepdims=True)
        q = flat.reshape(n, 3) / lengths
        one, other = KDTree(q).query_pairs(wall * _CLEARANCE, output_type="ndarray").T
        d = q[one] - q[other]
        distances = np.linalg.norm(d, axis=1, keepdims=True)
        depths, slope = _CLEARANCE - distances / wall, np.zeros((n, 3))
        np.add.at(slope, np.r_[other, one], np.concatenate([sign * depths * d / distances for sign in (1, -1)]))
        slope -= q * (slope * q).sum(1, keepdims=True)
        return float((depths**2).sum() / 2), (slope / lengths / wall).ravel()

    random = np.random.default_rng(0)
    for attempt in range(max(1, 300 // n)):
        start = spiral + attempt * 0.1 * wall * random.normal(size=(n, 3))
        options = {"maxiter": _MOST_ITERATIONS, "ftol": 1e-12}
        points = minimize(overlap, start.ravel(), jac=True, method="L-BFGS-B", options=options).x.reshape(n, 3)
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        if not len(KDTree(points).query_pairs(wall * (1 + _CLEARANCE) / 2)):
            return points, True
    return points, False
