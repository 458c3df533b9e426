"""Quantities of Pint, astropy, unyt and `quantities`. None of these is imported: a quantity knows its unit."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from pimc_gpu.settings.units.amounts import BASES, Amount
from pimc_gpu.settings.units.unit_names import ShiftedZero

_ATTRIBUTES = ("unit", "units", "_unit", "_units", "dimensionality", "dimensions", "dim", "unit_items")
_DIMENSIONS = {"length": "m", "mass": "kg", "time": "s", "temperature": "K", "current": "A", "current_mks": "A"}
_DIMENSIONS |= {"substance": "mol", "angle": "rad"}
_OTHER_FIELDS = re.compile(r"\b(\w*bytes?|\w*bit|[kMGT]i?B|B|deg|degree|turn|revolution|dB|decibel)\b")

Unit = tuple[float, Mapping[str, float], str]
"""Its size in the SI, the powers of its dimensions, and its text."""


def _of_pint(raw: Any) -> Unit:
    dimensions = {_DIMENSIONS.get(name.strip("[]"), name): power for name, power in raw.dimensionality.items()}
    in_si = " * ".join(f"{base} ** {power}" for base, power in dimensions.items())
    if type(raw)(0.0, raw.units).to(in_si).magnitude:
        raise ShiftedZero
    names = " ".join(f"{name}^{power}" for name, power in raw.unit_items())
    return type(raw)(1.0, raw.units).to(in_si).magnitude, dimensions, names


def _of_astropy(raw: Any) -> Unit:
    if re.search("deg_[CF]", str(raw.unit)):
        raise ShiftedZero
    unit = raw.unit.si.decompose()
    return unit.scale, dict(zip(map(str, unit.bases), unit.powers, strict=True)), str(raw.unit)


def _of_unyt(raw: Any) -> Unit:
    if raw.units.base_offset:
        raise ShiftedZero
    powers = {str(name).strip("()"): float(power) for name, power in raw.units.dimensions.as_powers_dict().items()}
    dimensions = {_DIMENSIONS.get(name, name): power for name, power in powers.items() if name != "1"}
    return raw.units.base_value, dimensions, str(raw.units)


def _of_quantities(raw: Any) -> Unit:
    if re.search("deg[CF]", raw.dimensionality.string):
        raise ShiftedZero
    unit = raw.units.simplified
    dimensions = {base.symbol: power for base, power in unit.dimensionality.items()}
    return float(unit.magnitude), dimensions, raw.dimensionality.string


_LIBRARIES: dict[str, tuple[str, Callable[[Any], Unit]]] = {
    "pint": ("magnitude", _of_pint),
    "astropy": ("value", _of_astropy),
    "unyt": ("value", _of_unyt),
    "quantities": ("magnitude", _of_quantities),
}


def _library(raw: Any) -> str | None:
    modules = {kind.__module__.partition(".")[0] for kind in type(raw).__mro__}
    return next((name for name, (number, _) in _LIBRARIES.items() if name in modules and hasattr(raw, number)), None)


def carries_unit(raw: Any) -> bool:
    """Whether any object does, as far as that shows."""
    notes, kind = getattr(raw, "attrs", None), getattr(getattr(raw, "dtype", None), "kind", "")
    if (isinstance(notes, Mapping) and ("units" in notes or "unit" in notes)) or kind in ("m", "M"):
        return True
    return any(value is not None and not callable(value) for value in (getattr(raw, n, None) for n in _ATTRIBUTES))


def is_quantity(raw: Any) -> bool:
    return _library(raw) is not None and carries_unit(raw)


def split(raw: Any) -> tuple[Any, Amount]:
    """A quantity's number or array, and its unit. One that has no place here gets a dimension that nothing has."""
    number, read = _LIBRARIES[str(_library(raw))]
    try:
        size, dimensions, text = read(raw)
    except (AttributeError, ValueError, TypeError):  # Such as a logarithmic unit
        size, dimensions, text = 1, {"other": 1}, ""
    powers = {name: float(power) for name, power in dimensions.items() if power}
    if not set(powers) <= {*BASES, "rad"} or _OTHER_FIELDS.search(text):
        return getattr(raw, number), Amount(1, {"m": math.pi})
    time, length = powers.get("s", 0), powers.get("m", 0)
    if re.search("Hz|hertz", text):
        powers["Hz"] = -time
    if re.search(r"rad\b|radian", text):
        powers["rad"] = -time or 1
    if re.search(r"\bcm\b|centimeter|kayser|^k$", text) and abs(length) == 1 and len(powers) == 1:
        powers["cm^-1"] = -length
    return getattr(raw, number), Amount(float(size), powers)
