"""Reads the text files that users save, in whatever encoding their editor chose."""

import codecs
import math
import os
import re
import stat
import unicodedata
from pathlib import Path

from pimc_gpu.errors import InputError
from pimc_gpu.files import shown_path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_RAISED = re.compile("[\u2070\u00b9\u00b2\u00b3\u2074-\u2079\u207a\u207b\u207d\u207e]+")
_TYPESET = {"\N{MINUS SIGN}": "-", "\N{GREEK SMALL LETTER MU}": "u", "\N{DIVISION SLASH}": "/"}
_TYPESET |= dict.fromkeys("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}\N{ASTERISK OPERATOR}", "*")


def plain_text(text: str) -> str:
    """As it would be typed on a plain keyboard. Unicode's own rule would turn 10\N{SUPERSCRIPT THREE} into 103."""
    if text.isascii():
        return text
    text = _RAISED.sub(_power, text)
    # A fraction or a lowered digit must not join the number before it.
    parts = (_plain_character(character, before) for before, character in zip(" " + text, text, strict=False))
    return unicodedata.normalize("NFC", "".join(parts)).translate(str.maketrans(_TYPESET))


def _power(raised: re.Match[str]) -> str:
    exponent = unicodedata.normalize("NFKC", raised[0])
    return f"^{exponent}" if exponent[1:].isdigit() or len(exponent) == 1 else f"^({exponent})"


def _plain_character(character: str, before: str) -> str:
    is_odd_number = unicodedata.category(character) == "No"
    is_subscript = unicodedata.decomposition(character).startswith("<sub>") and (before.isalpha() or before == "_")
    return character if is_odd_number and not is_subscript else unicodedata.normalize("NFKC", character)


def read_lines(path: Path, most_bytes: int, most_lines: float = math.inf) -> list[str]:
    """Bytes of a legacy code page become UNREADABLE, which is harmless in titles and comments."""
    try:
        if stat.S_ISDIR(os.stat(path).st_mode):
            raise InputError(f"{shown_path(path)} is a folder, not a file")
        size = os.stat(path).st_size
        with path.open("rb") as file:
            data = file.read(most_bytes + 1) if size <= most_bytes else b""
    except OSError as error:
        raise InputError(f"cannot read {shown_path(path)}: {error.strerror}") from None
    if max(size, len(data)) > most_bytes:
        raise InputError(f"{shown_path(path)} is too large: the limit is {most_bytes // 1024} KiB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 3:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    del data
    if "\0" in text:
        raise InputError(f"{shown_path(path)} is not a text file")
    if max(text.count("\n"), text.count("\r")) > most_lines:
        raise InputError(f"{shown_path(path)} is too large: the limit is {most_lines} lines")
    return re.split(r"\r*\n|\r", re.sub("[\u00a0\u202f]", " ", text))
