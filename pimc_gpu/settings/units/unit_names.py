"""What the name of a unit or a constant means in this field. Pint knows the sizes, and never sees more than a name."""

import functools
import math
from typing import Any

from pimc_gpu.settings.units.amounts import LIGHT, PLANCK, Amount

_MEANINGS = {
    ("A", "\N{LATIN CAPITAL LETTER A WITH RING ABOVE}", "Ang", "Angs", "ang", "AA"): ["angstrom"],
    ("a0", "a_0", "aB", "a_B"): ["bohr"],
    ("au", "a.u.", "a.u"): ["bohr", "hartree"],
    ("Ha", "Eh", "E_h", "E_H"): ["hartree"],
    ("k", "kB", "k_B", "kb", "k_b"): ["boltzmann_constant"],
    ("h",): ["planck_constant"],
    ("hbar", "\N{LATIN SMALL LETTER H WITH STROKE}"): ["dirac_constant"],
    ("c",): ["speed_of_light"],
    ("g0", "g_0", "gn", "g_n", "gE", "g_E"): ["standard_gravity"],
    ("me",): ["electron_mass", "millielementary_charge"],
    ("m_e",): ["electron_mass"],
    ("mp", "m_p"): ["proton_mass"],
    ("hz",): ["hertz"],
    ("khz", "KHz"): ["kilohertz"],
    ("ev", "EV"): ["electron_volt"],
    ("Kcal",): ["kilocalorie"],
    ("MOL",): ["mole"],
    ("NM",): ["nanometer"],
    ("KJ",): ["kilojoule"],
    ("cm_1",): ["kayser"],
}
_OF_NAME = {name: meanings for names, meanings in _MEANINGS.items() for name in names}
_NUMBERS = {
    **dict.fromkeys(("pi", "\N{GREEK SMALL LETTER PI}"), Amount(math.pi, {"pi": 1})),
    **dict.fromkeys(("%", "percent"), Amount(0.01, {"%": 1})),
    **dict.fromkeys(("atom", "atoms", "particle", "particles", "pair"), Amount(1, {"atoms": 1})),
    "ppm": Amount(1e-6, {"%": 1}),
    "hc": Amount(PLANCK * LIGHT, {"kg": 1, "m": 3, "s": -2}),
}
_WITH_PREFIXES = {
    *("meter", "angstrom", "gram", "dalton", "second", "hertz", "radian", "kelvin", "mole", "newton", "dyne"),
    *("joule", "erg", "calorie", "electron_volt", "hartree", "rydberg", "galileo", "standard_gravity", "coulomb"),
    *("elementary_charge", "bohr", "unified_atomic_mass_unit"),
}
# Other units must be spelled out, since their symbols may have been meant otherwise.
_WITH_SYMBOLS = {
    *_WITH_PREFIXES,
    *("atomic_mass_constant", "neutron_mass", "avogadro_constant", "molar_gas_constant", "inch", "foot", "thou"),
    *("classical_electron_radius", "force_kilogram", "liter", "watt", "minute"),
}
_LONGEST_SYMBOL = 3
_BASES = {"[length]": "m", "[mass]": "kg", "[time]": "s", "[temperature]": "K", "[current]": "A", "[substance]": "mol"}
_MARKS = {"hertz": "Hz", "radian": "rad", "planck_constant": "h", "dirac_constant": "hbar"}
_MARKS |= dict.fromkeys(("kayser", "reciprocal_centimeter"), "cm^-1")


class ShiftedZero(Exception):
    """The unit is a temperature whose zero is not absolute."""


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.lru_cache(maxsize=256)
def meanings(word: str) -> list[Amount]:
    """Usually one, and none for an unknown word. The kind of value that is wanted decides among several."""
    if word in _NUMBERS:
        return [_NUMBERS[word]]
    if word in _OF_NAME:
        return [amount for name in _OF_NAME[word] for amount in _looked_up(name)]
    is_capitalised = (word.istitle() or word.isupper()) and len(word) > _LONGEST_SYMBOL
    return _looked_up(word) or (_looked_up(word.lower()) if is_capitalised else [])


def _looked_up(word: str) -> list[Amount]:
    for prefix, unit, _ in _registry().parse_unit_name(word):
        if prefix and (unit not in _WITH_PREFIXES or prefix.endswith("bi")):  # as in kibi
            continue
        if len(word) <= _LONGEST_SYMBOL and unit not in _WITH_SYMBOLS:
            continue
        if (amount := _amount_of(prefix, unit)) is None:
            continue
        if unit == "gram" and word.endswith("g") and prefix in ("", "milli", "micro", "nano"):
            return [amount, *_looked_up(f"{prefix}standard_gravity")]
        return [amount]
    return []


def _amount_of(prefix: str, unit: str) -> Amount | None:
    """None for what only counts, such as a byte, or has a dimension of another field."""
    registry = _registry()
    dimensions = dict(registry.get_dimensionality(prefix + unit))
    if (not dimensions and unit != "radian") or not set(dimensions) <= set(_BASES):
        return None
    if registry.Quantity(0.0, prefix + unit).to_base_units().magnitude:
        raise ShiftedZero
    marks = {_MARKS[unit]: 1} if unit in _MARKS else {}
    size = registry.Quantity(1.0, prefix + unit).to_base_units().magnitude
    return Amount(size, {_BASES[name]: power for name, power in dimensions.items()} | marks)
