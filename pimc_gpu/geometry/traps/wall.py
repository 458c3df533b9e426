"""Where a trap's wall stands. Units are reduced, and a radius is that of settings/fields/trap.py."""

import math

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.physics.one_body.local_density import mean_field_coupling
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.fields.field import Field

# The wall is higher than the bottom by the sum of so many temperatures, quanta, and mean fields of Thomas and Fermi.
_TEMPERATURES, _QUANTA, _MEAN_FIELDS = 22, 12, 5
_STEPS_PER_OCTAVE = 2  # of that height, so that near state points share their one-body states
_POINTS = 4097
_MOST_SAG = 1000  # oscillator lengths


def _downward(field: Field, radii: np.ndarray) -> np.ndarray:
    """The least energy at each, but for the field's pattern."""
    assert field.trap
    return field.trap.energy(radii) - abs(field.gravity) * field.trap.stretch[2] * radii


def _radii_within(field: Field, height: float) -> tuple[np.ndarray, float]:
    """Evenly over all that is at most so far above the bottom; and that bottom's energy."""
    assert field.trap
    outer = field.trap.shell_radius + field.trap.mean_frequency**-0.5
    while (energies := _downward(field, np.linspace(0, outer, _POINTS)))[-1] < energies.min() + height:
        outer *= 2
    radii = np.linspace(0, outer, _POINTS)
    for _ in range(3):
        energies = _downward(field, radii)
        within = np.flatnonzero(energies <= energies.min() + height)
        radii = np.linspace(radii[max(within[0] - 1, 0)], radii[min(within[-1] + 1, _POINTS - 1)], _POINTS)
    return radii, float(energies.min())


def radii_within(field: Field, height: float) -> np.ndarray:
    return _radii_within(field, height)[0]


def _held(field: Field, height: float) -> float:
    """The g N of a condensate that fills the trap to this height."""
    assert field.trap
    radii, bottom = _radii_within(field, height)
    deepest = np.maximum(bottom + height - _downward(field, radii), 0)
    tilt = 2 * abs(field.gravity) * field.trap.stretch[2] * radii  # from the lowest place of a contour to the highest
    depths = np.where(deepest < tilt, deepest**2 / (2 * tilt + 1e-300), deepest - tilt / 2)
    return float(np.trapezoid(4 * np.pi * radii**2 * depths, radii))


def wall_radius(point: StatePoint) -> float:
    field = point.field
    assert field.trap
    _check_holds(point)
    quantum = float(field.trap.quanta.max())
    mean_field, wanted = quantum / 16, mean_field_coupling(point) * (point.particles - 1)
    while _held(field, mean_field) < wanted:
        mean_field *= math.sqrt(2)
    height = _TEMPERATURES * point.temperature + _QUANTA * quantum + _MEAN_FIELDS * mean_field + field.pattern_range
    height = 2 ** (math.ceil(_STEPS_PER_OCTAVE * math.log2(height)) / _STEPS_PER_OCTAVE)
    return float(f"{radii_within(field, height)[-1]:.6g}")


def _check_holds(point: StatePoint) -> None:
    """Against gravity."""
    trap, gravity = point.field.trap, abs(point.field.gravity)
    assert trap
    frequency = trap.frequencies[2]
    steepest = frequency**2 * trap.shell_radius * trap.stretch[2]
    if trap.is_hollow and gravity > steepest:
        raise InputError(
            f"--gravity would empty this bubble: it is {gravity / steepest:.3g} times the most that the bottom of the "
            "shell can bear, omega_z^2 times the semi-axis. Use less gravity, a stiffer --trap or a larger --detuning"
        )
    if (sag := gravity / frequency**1.5) > _MOST_SAG:
        raise InputError(
            f"--gravity would empty this trap: it pulls the gas down by {sag:.3g} oscillator lengths, and the limit is "
            f"{_MOST_SAG}. Check its unit, or use a stiffer --trap"
        )
