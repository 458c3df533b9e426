"""A harmonic trap, which a radio frequency may dress. In the kernels it is kernels/physics/trap.h. Units are reduced.

    V = (omega_x^2 x^2 + omega_y^2 y^2 + omega_z^2 z^2) / 2,    U = sqrt((V - detuning)^2 + rabi^2) - rabi.

A radius is that of the ball with the volume of a contour of V.
"""

import dataclasses
import math

import numpy as np


@dataclasses.dataclass(frozen=True)
class Trap:
    frequencies: tuple[float, ...]
    """Angular ones."""
    detuning: float = 0.0
    rabi: float = 0.0
    """Both are energies, times the dressed level."""

    @property
    def mean_frequency(self) -> float:
        return math.prod(self.frequencies) ** (1 / 3)

    @property
    def stretch(self) -> np.ndarray:
        """The semi-axes of a contour, over its radius."""
        return self.mean_frequency / np.array(self.frequencies)

    @property
    def _shortfall(self) -> float:
        return max(-self.detuning, 0)

    @property
    def _least_gap(self) -> float:
        return math.hypot(self._shortfall, self.rabi)

    @property
    def floor(self) -> float:
        """The least U."""
        return self._least_gap - self.rabi

    def bare(self, radius: np.ndarray | float) -> np.ndarray:
        return np.square(self.mean_frequency * radius) / 2

    def energy(self, radius: np.ndarray | float) -> np.ndarray:
        """Above the floor."""
        beyond = self.bare(radius) - max(self.detuning, 0)
        off = self._shortfall + beyond
        return beyond * (self._shortfall + off) / (self._least_gap + np.hypot(self.rabi, off) + 1e-300)

    @property
    def shell_radius(self) -> float:
        """That of the resonance; 0 without one."""
        return math.sqrt(2 * max(self.detuning, 0)) / self.mean_frequency

    @property
    def radial_frequencies(self) -> np.ndarray:
        """Across the shell, where it meets each axis."""
        return np.array(self.frequencies) * (math.sqrt(2 * self.detuning / self.rabi) if self.detuning > 0 else 0)

    @property
    def is_hollow(self) -> bool:
        """Whether its centre is too high for the zero-point motion across the shell."""
        return bool(self.energy(0.0) > self.radial_frequencies.max() > 0)

    @property
    def quanta(self) -> np.ndarray:
        """Along each axis, a frequency whose oscillator is at least as stiff as the bottom of U."""
        return self.radial_frequencies if self.is_hollow else np.maximum(self.frequencies, self.radial_frequencies)

    def numbers(self, wall: float, tau: float) -> dict[str, float]:
        """The kernels' TrapField, for a wall at this radius."""
        energies = {"at_wall": float(self.bare(wall)), "resonance": max(self.detuning, 0), "rabi": self.rabi}
        energies |= {"shortfall": self._shortfall, "least_gap": self._least_gap}
        return {name: tau * energy for name, energy in energies.items()}
