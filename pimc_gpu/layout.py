"""The memory layout that the host shares with the kernels, read from their headers."""

import functools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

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


def constant(name: str) -> int:
    return int(_HEADER.split(f"constexpr int {name} =")[1].split(";")[0])


COLUMNS = _enumerators("Column")[:-1]
COLUMN = {name: index for index, name in enumerate(COLUMNS)}
MOVES = [name.removesuffix("_tried") for name in COLUMNS if name.endswith("_tried")]
WORM_FIELDS = _enumerators("WormField")[:-1]
POINTERS = re.findall(r"Address<.*> (\w+);", _HEADER)
HISTOGRAM_STARTS = re.findall(r"int (\w+);", _body("struct HistogramStarts"))
PAPER_MOVES = [name.replace("_", "-") for name in _enumerators("PaperMove")]
LATITUDE_BINS = constant("kLatitudeBins")
MAP_ROWS, MAP_COLUMNS = constant("kMapRows"), constant("kMapColumns")
ORBITALS = constant("kOrbitals")
WELLS = constant("kWells")
LEGENDRE_ORDERS = constant("kLegendreOrders")
MOST_IN_A_SMALL_GAS = constant("kMostInASmallGas")
PAIR_FIELDS = _enumerators("PairField")[:-1]
SPHERE_FIELDS = _enumerators("SphereField")[:-1]
SHAPE_FIELDS = _enumerators("ShapeField")[:-1]
TRAP_FIELDS, TRAP_HEAD = _enumerators("TrapField")[:-1], constant("kTrapHead")
PAIR_HEAD = constant("kPairHead")
PAIR_CELLS = constant("kPairCells")
DIFFERENCE_STEPS = constant("kDifferenceSteps")
SCALARS = {"single": np.float32, "double": np.float64}


def _struct_dtype(name: str, precision: str) -> np.dtype:
    plain = {"int": np.int32, "unsigned": np.uint32, "unsigned long long": np.uint64, "scalar": SCALARS[precision]}
    fields = []
    for kind, field, count in re.findall(r"\s*([\w <>]+?) (\w+)(?:\[(\d+)\])?;", _body(f"struct {name}")):
        dtype = np.uint64 if "Address" in kind else plain.get(kind) or _struct_dtype(kind, precision)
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


def group_bytes(group: str, precision: str) -> int:
    return _struct_dtype(group, precision).itemsize


def unused(group: str) -> dict[str, Any]:
    """The numbers of one of the Task's groups, for kernels that never read them."""
    fields = _plain_fields(_struct_dtype(group, "single"))
    return {name: np.nan if kind.base.kind == "f" else 0 for name, (kind, _) in fields if name not in POINTERS}


def write_task(tasks: np.ndarray, index: int, fields: Mapping[str, Any]) -> None:
    if wrong := set(fields) ^ set(tasks.dtype.names or ()):
        raise KeyError(f"the host and kernels/core/task.h do not both have {', '.join(sorted(wrong))}")
    for name, value in fields.items():
        tasks[name][index] = value
