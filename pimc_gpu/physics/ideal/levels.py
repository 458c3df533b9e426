"""An ideal gas whose one-body levels are known. Each has its beta (E - E_0), and a count of equal states."""

import numpy as np

from pimc_gpu.physics.ideal.ideal_gas import fermi_occupations, partition_ratios
from pimc_gpu.physics.state_point import StatePoint


def _of_bosons(n: int, excitations: np.ndarray, counts: np.ndarray) -> np.ndarray:
    lengths = np.arange(1, n + 1)
    parts = np.split(lengths, np.unique(np.geomspace(1, n, 40).astype(int))[:-1])
    felt = [(part, part[0] * excitations < 45) for part in parts]
    without = partition_ratios(
        np.concatenate([np.exp(-np.outer(k, excitations[used])) @ counts[used] for k, used in felt])
    )
    found = np.zeros((2, len(excitations)))
    for k, used in felt:
        found[:, used] += [without[k], k * without[k]] @ np.exp(-np.outer(k, excitations[used]))
    return found


def occupations(point: StatePoint, excitations: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Of one state of each level: its particles, and the same with each counted by the length of its cycle."""
    if point.statistics == "bose":
        return _of_bosons(point.particles, excitations, counts)
    if point.statistics == "fermi":
        of_states = [fermi_occupations(count, np.repeat(excitations, counts)) for count in point.spin_counts]
        found = np.sum(of_states, axis=0)[np.cumsum(counts) - 1]
    else:
        found = point.particles * np.exp(-excitations) / (counts @ np.exp(-excitations))
    return np.array([found, found])


def fullest(point: StatePoint, each: np.ndarray, counts: np.ndarray) -> dict[str, float]:
    """The shares of the bosons in two states."""
    if point.statistics != "bose":
        return {}
    second, first = np.sort(np.repeat(each, np.minimum(counts, 2)))[-2:] / point.particles
    return {"condensate_fraction": float(first), "second_state_fraction": float(second)}
