"""Tests of whether replicas have forgotten where they began. They read sums [replica, column]."""

import numpy as np

from pimc_gpu.layout import COLUMN, WELLS

_WELLS = [f"well{number + 1}" for number in range(WELLS)]
_MODES = ["dipole", "quadrupole"]
MONITORS = {
    "virial": "the kinetic energy",
    "potential": "the potential energy",
    "superfluid": "the superfluid fraction",
    "cycles": "the permutation sector",
    "condensate": "the worm's open sector",
    **dict.fromkeys(_MODES, "the lowest density modes"),
    **dict.fromkeys(_WELLS, "the shares of the wells"),
}
IS_WELL, IS_MODE, IS_WORM = (np.isin(list(MONITORS), names) for names in (_WELLS, _MODES, ["condensate"]))
CAUTION = np.where(IS_MODE, 0.5, 1.0)
"""The share of the usual number of correlation times that each needs. A mode bears little on other averages."""
_COLUMNS = [COLUMN[name] for name in MONITORS]
_COUNTS = np.select([IS_WORM, IS_WELL | IS_MODE], [COLUMN["closed"], COLUMN["watched"]], COLUMN["samples"])
_SQUARES = [COLUMN.get(f"{name}_squared", 0) for name in MONITORS]
_RESOLUTION = 1e-5  # Relative differences below this are rounding.
_SMALLEST_SHARE = 0.002  # of the gas, for a well to count
_MOST_MEMORY = 0.97


def named(names: list[str]) -> str:
    *others, last = dict.fromkeys(MONITORS[name] for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def names_of(failing: np.ndarray) -> list[str]:
    return [name for name, fails in zip(MONITORS, failing, strict=True) if fails]


def monitor_means(sums: np.ndarray) -> np.ndarray:
    """Of each replica; not numbers where nothing was measured, or a well has hardly any of the gas or nearly all.

    With a worm, replicas differ in their counts. A mean then departs from that of all in proportion to its count.
    """
    tops, counts = sums[:, _COLUMNS], sums[:, _COUNTS]
    with np.errstate(invalid="ignore", divide="ignore"):
        common = tops.sum(0) / counts.sum(0)
        common[IS_WELL & (np.minimum(common, 1 - common) < _SMALLEST_SHARE)] = np.nan
        return common + (tops - common * counts) / counts.mean(0)


def has_several_wells(sums: np.ndarray) -> bool:
    return bool(np.isfinite(monitor_means(sums)[0, IS_WELL]).any())


def stuck_open(sums: np.ndarray) -> np.ndarray:
    """For each monitor: whether it is the worm's, and some replica's worm has kept it from all measurement."""
    return IS_WORM & (sums[:, COLUMN["samples"]] == 0).any()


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
    """The share of each monitor's variance that lies between replicas, 1 - 1 / R-hat^2; or 0 where it has no mean.

    It is 1 for frozen replicas, and 2 tau / n after n sweeps, for n much longer than the correlation time tau.
    """
    means = monitor_means(sums)
    total = sums[:, _SQUARES].sum(0) / np.maximum(1, sums[:, _COUNTS].sum(0)) - means.mean(0) ** 2
    shares = means.var(0, ddof=1) / (np.maximum(total, 0) + (_RESOLUTION * means.mean(0)) ** 2 + 1e-20)
    return np.where(IS_WORM, 0, np.nan_to_num(shares))  # The open sector is no series of measurements, one to a sweep.


def correlation_times(sums: np.ndarray, sweeps: int) -> np.ndarray:
    """In sweeps, from the memory of so many. One that is longer than those is known only to be so."""
    share = np.minimum(memory(sums), _MOST_MEMORY)
    # It inverts share = 2 (x - 1 + exp(-x)) / x^2, with x = sweeps / tau, to within a tenth.
    return sweeps * share / 2 * (1 - share / 3) / (1 - share)
