"""Numbers with errors."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A mean and its standard error. Prints as 0.0547(2)."""

    mean: float
    error: float

    def __str__(self) -> str:
        if not (self.error > 0 and math.isfinite(self.error) and math.isfinite(self.mean)):
            return f"{self.mean + 0.0:.7g}"
        leading, _, power = f"{self.error:.1e}".partition("e")
        last = int(power) - (float(leading) < 2)  # One digit of the error, or two if the first is a 1.
        digits = round(self.error / 10.0**last)
        if digits == 10:
            last, digits = last + 1, 1
        size = math.floor(math.log10(max(abs(self.mean), digits * 10.0**last)))
        scale = size if last > 0 or size < -5 else 0
        return f"{self.mean / 10.0**scale:z.{max(scale - last, 0)}f}({digits})" + (f"e{scale}" if scale else "")

    def scaled(self, factor: float, offset: float = 0.0) -> "Estimate":
        return Estimate(self.mean * factor + offset, self.error * abs(factor))


@dataclasses.dataclass(frozen=True, eq=False)
class Curve:
    """Estimates along an axis. A histogram also has the edges of its bins, and holds averages over them."""

    axis: str
    x: np.ndarray
    mean: np.ndarray
    error: np.ndarray
    edges: np.ndarray | None = None

    def arrays(self) -> dict[str, np.ndarray]:
        edges = {} if self.edges is None else {"edges": self.edges}
        return {**edges, self.axis: self.x, "mean": self.mean, "error": self.error}


@dataclasses.dataclass(frozen=True, eq=False)
class Map:
    """Estimates over two or three axes. `axes` has the places or the edges along each, in their order."""

    axes: dict[str, np.ndarray]
    mean: np.ndarray
    error: np.ndarray

    def arrays(self) -> dict[str, np.ndarray]:
        return {**self.axes, "mean": self.mean, "error": self.error}


def by_family(rows: np.ndarray, families: np.ndarray) -> np.ndarray:
    """Adds up the rows of each family of replicas. The families are numbered from 0."""
    order = np.argsort(families, kind="stable")
    return np.add.reduceat(rows[order], np.searchsorted(families[order], np.arange(families.max() + 1)))


def ratio(top: np.ndarray, bottom: np.ndarray, families: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The ratio of two sums over replicas (axis 0), and its jackknife error.

    Where replicas are copies, that is the error over their families. Those are few, and their scatter is uncertain. But
    copies cannot do better than independent replicas, so the error over the replicas is a floor for it.
    """
    mean, error = _jackknife(top, bottom)
    if families is not None and families.max() + 1 < len(families):
        error = np.maximum(error, _jackknife(by_family(top, families), by_family(bottom, families))[1])
    return mean, error


def _jackknife(top: np.ndarray, bottom: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bottom = bottom.reshape(-1, *[1] * (top.ndim - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = top.sum(0) / bottom.sum(0)
        shifts = (mean * bottom - top) / (bottom.sum(0) - bottom)
        return mean, np.sqrt((len(top) - 1) * shifts.var(0))


def is_spread(counts: np.ndarray, families: np.ndarray | None) -> bool:
    """Whether two independent parts have some, as an error needs."""
    return bool(np.count_nonzero(counts if families is None else by_family(counts, families)) > 1)


def ratio_estimator(bottom: np.ndarray, families: np.ndarray | None = None) -> Callable[..., Estimate]:
    def estimate(top: np.ndarray, floor: float = 0.0) -> Estimate:
        mean, error = ratio(top, bottom, families)
        return Estimate(float(mean), math.hypot(float(error), floor))

    return estimate
