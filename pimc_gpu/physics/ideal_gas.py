"""The exact ideal gas on a sphere, in the canonical ensemble.

Level l has 2l + 1 states of energy l (l + 1) / 2a^2, so everything depends on b = beta / 2a^2.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.physics.heat_kernel import log_heat_kernel

HOTTEST_FERMIONS = 1e-7


@dataclasses.dataclass(frozen=True)
class IdealGas:
    beta_energy: float
    pair_correlation: Callable[[np.ndarray], np.ndarray]
    """g as a function of the squared chord on the unit sphere."""
    superfluid_fraction: float | None = None
    cycles: np.ndarray | None = None


def ideal_gas(statistics: str, particles: int, b: float) -> IdealGas:
    return {"distinguishable": _independent, "bose": _bosons, "fermi": _fermions}[statistics](particles, b)


def _one_particle(b: float) -> tuple[float, float]:
    """ln z and beta E. Since <m^2> = <l (l + 1)> / 3, beta E is also the normal fraction beta <Lz^2> / I."""
    value, rate = log_heat_kernel(np.zeros(1), b)
    return float(value[0]), -float(rate[0])


def _independent(n: int, b: float) -> IdealGas:
    energy = _one_particle(b)[1]
    return IdealGas(n * energy, lambda s: np.full_like(s, 1 - 1 / n), 1 - energy)


def _bosons(n: int, b: float) -> IdealGas:
    """Z_n = (1/n) sum_k z(k b) Z_(n-k), in logarithms. A k-cycle is one particle at k b, with k^2 times its <m^2>."""
    length = np.arange(1, n + 1)
    log_z, energy = np.array([_one_particle(k * b) for k in length]).T
    log_partition = np.zeros(n + 1)
    for m in range(1, n + 1):
        log_partition[m] = np.logaddexp.reduce(log_z[:m] + log_partition[m - 1 :: -1]) - np.log(m)
    cycles = np.exp(log_z + log_partition[n - 1 :: -1] - log_partition[n]) / n

    def pair_correlation(chord_squared: np.ndarray) -> np.ndarray:
        # Two particles are in cycles of k and of l, or k and l apart in one cycle.
        rest = n - length[:, None] - length
        log_weight = log_z[:, None] + log_z + log_partition[np.maximum(rest, 0)] - log_partition[n]
        weight = np.exp(np.where(rest >= 0, log_weight, -np.inf))
        felt = np.flatnonzero(weight.sum(1) > 1e-18)
        shape = np.zeros((n, len(chord_squared)))
        for k in felt:
            shape[k] = np.exp(log_heat_kernel(chord_squared, length[k] * b)[0] - log_z[k])
        return (weight.sum() + (shape * (weight @ shape)).sum(0)) / n**2

    return IdealGas(n * float(cycles @ (energy / length)), pair_correlation, 1 - float(cycles @ energy), cycles)


def _fermions(n: int, b: float) -> IdealGas:
    """The cycle sum cancels, so project the grand canonical gas on n particles by a Fourier sum at its saddle point."""
    if b < HOTTEST_FERMIONS:
        raise InputError(f"the exact Fermi gas needs beta / (2 radius^2) of at least {HOTTEST_FERMIONS:g}, got {b:.3g}")
    level = np.arange(int(np.sqrt(n + 50 / b)) + 3)
    states, energy = 2 * level + 1, b * level * (level + 1)
    low, high = -100.0, energy[-1]
    for _ in range(200):
        potential = (low + high) / 2
        too_many = states @ (1 - np.tanh((energy - potential) / 2)) / 2 > n
        low, high = (low, potential) if too_many else (potential, high)
    points = 2 * int(6 * np.sqrt(n)) + 41
    phase = np.exp(2j * np.pi * np.arange(points) / points)[:, None]
    # Each state's factor 1 + z, divided by |z| where that is large.
    empty, full = np.exp(np.minimum(energy - potential, 0)), np.exp(np.minimum(potential - energy, 0)) * phase
    log_weight = np.log(empty + full) @ states - n * np.log(phase[:, 0])
    weight = np.exp(log_weight - log_weight[0].real)
    weight /= weight.sum()
    occupation = states * full / (empty + full)

    def pair_correlation(chord_squared: np.ndarray) -> np.ndarray:
        x = 1 - chord_squared / 2
        field = np.zeros((points, len(x)), complex)
        lower, legendre = np.zeros_like(x), np.ones_like(x)
        for chunk in np.array_split(level, len(level) // 256 + 1):
            rows = []
            for degree in chunk:
                rows.append(legendre)
                lower, legendre = legendre, ((2 * degree + 1) * x * legendre - degree * lower) / (degree + 1)
            field += occupation[:, chunk] @ np.array(rows)
        return np.maximum((weight @ (occupation.sum(1)[:, None] ** 2 - field**2)).real / n**2, 0)

    return IdealGas(float((weight @ occupation @ energy).real), pair_correlation)
