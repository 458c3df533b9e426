"""Settings files: flat TOML whose keys are the option names."""

import json
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.settings.text import UNREADABLE, read_lines
from pimc_gpu.settings.units.values import canonical, shown, suggestion

MOST_BYTES = 2**18
_BARE_VALUE = re.compile(r"(\s*[\w-]+\s*=\s*)([\w.+/:*^%-]+(?: +[^\W\d][\w/^-]*)?)(\s*(?:#.*)?)")
_WINDOWS_PATH = re.compile(r'\s*((?:field[-_])?table|output|csv)\s*=\s*"[^"]*(?<!\\)\\[btnfr]', re.IGNORECASE)
_CURLY_QUOTES = str.maketrans("\u201c\u201d\u2018\u2019", "\"\"''")


def read_settings(path: Path, known: Collection[str]) -> dict[str, Any]:
    """The file's values, by the Python names in `known`."""
    lines = [_as_toml(line) for line in read_lines(path, MOST_BYTES)]
    for count, line in enumerate(lines, start=1):
        if _WINDOWS_PATH.match(line):
            raise InputError(f"{path}, line {count}: put a path with backslashes in single quotes")
    try:
        document = tomllib.loads("\n".join(lines) + "\n")
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        place = re.search(r"line (\d+)", str(error))
        culprit = f": {shown(lines[int(place[1]) - 1].strip())}" if place and int(place[1]) <= len(lines) else ""
        raise InputError(
            f"{path} is not valid TOML: {error}{culprit}. Give each key once, as key = value, "
            "with a decimal point in numbers, and lists in [brackets]"
        ) from None
    settings: dict[str, Any] = {}
    spellings = {canonical(name): name for name in known}
    for key, value in document.items():
        if isinstance(value, dict):
            raise InputError(f"{path}: settings files are flat; remove the section [{key}]")
        name = spellings.get(canonical(key).lstrip("-"))
        if name is None:
            raise InputError(f"{path}: this command has no setting {shown(key)}{suggestion(canonical(key), spellings)}")
        if name in settings:
            raise InputError(f"{path}: {shown(key)} is given twice, in different spellings")
        if UNREADABLE in str(value):
            raise InputError(f"{path}: the value of {shown(key)} is in an unknown encoding; save the file as UTF-8")
        settings[name] = value
    return settings


def _as_toml(line: str) -> str:
    """Mends what has one clear meaning: typographic quotes, and words or fractions without quotes."""
    if not re.search("[\"']", line):
        line = line.translate(_CURLY_QUOTES).replace("\N{MINUS SIGN}", "-")
    bare = _BARE_VALUE.fullmatch(line)
    return f'{bare[1]}"{bare[2]}"{bare[3]}' if bare else line


def format_settings(settings: Mapping[str, Any]) -> str:
    def toml(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    return "".join(f"{canonical(name)} = {toml(value)}\n" for name, value in settings.items())
