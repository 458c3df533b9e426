"""A rough picture of a particle's nearest neighbour, from which the time step's error is judged.

The neighbour moves in a round cell of one particle's area. Its amplitude is the constant one after the imaginary time
beta / 2: the ground state in the cold, and the root of the Boltzmann factor in the heat.
"""

import dataclasses
import functools
import math

import numpy as np

from pimc_gpu.physics.central import bare_potential, widest_packing
from pimc_gpu.physics.drops import binding_well
from pimc_gpu.settings.state_point import StatePoint

_NODES = 250
_STEPS = 12
_WALL = 1e6  # V counts up to this many times the energies of the cell.


@dataclasses.dataclass(frozen=True)
class Neighbours:
    """In reduced units. The arrays run from contact to the antipode."""

    distances: np.ndarray
    potential: np.ndarray
    """Relative to its value at the antipode."""
    amplitude: np.ndarray
    """Its square is the density of other particles."""
    cell: float
    room: float
    """1 without a core, and 0 in close packing."""
    kinetic: float
    """What avoiding the neighbour costs, for each particle."""
    near_potential: float
    """V for each particle, from the cell alone."""

    def integral(self, values: np.ndarray) -> float:
        """Over the area around a particle."""
        return float(np.pi * np.diff(self.distances**2) @ (values[1:] + values[:-1]) / 2)


@functools.lru_cache(maxsize=32)
def neighbours(point: StatePoint) -> Neighbours:
    bare = bare_potential(point)
    chords, action = bare.samples
    d, v = point.radius * chords, (action - action[-1]) / point.tau
    others, packed = point.particles - 1, widest_packing(point) * point.radius
    # A core takes room from the cell, down to none in close packing.
    excluded = (d < packed) & (v - np.interp(packed, d, v) > point.temperature + 4 / np.maximum(packed - d, 1e-30) ** 2)
    core = max(bare.wall * point.radius, d[excluded].max(initial=0))
    room = max(1 - core / packed, 1e-3)
    cell = min(2 * point.surface.mean_radius, core + 2 * point.surface.mean_radius / math.sqrt(others) * room)
    if (well := binding_well(point)) and others > 1:  # A drop holds together where a pair would not.
        cell = min(cell, well.outer * point.radius)

    inner = max(d[0], 1e-7 * cell)
    ladder = np.geomspace(1e-5, 1, _NODES // 4)
    r = np.concatenate([np.geomspace(inner, cell, _NODES // 2), np.linspace(inner, cell, _NODES // 2)])
    r = np.concatenate([r, core + (cell - core) * ladder, core * (1 - ladder)])
    r = np.exp(np.unique(np.log(r[(r >= inner) & (r <= cell)]).round(9)))
    edges = np.concatenate([r[:1], (r[1:] + r[:-1]) / 2, r[-1:]])
    masses, bonds = np.diff(edges**2) / 2, 1 / np.diff(np.log(r))
    clipped = np.minimum(v, _WALL * (point.temperature + (cell - core) ** -2))
    outside = np.append(np.cumsum((np.diff(d**2) * (clipped[1:] + clipped[:-1]) / 4)[::-1])[::-1], 0)
    local = -np.diff(np.interp(edges**2, d**2, outside)) / masses
    to_wall = 1 / max(math.log(inner / point.radius) - bare.log_wall, 1e-9)

    phi = _relaxed(masses, bonds, to_wall, local - local.min(), point.beta / 2)
    phi /= math.sqrt(masses @ phi**2)
    kinetic = (bonds @ np.diff(phi) ** 2 + to_wall * phi[0] ** 2) / 2
    beyond = (others - 1) / max(point.surface.area - np.pi * cell**2, 1e-9 * point.surface.area)
    amplitude = np.where(d <= cell, np.interp(d, r, phi) / math.sqrt(2 * np.pi), math.sqrt(beyond))
    near = masses @ (local * phi**2) / 2
    return Neighbours(d, v, amplitude, cell, room, float(kinetic), float(near))


def _relaxed(masses: np.ndarray, bonds: np.ndarray, to_wall: float, potential: np.ndarray, time: float) -> np.ndarray:
    """Implicit steps of d phi / dt = (laplacian - V) phi, by Thomas's algorithm: SciPy takes too long to import."""
    weights = masses * _STEPS / time
    own, right = (weights + masses * potential).tolist(), [*bonds.tolist(), 0.0]
    pivots, leak = [], to_wall
    for value, bond in zip(own, right, strict=True):
        pivots.append(value + leak + bond)
        leak = bond * (value + leak) / pivots[-1]
    phi = [1.0] * len(own)
    for _ in range(_STEPS):
        phi = (weights * np.array(phi) / max(phi)).tolist()
        for i in range(1, len(phi)):
            phi[i] += right[i - 1] * phi[i - 1] / pivots[i - 1]
        phi[-1] /= pivots[-1]
        for i in reversed(range(len(phi) - 1)):
            phi[i] = (phi[i] + right[i] * phi[i + 1]) / pivots[i]
    return np.array(phi)
