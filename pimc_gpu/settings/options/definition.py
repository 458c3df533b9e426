"""One definition of each setting feeds the Python API, the command line, settings files and result files."""

import dataclasses
from typing import Any

from pimc_gpu.settings.units.quantities import Measured, measured
from pimc_gpu.settings.units.species import Deuterium
from pimc_gpu.settings.units.values import Reader, exactly


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(read: Reader, metavar: str, description: str, default: Any = None) -> Any:
    return dataclasses.field(default=default, metadata={"read": read, "metavar": metavar, "help": description})


def quantity(
    check: Reader, metavar: str, description: str, *units: str, count: int | None = None, may_be_one: bool = False
) -> Any:
    """An option with a dimension, or a `count` of them. In laboratory units it is kept in one of `units`."""
    read = exactly(count, measured(check, *units), may_be_one) if count else measured(check, *units)
    metadata = {"read": read, "metavar": metavar, "help": description, "units": units}
    return dataclasses.field(default=None, metadata=metadata)


def opens(heading: str, field: Any) -> Any:
    """The same option, as the first under a heading of the help."""
    return dataclasses.field(default=field.default, metadata={**field.metadata, "heading": heading})


def headings(settings_class: Any) -> dict[str, str]:
    """That of each option."""
    found, heading = {}, ""
    for field in dataclasses.fields(settings_class):
        found[field.name] = heading = field.metadata.get("heading", heading)
    return found


def units_of(settings_class: Any) -> dict[str, tuple[str, ...]]:
    return {
        field.name: field.metadata["units"] for field in dataclasses.fields(settings_class) if "units" in field.metadata
    }


def as_stored(value: Any) -> Any:
    """For JSON and TOML, which would drop a unit, or the spelling of deuterium."""
    if isinstance(value, list | tuple):
        return type(value)(map(as_stored, value))
    if isinstance(value, Deuterium):
        return "D"
    return repr(value) if isinstance(value, Measured) else value


def read_fields(settings: Any) -> None:
    """Replace each field of a frozen dataclass by its checked value. None stands for the default."""
    for field in dataclasses.fields(settings):
        raw = getattr(settings, field.name)
        value = field.default if raw is None else field.metadata["read"](flag(field.name), raw)
        object.__setattr__(settings, field.name, value)


def given(settings: Any) -> dict[str, Any]:
    """The fields that have a value, as they are stored."""
    values = {field.name: getattr(settings, field.name) for field in dataclasses.fields(settings)}
    return {name: as_stored(value) for name, value in values.items() if value is not None}


def names(settings_class: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(settings_class)]
