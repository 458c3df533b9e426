"""Values with laboratory units, as people type them. Pint knows the units, and never sees more than their names."""

import dataclasses
import functools
import math
import re
import unicodedata
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.settings.values import Reader, finite, shown

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TWO_PI = r"2\s*[*x\N{MULTIPLICATION SIGN}]?\s*(?:pi|\N{GREEK SMALL LETTER PI})\s*[*x\N{MULTIPLICATION SIGN}]?\s*"
_VALUE = re.compile(rf"({_TWO_PI})?({_NUMBER}(?:/{_NUMBER})?)\s*\*?\s*((?:1\s*/|/|%|[^\W\d]).*)")
_FACTOR = re.compile(r"\s*([*/\N{MIDDLE DOT}]?)\s*(a_?0|%|[^\W\d]{1,40})(?:(?:\^|\*\*)?\s*([+-]?[0-9]))?\s*")
_NAMES = {"A": "angstrom", "\N{LATIN CAPITAL LETTER A WITH RING ABOVE}": "angstrom", "Angstrom": "angstrom"}
_NAMES |= {"a0": "bohr", "a_0": "bohr", "a_B": "bohr", "Bohr": "bohr", "%": "percent", "microns": "micron"}
_NAMES |= {"hz": "Hz", "khz": "kHz", "KHz": "kHz", "Kelvin": "kelvin"}


@dataclasses.dataclass(frozen=True)
class Kind:
    words: str
    example: str


KINDS = {
    "m": Kind("a length", "3um, 5A or 100a0"),
    "1/m^2": Kind("a number per area", "20/um^2"),
    "K": Kind("a temperature or an energy", "20nK or 1meV"),
    "1/K": Kind("an inverse temperature", "0.05/nK"),
    "K m^3": Kind("an energy times a volume", "'5 nK um^3'"),
    "K/m^2": Kind("an energy per area", "'1 nK/um^2'"),
    "K/m": Kind("a force", "'1 nK/um'"),
    "m/s^2": Kind("an acceleration", "0.01g, for that share of the Earth's, or '9.81 m/s^2'"),
    "Hz": Kind("a frequency", "1kHz"),
    "u": Kind("a mass", "'86.909 u'"),
    "e": Kind("a charge", "1e"),
}
"""By the unit in which values are kept. Energies count as temperatures."""


class Measured(float):
    """A number in one of the units of KINDS."""

    unit: str

    def __new__(cls, value: float, unit: str) -> "Measured":
        made = super().__new__(cls, value)
        made.unit = unit
        return made

    def __reduce__(self) -> tuple[type, tuple[float, str]]:
        return Measured, (float(self), self.unit)

    def __repr__(self) -> str:
        return f"{float(self)!r} {self.unit}"

    __str__ = __repr__


def is_quantity(raw: Any) -> bool:
    """One of Pint's, from whichever registry."""
    return hasattr(raw, "magnitude") and hasattr(raw, "unit_items")


def _plain_text(raw: str) -> str:
    text = unicodedata.normalize("NFKC", raw).replace("\N{MINUS SIGN}", "-").strip()
    return text.replace("\N{GREEK SMALL LETTER MU}", "u")


def has_unit(raw: Any) -> bool:
    if isinstance(raw, str):
        return not re.fullmatch(rf"{_NUMBER}(/{_NUMBER})?", text := _plain_text(raw)) and bool(_VALUE.fullmatch(text))
    return isinstance(raw, Measured) or is_quantity(raw)


def measured(check: Reader, *units: str) -> Reader:
    """Reads a bare number, which `check` tests, or one with a unit of these kinds."""

    def read(name: str, raw: Any) -> float:
        if not has_unit(raw):
            return check(name, raw)
        value = with_unit(name, raw, units)
        check(name, math.copysign(1, value) if value else 0)  # Its size is tested once it is reduced.
        return value

    return read


def with_unit(name: str, raw: Any, units: tuple[str, ...]) -> Measured:
    if isinstance(raw, Measured):
        raw = repr(raw)
    if not isinstance(raw, str):
        return _converted(name, raw, finite(name, raw.magnitude), list(raw.unit_items()), units)
    parts = _VALUE.fullmatch(_plain_text(raw))
    assert parts is not None
    value = finite(name, parts[2])
    if parts[3] in units and not parts[1]:  # As files have it
        return Measured(value, parts[3])
    factors = _factors(name, raw, parts[3])
    # In "2pi * 1 kHz" the frequency is 1 kHz.
    return _converted(name, raw, value * (2 * math.pi if parts[1] and "Hz" not in units else 1), factors, units)


def unit_size(name: str, text: str, unit: str) -> float:
    """Of a unit such as nm, in the one that its kind is kept in."""
    return float(_converted(name, text, 1, _factors(name, text, _plain_text(text)), (unit,)))


def _factors(name: str, raw: str, text: str) -> list[tuple[str, int]]:
    factors: list[tuple[str, int]] = []
    place = int(text.startswith("1"))
    while place < len(text) or not factors:
        if not (factor := _FACTOR.match(text, place)) or len(factors) > 8:
            raise InputError(f"{name}: cannot read the unit of {shown(raw)}; write it as in um, nK or /um^2")
        factors.append((_NAMES.get(factor[2], factor[2]), int(factor[3] or 1) * (-1 if factor[1] == "/" else 1)))
        place = factor.end()
    return factors


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _converted(name: str, raw: Any, value: float, factors: list[tuple[str, int]], units: tuple[str, ...]) -> Measured:
    import pint

    registry, quantity, words = _registry(), value, []
    for word, power in factors:
        try:
            words.append(registry.get_name("standard_gravity" if word == "g" and "m/s^2" in units else word))
            quantity = quantity * registry.Quantity(1.0, words[-1]) ** power
        except pint.OffsetUnitCalculusError:
            raise InputError(f"{name} must be in kelvin, or a multiple of it, got {shown(raw)}") from None
        except (pint.PintError, ValueError, ArithmeticError):
            raise InputError(f"{name}: {shown(word)} in {shown(raw)} is no known unit") from None
    found = registry.Quantity(quantity)
    if "m/s^2" in units and words == ["percent"]:
        found = found * registry.standard_gravity
    if "Hz" in units and not any("hertz" in word for word in words):
        found = found / (2 * math.pi) if "radian" in words else registry.Quantity(1)  # 1/s could be either.
    for unit in units:
        for form in [found, found / registry.k, found / registry.R, found * registry.k][: 4 if "K" in unit else 1]:
            if form.check(registry.Unit(unit).dimensionality):
                # Without the noise in the last digit, 3 um is 3e-06 m.
                return Measured(finite(name, f"{form.to(unit).magnitude:.15g}"), unit)
    wanted = " or ".join(KINDS[unit].words for unit in units)
    raise InputError(
        f"{name} must be {wanted}, such as {KINDS[units[0]].example}; {shown(raw)} has another kind of unit"
    )
