"""The memory layout that the host shares with the kernels, read from their headers."""

import functools
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

_PACKAGE = Path(__file__).resolve().parent
KERNELS = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"


def _code(*names: str) -> str:
    return re.sub(r"//.*", "", "".join((KERNELS / name).read_text() for name in names))


_HEADER = _code("core/system.h", "core/sums.h", "core/task.h")


def _body(opening: str) -> str:
    return _HEADER.split(opening + " {")[1].split("}")[0]


def _enumerators(name: str) -> list[str]:
    return [re.sub(r"(?<=.)([A-Z])", r"_\1", word).lower() for word in re.findall(r"\bk(\w+)", _body(f"enum {name}"))]


def _constant(name: str) -> int:
    return int(_HEADER.split(f"constexpr int {name} =")[1].split(";")[0])


COLUMNS = _enumerators("Column")[:-1]
COLUMN = {name: index for index, name in enumerate(COLUMNS)}
MOVES = [name.removesuffix("_tried") for name in COLUMNS if name.endswith("_tried")]
WORM_FIELDS = _enumerators("WormField")[:-1]
POINTERS = re.findall(r"\* (\w+);", _HEADER)
REPORTS = re.findall(r'report\(paths, sample, "(\w+)"', _code("estimators/all.h"))
PAPER_MOVES = [name.replace("_", "-") for name in _enumerators("PaperMove")]
LATITUDE_BINS = _constant("kLatitudeBins")
MAP_ROWS, MAP_COLUMNS = _constant("kMapRows"), _constant("kMapColumns")
ORBITALS = _constant("kOrbitals")
WELLS = _constant("kWells")
LEGENDRE_ORDERS = _constant("kLegendreOrders")
MOST_IN_A_SMALL_GAS = _constant("kMostInASmallGas")
PAIR_FIELDS = _enumerators("PairField")[:-1]
PAIR_HEAD = _constant("kPairHead")
PAIR_CELLS = _constant("kPairCells")
DIFFERENCE_STEPS = _constant("kDifferenceSteps")
SCALARS = {"single": np.float32, "double": np.float64}


def _struct_dtype(name: str, precision: str) -> np.dtype:
    plain = {"int": np.int32, "unsigned": np.uint32, "unsigned long long": np.uint64, "scalar": SCALARS[precision]}
    fields = []
    for kind, field, count in re.findall(r"\s*([\w *]+?) (\w+)(?:\[(\d+)\])?;", _body(f"struct {name}")):
        dtype = np.uint64 if "*" in kind else plain.get(kind) or _struct_dtype(kind, precision)
        fields.append((field, dtype, (int(count),) if count else ()))
    return np.dtype(fields, align=True)


def _plain_fields(struct: np.dtype, start: int = 0) -> Iterator[tuple[str, tuple[np.dtype, int]]]:
    for name, (dtype, offset, *_) in (struct.fields or {}).items():
        yield from _plain_fields(dtype, start + offset) if dtype.fields else [(name, (dtype, start + offset))]


@functools.cache
def task_dtype(precision: str) -> np.dtype:
    """With the fields of all its groups side by side."""
    task = _struct_dtype("Task", precision)
    names, places = zip(*_plain_fields(task), strict=True)
    formats, offsets = zip(*places, strict=True)
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": task.itemsize})


def histogram_lengths(
    particles: int, bins: int, *, has_spins: bool, has_map: bool, has_orbitals: bool, mode_points: int
) -> dict[str, int]:
    """The parts of a row of histograms, in order."""
    return {
        "chord": bins,
        "geodesic": bins,
        "latitude": LATITUDE_BINS,
        "legendre": LEGENDRE_ORDERS,
        "cycles": particles,
        "gap": bins,
        "gap_legendre": LEGENDRE_ORDERS,
        "near": bins + 1,
        "near_centres": 1,
        **({"unlike": bins} if has_spins else {}),
        **({"map": MAP_ROWS * MAP_COLUMNS} if has_map else {}),
        **({"orbitals": ORBITALS**2 + 1} if has_orbitals else {}),
        **({"modes": mode_points + 1} if mode_points else {}),
        **dict.fromkeys(REPORTS, 2),
    }


def histogram_fields(lengths: dict[str, int]) -> dict[str, int]:
    """Those of the Task that say where the parts are."""
    *starts, length = itertools.accumulate(lengths.values(), initial=0)
    named = {f"{name}_start": start for name, start in zip(lengths, starts, strict=True) if name not in REPORTS}
    return named | {"reports_start": length - 2 * len(REPORTS), "histogram_length": length}


class Space(NamedTuple):
    """The numbers that one replica needs while it is advanced."""

    paths: int
    desks: int
    """Small arrays that are in use all the time."""
    kept: int = 0
    """The matrices of all slices."""


def lockstep_space(particles: int, slices: int, *, desks: int, pitch: int, paper: bool, nodeless: bool) -> Space:
    """Replica::work_size, desk_space and KeptMatrices::space."""
    counters = COLUMN["regrowth_tried"] - COLUMN["bisection_tried"]
    by_slice = 4 if (pitch and not nodeless) or paper else 1
    paths = 7 * (slices + 1) * particles + 8 * particles + by_slice * (slices + 1) + counters
    if nodeless:
        return Space(paths, slices * ((2 * particles + 12) * pitch + 10))
    return Space(paths, desks * (3 * particles + 2) * pitch, (not paper) * (slices + 1) * (3 * particles + 4) * pitch)


def strand_space(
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
) -> Space:
    """What a Fluid takes, with these sides of its two Cells, and so many numbers for a vector."""

    def whole(items: int, size: int = 8) -> int:
        return -(-items // size) * size

    overrun = 8 * (vector == 3)  # Only the CPU stores whole vectors of lanes.
    n, pitch = particles, whole(-(-slices // windows)) + 1
    strand, path, walk = whole(vector * pitch + 4), vector * (slices + 1 + overrun), max(192, whole(pitch, 64)) + 16
    desk = [2 * len(MOVES) + 6, 48, 128, 136 * vetoes, walk, walk, strand + 8, 2 * pitch]
    desk += [3 * pitch + 8] * 2 * vetoes
    arrays = [n + 8, n + 8, n, n, windows * n, windows * n, *[_constant("kListedGaps")] * 2, 256, 32]
    arrays.append(orbitals * 2 * (vector * _constant("kListedGaps") + ORBITALS * _constant("kGapsAtOnce")))
    for side, fields, listed in zip(sides, (2, 4), (caps * windows, windows), strict=True):
        cells = listed * (6 * side**2 or 1)
        chunks = min(cells, listed * n) + listed * (n // 8)
        arrays += [8 * fields * chunks, chunks + 8, cells + 8, cells + 8, cells, listed, listed, 2 * listed * n]
    if vetoes:
        chunks = slices * (link_cells + n // 8)
        arrays += [slices * link_cells + 8, chunks + 8, 8 * chunks + 8, slices, 2 * -(-slices // windows) * windows * n]
    arrays.append((windows + 2) * strand)
    arrays += [vector * (pitch + 7) * windows * n * fixed_phase, path * n, max(windows * strand, path) * n + 128]
    return Space(sum(map(whole, arrays)), sum(map(whole, desk)))
