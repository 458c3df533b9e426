"""Numbers with dimensions, and the equivalences that physicists take for granted."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

BOLTZMANN, PLANCK, LIGHT, _AVOGADRO = 1.380649e-23, 6.62607015e-34, 299792458.0, 6.02214076e23  # exact in the SI
BASES = ("m", "kg", "s", "K", "A", "mol")


@dataclasses.dataclass(frozen=True)
class Amount:
    """`powers` are those of the BASES, and of marks that tell how it was written: Hz, rad, pi, h, hbar and cm^-1."""

    value: float
    powers: Mapping[str, float] = dataclasses.field(default_factory=dict)

    def power(self, name: str) -> float:
        return self.powers.get(name, 0)

    def __mul__(self, other: "Amount") -> "Amount":
        names = {*self.powers, *other.powers}
        return Amount(self.value * other.value, {name: self.power(name) + other.power(name) for name in names})

    def __pow__(self, power: float) -> "Amount":
        return Amount(math.pow(self.value, power), {name: own * power for name, own in self.powers.items()})

    def is_like(self, other: "Amount") -> bool:
        return all(self.power(base) == other.power(base) for base in BASES)

    @property
    def is_number(self) -> bool:
        return not any(self.powers.values())


_ENERGY = {"kg": 1, "m": 2, "s": -2}
_K_B = Amount(BOLTZMANN, _ENERGY | {"K": -1})
_H = Amount(PLANCK, _ENERGY | {"s": -1})

KEPT_IN = {
    "m": Amount(1, {"m": 1}),
    "1/m^2": Amount(1, {"m": -2}),
    "K": Amount(1, {"K": 1}),
    "1/K": Amount(1, {"K": -1}),
    "K m^3": Amount(1, {"K": 1, "m": 3}),
    "K/m^2": Amount(1, {"K": 1, "m": -2}),
    "K/m": Amount(1, {"K": 1, "m": -1}),
    "m/s^2": Amount(1, {"m": 1, "s": -2}),
    "Hz": Amount(1, {"s": -1}),
    "u": Amount(1.66053906892e-27, {"kg": 1}),  # CODATA 2022
    "e": Amount(1.602176634e-19, {"A": 1, "s": 1}),
}
"""The units in which values are kept. Energies count as temperatures."""


def in_unit(amount: Amount, unit: str) -> float | None:
    """None if it is of another kind, or could be read with and without a factor of 2 pi."""
    kept = KEPT_IN[unit]
    forms = _as_cycles(amount, 1) if unit == "Hz" else _as_temperatures(amount, kept.power("K"))
    return next((form.value / kept.value for form in forms if form.is_like(kept)), None)


def _is_angular(amount: Amount, power: float) -> bool:
    """As 1000 rad/s is, and 2 pi x 1 kHz."""
    return amount.power("pi") == power or (amount.power("rad") == power and not amount.power("pi"))


def _as_cycles(amount: Amount, power: float) -> Iterator[Amount]:
    """For this power of a frequency. A bare 1/s could be angular or not."""
    if amount.power("rad") not in (0, power):
        return
    if _is_angular(amount, power):
        yield amount * Amount(2 * math.pi) ** -power
    elif amount.power("Hz") == power or amount.power("pi") == -power:
        yield amount


def _as_temperatures(amount: Amount, power: float) -> Iterator[Amount]:
    """For a kind with this power of an energy."""
    if not power:
        if not amount.power("rad"):
            yield amount
        return
    for energy in _as_energies(amount, power):
        yield energy
        yield energy * _K_B**-power
        yield energy * (_K_B * Amount(_AVOGADRO, {"mol": -1})) ** -power


def _as_energies(amount: Amount, power: float) -> Iterator[Amount]:
    """A frequency stands for h times itself, and a wavenumber for h c times itself."""
    is_angular = _is_angular(amount, power)
    if amount.power("hbar") == power:
        if is_angular or not amount.power("Hz"):
            yield amount
    elif amount.power("h") == power:
        if not is_angular:
            yield amount
    else:
        if not amount.power("rad"):
            yield amount
        yield from (cycles * _H**power for cycles in _as_cycles(amount, power))
        if amount.power("cm^-1") == power:
            yield amount * (_H * Amount(LIGHT, {"m": 1, "s": -1})) ** power
