"""The systems of a sweep or an extrapolation."""

from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.settings.system import System
from pimc_gpu.settings.values import canonical, choice, series

SWEEPABLE = (
    *("temperature", "beta", "particles", "radius", "density", "nu"),
    *("charge", "strength", "range", "scattering_length", "coupling", "gravity"),
)
swept_name = choice(SWEEPABLE, {canonical(name): name for name in SWEEPABLE})


def swept_systems(
    system: System, temperatures: Any, over: str | None = None, values: Any = None
) -> tuple[str, list[System]]:
    if temperatures is not None and over is None and values is None:
        parameter, numbers = "temperature", series("--temperatures", temperatures)
    elif temperatures is None and over is not None and values is not None:
        parameter, numbers = swept_name("--over", over), series("--values", values)
    else:
        raise InputError("a sweep needs either --temperatures, or --over with --values")
    if parameter == "particles" and isinstance(values, str) and ":" in values:
        numbers = list(dict.fromkeys(map(round, numbers)))
    return parameter, [system.varied(parameter, number) for number in numbers]


def sliced_systems(system: System, slices: Any) -> list[System]:
    numbers = series("--slices", slices)
    if isinstance(slices, str) and ":" in slices:
        numbers = list(dict.fromkeys(map(round, numbers)))
    if len(numbers) < 2:
        raise InputError("--slices needs at least two values to extrapolate, such as 50,100,200")
    return [system.varied("slices", number) for number in numbers]
