"""Aziz's potential of 1979, for two helium atoms."""

import math

_MINIMUM = 2.9673e-10  # m
_DEPTH = 10.8  # K


def helium_energy(metres: float) -> float:
    """In kelvin."""
    x = metres / _MINIMUM
    repulsion = 544850.4 * math.exp(-13.353384 * x)
    if x < 0.03:  # The damping has underflowed.
        return _DEPTH * repulsion
    damping = math.exp(-(max(1.241314 / x - 1, 0) ** 2))
    return _DEPTH * (repulsion - damping * (1.3732412 / x**6 + 0.4253785 / x**8 + 0.1781 / x**10))
