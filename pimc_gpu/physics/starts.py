"""The paths from which replicas begin."""

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.physics.central import central
from pimc_gpu.physics.lattice import lattice, on_sphere
from pimc_gpu.settings.state_point import StatePoint

_EXCHANGE_BELOW = 5.0  # Theta above which a cycle across the whole sphere is far from anything typical
_MOST_COVERED = 0.05  # of the sphere by hard cores, for the overlaps in such a cycle to come undone


def resolve_start(point: StatePoint, start: str) -> str:
    """identity, cycle, mixed (odd replicas start as a cycle) or equator."""
    exchanges_freely = point.method == "covariant" and point.statistics in ("bose", "anyon")
    if start == "cycle" and not exchanges_freely:
        raise InputError("--start cycle needs bosons or anyons, and the covariant method")
    if point.method == "paper":
        # Tested on all slices, two paths that begin close together take some 10^5 sweeps to part.
        return "identity" if point.restricted and point.restriction == "all" else "equator"
    lattice(point)  # It refuses disks that do not fit.
    if start != "auto":
        return start
    degenerate = point.scales()["theta"] < _EXCHANGE_BELOW
    has_room = point.potential == "none" or point.particles * central(point).wall ** 2 / 16 < _MOST_COVERED
    return "mixed" if exchanges_freely and degenerate and has_room and point.particles > 1 else "identity"


def first_paths(point: StatePoint, start: str, replicas: int, key: int, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    """Beads [replica, slice, particle, 3] and seams [replica, particle].

    Paths that stand still are within the nodes, since the heat kernel is positive definite.
    """
    n, random = point.particles, np.random.default_rng(key)
    beads: np.ndarray = np.empty((replicas, point.slices, n, 3), dtype)
    seams = np.tile(np.arange(n, dtype=np.int32), (replicas, 1))
    if start == "equator":
        longitude = random.uniform(-np.pi, np.pi, (replicas, 1, n))
        beads[:] = on_sphere(np.zeros_like(longitude), longitude)
        return beads, seams
    rotations = np.linalg.qr(random.normal(size=(replicas, 3, 3)))[0] * random.choice([-1, 1], (replicas, 1, 3))
    rotations = rotations.transpose(0, 2, 1)
    i = np.arange(n)
    beads[:] = (lattice(point) @ rotations)[:, None]
    if start in ("cycle", "mixed"):
        cycle = _long_cycle(point)
        for replica in range(start == "mixed", replicas, 1 + (start == "mixed")):
            beads[replica], seams[replica] = cycle @ rotations[replica], np.roll(i, -1)
    return beads, seams


def _long_cycle(point: StatePoint) -> np.ndarray:
    """Out along a spiral and back beside it, on a cap small enough that the links are not stretched.

    A cycle that enclosed much area would be a persistent current, which takes of the order of N sweeps to decay.
    """
    n, m = point.particles, point.slices
    cap = min(1.0, _EXCHANGE_BELOW / point.scales()["theta"])
    along = (np.arange(m)[:, None] + m * np.arange(n) + 0.25) / (n * m)
    outward = np.arccos(1 - 2 * cap * (1 - abs(2 * along - 1))) / np.arccos(1 - 2 * cap)
    turns = max(1, round(np.sqrt(n) / 2.5))
    beside = 0.1 / turns * np.sin(np.pi * outward) * (along > 0.5) / np.pi
    return on_sphere(np.cos((outward + beside) * np.arccos(1 - 2 * cap)), 2 * np.pi * turns * outward)
