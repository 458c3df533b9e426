"""The paths from which replicas begin."""

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.layout import MOST_IN_A_SMALL_GAS
from pimc_gpu.physics.central import central
from pimc_gpu.physics.drops import Well, binding_well, packed_share
from pimc_gpu.physics.lattice import evenly_onto, fibonacci_spiral, lattice, on_sphere
from pimc_gpu.physics.local_density import into_the_field, local_density
from pimc_gpu.settings.state_point import StatePoint

_EXCHANGE_BELOW = 5.0  # Theta above which a cycle across the whole sphere is far from anything typical
_MOST_COVERED = 0.05  # of the sphere by hard cores, for the overlaps in such a cycle to come undone
_MOST_COVERED_WHEN_GATHERED = 0.002
_DROP_SPACING = 1.25  # over the well's. A spiral's closest pairs are that much closer than a lattice's.


def resolve_start(point: StatePoint, start: str) -> str:
    """identity, cycle, drop, equator, or mixed: odd replicas start as a drop if there may be one, else as a cycle."""
    if start == "cycle" and not _exchanges_freely(point):
        raise InputError("--start cycle needs bosons or anyons, and the covariant method")
    if start == "drop" and not _well_for_a_drop(point):
        raise InputError(
            "--start drop needs an attraction that can gather the particles on a part of the sphere, the covariant "
            "method, and no fermions"
        )
    if point.method == "paper":
        # Tested on all slices, two paths that begin close together take some 10^5 sweeps to part.
        return "identity" if point.restricted and point.restriction == "all" else "equator"
    lattice(point)  # It refuses disks that do not fit.
    if start != "auto":
        return start
    degenerate = point.scales()["theta"] < _EXCHANGE_BELOW
    has_cycle = _exchanges_freely(point) and degenerate and _covered(point) < _MOST_COVERED and point.particles > 1
    return "mixed" if has_cycle or _well_for_a_drop(point) else "identity"


def _covered(point: StatePoint) -> float:
    """The share of the surface under hard cores."""
    if point.potential == "none":
        return 0.0
    return point.particles * central(point).wall ** 2 / 16 / point.surface.filling


def _starts_gathered(point: StatePoint) -> bool:
    """Whether the first paths lie where the field holds the gas. Cores and drops have their own arrangements."""
    if not point.field or point.particles <= MOST_IN_A_SMALL_GAS or _well_for_a_drop(point):
        return False
    return _covered(point) * float(local_density(point).max()) < _MOST_COVERED_WHEN_GATHERED


def _exchanges_freely(point: StatePoint) -> bool:
    return point.method == "covariant" and point.statistics in ("bose", "anyon")


def _well_for_a_drop(point: StatePoint) -> Well | None:
    """Fermions that stood so close would be within rounding of their nodes."""
    return None if point.statistics == "fermi" or point.restricted else binding_well(point)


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
    gathers = _starts_gathered(point)
    if not (gathers or point.surface.is_sphere):  # Only mirrors keep an ellipsoid's distances.
        rotations = np.sign(rotations) * np.eye(3)

    def placed(paths: np.ndarray, rotation: np.ndarray) -> np.ndarray:
        return into_the_field(point, paths @ rotation) if gathers else paths @ rotation

    beads[:] = placed(fibonacci_spiral(n) if gathers else lattice(point), rotations)[:, None]
    if point.has_spins:  # Neighbours in the lattice's order would leave the spins apart.
        beads = np.ascontiguousarray(beads[:, :, random.permutation(n)])
    if start != "identity":
        well = None if start == "cycle" else _well_for_a_drop(point)
        paths, seam = _drop(point, well) if well else _long_cycle(point, _EXCHANGE_BELOW / point.scales()["theta"])
        if not gathers:
            paths = evenly_onto(point.surface, paths)
        for replica in range(start == "mixed", replicas, 1 + (start == "mixed")):
            beads[replica], seams[replica] = placed(paths, rotations[replica]), seam
    return beads, seams


def _drop(point: StatePoint, well: Well) -> tuple[np.ndarray, np.ndarray]:
    """Paths and their seam. Cores stand on a spiral, and bosons without one make a cycle in the middle of the well."""
    n = point.particles
    share = max(packed_share(point, _DROP_SPACING * well.deepest), (well.outer / 8) ** 2)
    if _exchanges_freely(point) and not well.inner:
        return _long_cycle(point, share)
    return fibonacci_spiral(n, share), np.arange(n)


def _long_cycle(point: StatePoint, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Out along a spiral and back beside it, on a cap with this share of the sphere. A wide one stretches links.

    A cycle that enclosed much area would be a persistent current, which takes of the order of N sweeps to decay.
    """
    n, m = point.particles, point.slices
    cap = min(1.0, share)
    along = (np.arange(m)[:, None] + m * np.arange(n) + 0.25) / (n * m)
    outward = np.arccos(1 - 2 * cap * (1 - abs(2 * along - 1))) / np.arccos(1 - 2 * cap)
    turns = max(1, round(np.sqrt(n) / 2.5))
    beside = 0.1 / turns * np.sin(np.pi * outward) * (along > 0.5) / np.pi
    paths = on_sphere(np.cos((outward + beside) * np.arccos(1 - 2 * cap)), 2 * np.pi * turns * outward)
    return paths, np.roll(np.arange(n), -1)
