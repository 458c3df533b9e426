"""Tests of whether replicas have forgotten where they began. They read sums [replica, column]."""

import numpy as np

from pimc_gpu.layout import COLUMN

MONITORS = {
    "virial": "the kinetic energy",
    "potential": "the potential energy",
    "superfluid": "the superfluid fraction",
    "cycles": "the permutation sector",
    "condensate": "the worm's open sector",
}
_COLUMNS = [COLUMN[name] for name in MONITORS]
_COUNTS = [COLUMN["closed" if name == "condensate" else "samples"] for name in MONITORS]
_SQUARES = [COLUMN[f"{name}_squared"] for name in MONITORS if name != "condensate"]
_RESOLUTION = 1e-5  # Relative differences below this are rounding.


def monitor_means(sums: np.ndarray) -> np.ndarray:
    """Of each replica; not numbers where nothing was measured.

    With a worm, replicas differ in their counts. A mean then departs from that of all in proportion to its count.
    """
    tops, counts = sums[:, _COLUMNS], sums[:, _COUNTS]
    with np.errstate(invalid="ignore", divide="ignore"):
        common = tops.sum(0) / counts.sum(0)
        return common + (tops - common * counts) / counts.mean(0)


def stuck_open(sums: np.ndarray) -> np.ndarray:
    """For each monitor: whether it is the worm's, and some replica's worm has kept it from all measurement."""
    return (np.array(list(MONITORS)) == "condensate") & (sums[:, COLUMN["samples"]] == 0).any()


def _in_errors(difference: np.ndarray, variance: np.ndarray, means: np.ndarray, freedom: int) -> np.ndarray:
    """Student's t, turned into the normal deviate that is about as unlikely (Wallace's approximation)."""
    t_squared = difference**2 / (variance + (_RESOLUTION * abs(means).mean(0)) ** 2 + 1e-20)
    return (8 * freedom + 1) / (8 * freedom + 3) * np.sqrt(freedom * np.log1p(t_squared / freedom))


def drift(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """How far each monitor's means have moved, in standard errors."""
    change = later - earlier
    return _in_errors(change.mean(0), change.var(0, ddof=1) / len(change), later, len(change) - 1)


def disagreement(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """How far apart the means of two sets of replicas are, in standard errors."""
    if min(len(one), len(other)) < 2:
        return np.zeros(len(MONITORS))
    variance = one.var(0, ddof=1) / len(one) + other.var(0, ddof=1) / len(other)
    return _in_errors(one.mean(0) - other.mean(0), variance, one, len(one) + len(other) - 2)


def memory(sums: np.ndarray) -> np.ndarray:
    """The share of each monitor's variance that lies between replicas, 1 - 1 / R-hat^2.

    It is 1 for frozen replicas, and 2 tau / n after n sweeps, for n much longer than the correlation time tau.
    """
    means = monitor_means(sums)[:, : len(_SQUARES)]
    total = sums[:, _SQUARES].sum(0) / max(1, sums[:, COLUMN["samples"]].sum()) - means.mean(0) ** 2
    shares = means.var(0, ddof=1) / (np.maximum(total, 0) + (_RESOLUTION * means.mean(0)) ** 2 + 1e-20)
    return np.append(shares, 0)  # The open sector is no series of measurements, one to a sweep.
