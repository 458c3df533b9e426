"""One definition of each setting feeds the Python API, the command line, settings files and result files."""

import dataclasses
from typing import Any

from pimc_gpu.settings.values import Reader


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(read: Reader, metavar: str, description: str, default: Any = None) -> Any:
    return dataclasses.field(default=default, metadata={"read": read, "metavar": metavar, "help": description})


def read_fields(settings: Any) -> None:
    """Replace each field of a frozen dataclass by its checked value. None stands for the default."""
    for field in dataclasses.fields(settings):
        raw = getattr(settings, field.name)
        value = field.default if raw is None else field.metadata["read"](flag(field.name), raw)
        object.__setattr__(settings, field.name, value)


def given(settings: Any) -> dict[str, Any]:
    """The fields that have a value."""
    values = {field.name: getattr(settings, field.name) for field in dataclasses.fields(settings)}
    return {name: value for name, value in values.items() if value is not None}


def names(settings_class: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(settings_class)]
