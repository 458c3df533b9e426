"""Density modes on a uniform sphere, in reduced units: the single mode that fits F(l, s), and the ideal gas's F."""

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.physics.ideal.ideal_gas import partition_ratios
from pimc_gpu.physics.state_point import StatePoint

MOST_AMPLITUDES = 2**22
"""Of slices x (L + 1)(L + 2)."""
_HIGHEST = 45  # beta E of a level that counts
_MOST_EXACT_LEVELS = 20_000


def check_has_modes(point: StatePoint, modes: int) -> None:
    if not modes:
        return
    if not point.has_superfluid_estimator:
        raise InputError(
            "--modes is for bosons and distinguishable particles: nodes and fixed phases spoil correlations between "
            "different times, and signs and phases drown them"
        )
    if point.method == "paper":
        raise InputError("--modes needs the covariant method: the paper's action does not treat all directions alike")
    if not point.is_uniform:
        raise InputError(
            "--modes needs a sphere without a field or gravity, and no --trap, since only there does l label a mode"
        )
    if point.slices * (each := (modes + 1) * (modes + 2)) > MOST_AMPLITUDES:
        raise InputError(f"--modes {modes} can have at most {MOST_AMPLITUDES // each} slices, not {point.slices}")


def times_of(point: StatePoint) -> np.ndarray:
    return point.tau * np.arange(point.slices // 2 + 1)


def free_energies(point: StatePoint, degrees: np.ndarray) -> np.ndarray:
    """Each is also minus the slope of F at time 0, whatever the potential."""
    return degrees * (degrees + 1) / (2 * point.length_unit**2)


def bogoliubov_energies(point: StatePoint, degrees: np.ndarray) -> np.ndarray:
    free = free_energies(point, degrees)
    return np.sqrt(free * (free + 2 * point.parameters["coupling"] * point.density))


def single_mode(point: StatePoint, free: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """F [l, time], if each l had one mode of this energy."""
    forward, backward = (np.exp(-np.outer(energies, s)) for s in (times_of(point), point.beta - times_of(point)))
    return (forward + backward) * (free / energies / -np.expm1(-point.beta * energies))[:, None]


def trapezoid_weights(point: StatePoint) -> np.ndarray:
    """For the integral over all of beta, from the first half of the times."""
    steps = np.arange(point.slices // 2 + 1)
    return point.tau * np.where((steps == 0) | (2 * steps == point.slices), 1, 2)


def response_from(point: StatePoint, free: np.ndarray, trapezoid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The integral of F from its trapezoid sum, and its derivative by that.

    The cusp at time 0 makes the sum too large. For one mode of energy w the factor is y coth y, with y = w tau / 2,
    and the integral is 2 free / w^2. For several that is still right to the order tau^2.
    """
    unit = free * point.tau**2 / 2
    low, high = np.full_like(free, 1e-12), np.full_like(free, 1e6)
    for _ in range(64):
        y = np.sqrt(low * high)
        is_small = unit / (y * np.tanh(y)) > trapezoid
        low, high = np.where(is_small, y, low), np.where(is_small, high, y)
    return unit / y**2, 2 / (y / np.tanh(y) + (y / np.sinh(np.minimum(y, 300))) ** 2)


def _occupations(point: StatePoint, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of one state of each l; and <n (1 + n')> for two states of the same l."""
    excitations = point.beta * free_energies(point, levels)
    if not point.identical:
        shares = np.exp(-excitations) / ((2 * levels + 1) @ np.exp(-excitations))
        return point.particles * shares, point.particles * shares
    lengths = np.arange(1, point.particles + 1)
    felt = [
        np.exp(-excitation * lengths[: int(_HIGHEST / (excitation + 1e-300)) + 1]) for excitation in excitations[1:]
    ]
    felt.insert(0, np.ones(point.particles))
    z = np.zeros(point.particles)
    for level, terms in zip(levels, felt, strict=True):
        z[: len(terms)] += (2 * level + 1) * terms
    ratios = partition_ratios(z)[1:]
    plain, by_length = (np.array([terms @ own[: len(terms)] for terms in felt]) for own in (ratios, lengths * ratios))
    return plain, by_length


def ideal_modes(point: StatePoint, modes: int) -> tuple[np.ndarray, np.ndarray]:
    """F [l, time] and its integral, as sums over the jumps of one particle from a level to a higher one."""
    from scipy.special import gammaln

    if (count := int(np.sqrt(_HIGHEST * 2 * point.length_unit**2 / point.beta)) + 2) > _MOST_EXACT_LEVELS:
        raise InputError(
            f"the exact modes would need {count} levels at this temperature, and the limit is {_MOST_EXACT_LEVELS}"
        )
    occupied, within_level = _occupations(point, np.arange(count + modes))
    correlation, response = np.zeros((modes, point.slices // 2 + 1)), np.zeros(modes)
    for degree in range(1, modes + 1):
        for rise in range(degree % 2, degree + 1, 2):
            lower = np.arange((degree - rise) // 2, count)
            upper, half = lower + rise, lower + (rise + degree) // 2
            central = [
                gammaln(2 * n + 1) - 2 * gammaln(n + 1) for n in (half - lower, half - upper, half - degree, half)
            ]
            weights = (
                (2 * lower + 1) * (2 * upper + 1) * np.exp(sum(central[:3]) - central[3]) / (2 * half + 1)
            )  # Wigner's 3j
            if not rise:
                correlation[degree - 1] += weights @ within_level[lower]
                response[degree - 1] += point.beta * weights @ within_level[lower]
                continue
            gaps = free_energies(point, upper) - free_energies(point, lower)
            strengths = weights * (occupied[lower] - occupied[upper])
            correlation[degree - 1] += strengths @ single_mode(point, gaps, gaps)
            response[degree - 1] += 2 * strengths @ (1 / gaps)
    return correlation / point.particles, response / point.particles
