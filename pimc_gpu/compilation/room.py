"""The numbers that one replica needs while it is advanced. They follow the kernels' own arrays, in their order."""

from typing import NamedTuple

from pimc_gpu.layout import COLUMN, MOVES, ORBITALS, constant
from pimc_gpu.physics.space import Space

_LISTED_GAPS, _GAPS_AT_ONCE = constant("kListedGaps"), constant("kGapsAtOnce")


class Room(NamedTuple):
    paths: int
    desks: int
    """Small arrays that are in use all the time."""
    kept: int = 0
    """The matrices of all slices."""


def lockstep_room(particles: int, slices: int, *, desks: int, pitch: int, paper: bool, nodeless: bool) -> Room:
    """Replica::work_size, desk_space and KeptMatrices::space."""
    counters = COLUMN["regrowth_tried"] - COLUMN["bisection_tried"]
    by_slice = 4 if (pitch and not nodeless) or paper else 1
    paths = 7 * (slices + 1) * particles + 8 * particles + by_slice * (slices + 1) + counters
    if nodeless:
        return Room(paths, slices * ((2 * particles + 12) * pitch + 10))
    kept = 0 if paper else (slices + 1) * (3 * particles + 4) * pitch
    return Room(paths, desks * (3 * particles + 2) * pitch, kept)


def _whole(items: int, size: int = 8) -> int:
    return -(-items // size) * size


def _of_cells(particles: int, windows: int, cells: int, fields: int) -> list[int]:
    chunks, cells = windows * (min(cells, particles) + particles // 8), windows * cells
    return [8 * fields * chunks, chunks + 8, cells + 8, cells + 8, cells, windows, windows, 2 * windows * particles]


def strand_room(
    geometry: type[Space],
    particles: int,
    slices: int,
    windows: int,
    sides: list[int],
    link_cells: int,
    *,
    fixed_phase: bool,
    caps: bool,
    vetoes: bool,
    orbitals: bool,
    vector: int,
) -> Room:
    """What a Fluid takes, with these sides of its two Cells, and so many numbers for a vector."""
    overrun = 8 if vector == 3 else 0  # Only the CPU stores whole vectors of lanes.
    n, links = particles, -(-slices // windows)
    pitch = _whole(links) + 1
    strand, path = _whole(vector * pitch + 4), vector * (slices + 1 + overrun)
    walk = max(384 // geometry.dimensions, _whole(pitch, 64)) + 8 + overrun
    desk = [2 * len(MOVES) + 6, 48, 2, 128, geometry.dimensions * walk, strand + overrun, geometry.dimensions * pitch]
    arrays = [n + 8, n + 8, n, n, windows * n, windows * n, _LISTED_GAPS, _LISTED_GAPS, 256, 32]
    if orbitals:
        arrays.append(2 * (vector * _LISTED_GAPS + ORBITALS * _GAPS_AT_ONCE))
    of_caps, of_ends = (geometry.cell_count(side) or 1 for side in sides)
    arrays += _of_cells(n, windows if caps else 0, of_caps, 2) + _of_cells(n, windows, of_ends, 4)
    if vetoes:
        desk += [128 + overrun, *2 * [geometry.link_spans * pitch + overrun]]
        chunks = slices * (link_cells + n // 8)
        arrays += [slices * (link_cells + 2) + 8, chunks + 8, 8 * chunks + 8, slices, 2 * links * windows * n]
    if fixed_phase:
        arrays.append(vector * (pitch + 7) * windows * n)
    arrays += [(windows + 2) * strand, path * n, max(windows * strand, path) * n + 128]
    return Room(sum(map(_whole, arrays)), sum(map(_whole, desk)))
