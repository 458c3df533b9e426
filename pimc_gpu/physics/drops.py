"""Where an attraction may gather the particles into a drop. Distances are chords on the unit sphere."""

import dataclasses
import functools
import math

import numpy as np

from pimc_gpu.physics.central import central
from pimc_gpu.settings.state_point import StatePoint

_RIM = 0.1  # of the depth, where a well ends
_MOST_COVERED = 0.3  # of the sphere by a close-packed drop. A liquid of helium fills it from about there.
_WIDEST = 1.5  # of a well. Across a wider one, particles find each other without help.


@dataclasses.dataclass(frozen=True)
class Well:
    inner: float
    """Where a core ends, or 0."""
    deepest: float
    outer: float


@functools.lru_cache(maxsize=32)
def binding_well(point: StatePoint) -> Well | None:
    """That of the pair potential, if a drop could stand the heat and its zero-point motion, and has room about it."""
    if point.method != "covariant" or point.potential == "none" or point.model.axial or point.particles < 2:
        return None
    chords, action = central(point).samples
    depths = (action[-1] - action) / point.tau
    if (depth := depths.max()) <= 0:
        return None
    within = np.flatnonzero(depths >= _RIM * depth)
    inner = chords[within[0]] if within[0] else central(point).wall
    well = Well(float(inner), float(chords[np.argmax(depths)]), float(chords[within[-1]]))
    neighbours = min(point.particles - 1, (2 * well.outer / (well.inner + 1e-30)) ** 2)
    binds = depth * neighbours > max(point.temperature, (well.outer * point.radius) ** -2)
    has_room = packed_share(point, well.deepest) < _MOST_COVERED and well.outer < _WIDEST
    return well if binds and has_room else None


def packed_share(point: StatePoint, spacing: float) -> float:
    """Of the surface, that a triangular lattice would cover."""
    return point.particles * math.sqrt(3) / 2 * spacing**2 / (4 * math.pi * point.surface.filling)


def leap_ring(point: StatePoint) -> dict[str, float]:
    """Fields of the Task (kernels/physics/leap.h). The beads of a bound pair reach beyond its well."""
    if not (well := binding_well(point)):
        return {}
    outer = well.outer + min(well.outer, 0.5 * math.sqrt(point.beta) / point.radius)
    outer /= math.prod(point.surface.shape) ** (1 / 3)  # The ring is one of directions.
    return {"ring_inner": well.inner**2, "ring_outer": min(outer, 2) ** 2}
