"""Reads products of numbers, constants and units, such as 2pi*1 kHz or 1.5x10^-3 kJ/mol. Nothing is evaluated."""

import itertools
import re

from pimc_gpu.settings.text import plain_text
from pimc_gpu.settings.units.amounts import Amount
from pimc_gpu.settings.units.unit_names import meanings

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PI = r"(?:pi|\N{GREEK SMALL LETTER PI})"
_NAME = r"a\.u\.?|[ag]_?0|cm_1|%|[^\W\d]+"
# After a name, digits are its power even without a sign for that, as in um2 or cm-1.
_TOKEN = re.compile(
    rf"""\s*(?:(?P<times>[*](?![*])|(?<![^\W\d])x(?=\s*(?:[0-9.]|{_PI}))|(?<=pi|.\N{{GREEK SMALL LETTER PI}})x|x\b)
    |(?P<over>/|per\b)|(?P<open>\()
    |(?:(?P<close>\))|(?P<turn>2\s*{_PI})|(?P<number>{_NUMBER})|(?P<name>{_PI}(?=x)|{_NAME})(?P<bare>\s*-[0-9]|[1-9])?)
    (?:\s*(?:\^|\*\*)\s*(?P<power>[+-]?[0-9]{{1,3}}|\([+-]?[0-9]{{1,3}}\)|\{{[+-]?[0-9]{{1,3}}\}}))?)""",
    re.VERBOSE,
)
_MOST_TOKENS = 24
_MOST_READINGS = 64
_WAVENUMBER = Amount(1, {"cm^-1": 1})

Readings = list[Amount]
"""One for each choice among the meanings of the names."""


class Unreadable(Exception):
    """`word` is a name that is no known unit, if that is the cause."""

    def __init__(self, word: str = "") -> None:
        self.word = word


def readings(text: str) -> Readings:
    """Raises Unreadable unless every character is understood, and ArithmeticError if the size is out of range."""
    text = re.sub(r"\bmicro-g\b", "ug", plain_text(text).strip())
    sign, text = Amount(-1 if text.startswith("-") else 1), text[text.startswith(("+", "-")) :]
    tokens: list[re.Match[str]] = []
    place = 0
    while place < len(text):
        if not (token := _TOKEN.match(text, place)) or len(tokens) == _MOST_TOKENS:
            raise Unreadable
        tokens.append(token)
        place = token.end()
    tokens.reverse()
    found = _product(tokens)
    if tokens:
        raise Unreadable
    return [sign * amount for amount in found]


def _product(tokens: list[re.Match[str]]) -> Readings:
    """From left to right, up to a closing bracket. It takes its tokens from the end of the list."""
    found, last = [Amount(1)], None
    while tokens and not tokens[-1]["close"]:
        operator = tokens.pop() if tokens[-1]["over"] or (tokens[-1]["times"] and last) else None
        if not tokens or (last and not operator and not _may_follow(last, tokens[-1])):
            raise Unreadable
        if operator and not last and tokens[-1]["number"]:  # Only a unit may begin with a stroke.
            raise Unreadable
        last = tokens[-1]
        factors = _factor(tokens, -1 if operator and operator["over"] else 1)
        found = [one * other for one, other in itertools.product(found, factors)]
        if len(found) > _MOST_READINGS:
            raise Unreadable
    if not last:
        raise Unreadable
    return found


def _may_follow(last: re.Match[str], token: re.Match[str]) -> bool:
    """Without a sign between them. Two numbers in a row are no product: they may be 1 000, 3(1) or um 2."""
    is_after_pi = last["turn"] or re.fullmatch(_PI, last["name"] or "") or last["open"]
    is_bracketed_unit = token["open"] and not re.match(r"\s*[0-9.]+\s*\)", token.string[token.end() :])
    is_inverse = re.match(r"\s+1\s*/\s*\(?[^\W\d]", token.string[token.start() :])  # as in 0.05 1/nK
    return bool(token["name"] or is_after_pi or is_bracketed_unit or is_inverse)


def _factor(tokens: list[re.Match[str]], sign: int) -> Readings:
    token = tokens.pop()
    if token["open"]:
        found = _product(tokens)
        if not tokens:
            raise Unreadable
        token = tokens.pop()
    elif token["number"]:
        found = [Amount(float(token["number"]))]
    elif token["turn"]:
        found = [Amount(2) * meanings("pi")[0]]
    elif not token["name"]:
        raise Unreadable
    elif not (found := meanings(token["name"])):
        raise Unreadable(token["name"])
    power = int((token["power"] or token["bare"] or "1").strip("(){}"))
    if (token["power"] and token["bare"]) or not (power or token["number"]):
        raise Unreadable
    if token["name"] == "cm" and (power == -1 or power * sign == -1):
        found = [found[0] * _WAVENUMBER**-1]
    try:
        return [amount ** (power * sign) for amount in found]
    except ValueError:
        raise ZeroDivisionError from None
