"""Turns a Python function of x, y and z into a table."""

import dataclasses
import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from pimc_gpu.errors import InputError
from pimc_gpu.settings.fields.sampled import FINE_TOLERANCE, sampled
from pimc_gpu.settings.fields.table import FieldTable
from pimc_gpu.settings.sphere_spline import grid_angles
from pimc_gpu.settings.units import foreign

_AXES = ["x", "y", "z"]
_ANGLE = re.compile(
    r"(theta|th|phi|ph|polar|azi|lat|lon|colat|ang|\N{GREEK SMALL LETTER THETA}|\N{GREEK SMALL LETTER PHI}).*"
)
_PROBES = 32
Function = Callable[..., Any]


def from_function(function: Function) -> FieldTable:
    order = _order_of_arguments(function)

    def bare(*coordinates: Any) -> np.ndarray:
        if foreign.carries_unit(value := function(*(coordinates[axis] for axis in order))):
            raise InputError("the field's function must return bare numbers; field_strength has the unit")
        numbers = np.ma.filled(value.astype(float), np.nan) if np.ma.isMaskedArray(value) else np.asarray(value)
        return numbers.astype(float, casting="unsafe" if numbers.dtype == object else "same_kind")

    def pattern(q: np.ndarray) -> np.ndarray:
        try:
            with np.errstate(all="ignore"):
                return _at_all(bare, q.reshape(-1, 3).T.reshape(3, *q.shape[:-1]))
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the field's function of x, y and z failed: {error!r}") from error

    values, name = sampled(pattern, 100 * FINE_TOLERANCE).values, getattr(function, "__name__", type(function).__name__)
    source = "function" if name == "<lambda>" else f"function {name}"
    table = FieldTable.of(*grid_angles(len(values) - 1, values.shape[1]), values, source=source)
    return dataclasses.replace(table, is_smooth=True)


def _order_of_arguments(function: Function) -> list[int]:
    """Which coordinate each of the first three is. Their names must not speak against that."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    first = [own for own in parameters if own.kind in (own.POSITIONAL_ONLY, own.POSITIONAL_OR_KEYWORD)][:3]
    names = [own.name.lower() for own in first]
    if sorted(names) == _AXES:
        return list(map(_AXES.index, names))
    for own, name, axis in zip(first, names, _AXES, strict=False):
        if _ANGLE.fullmatch(name) or (name != axis and (name in _AXES or own.default is not own.empty)):
            raise InputError(
                f"the field's function must take x, y and z, the coordinates over the semi-axes, and takes "
                f"{', '.join(names)}. For one of the angles, write lambda x, y, z: f(np.arccos(z), np.arctan2(y, x))"
            )
    return [0, 1, 2]


def _at_all(function: Function, coordinates: np.ndarray) -> np.ndarray:
    """It may be written for single numbers. It may then still take arrays, and add them up as a norm does."""
    try:
        values = function(*coordinates.copy())
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.shape == coordinates.shape[1:] and _is_for_arrays(function, coordinates.reshape(3, -1), values.ravel()):
        return values
    return np.vectorize(lambda *point: function(*point).item(), otypes=[float])(*coordinates)


def _is_for_arrays(function: Function, coordinates: np.ndarray, values: np.ndarray) -> bool:
    probes = np.append(np.random.default_rng(0).integers(len(values), size=_PROBES), [values.argmin(), values.argmax()])
    try:
        singly = np.array([function(*point).item() for point in coordinates[:, probes].T])
    except Exception:  # It is not for single numbers, whatever it raises.
        return True
    if np.allclose(singly, values[probes], 1e-5, 1e-9 * np.nanmax(abs(values), initial=0), equal_nan=True):
        return True
    if not np.isfinite(singly).all() or np.ptp(abs(singly)) == 0:
        return True  # It scales or shifts the whole field, as v / v.max() does.
    few = coordinates[:, probes[:2]]
    if np.allclose(function(*np.tile(few, 2))[:2], function(*few), 1e-9, 0):
        raise InputError(
            "the field's function gives other values for arrays than for single points, as if it took a maximum or a "
            "mean over its arguments. Make each value depend on its own x, y and z alone"
        )
    return False
