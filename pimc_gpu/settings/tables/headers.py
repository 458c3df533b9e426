"""The units and the factors that a table's file states for its columns."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator, Sequence

from pimc_gpu.errors import InputError
from pimc_gpu.settings.tables.columns import kind_of
from pimc_gpu.settings.tables.sheet import Sheet
from pimc_gpu.settings.units.quantities import unit_size
from pimc_gpu.settings.units.values import shown

KEPT_IN = {"d": "m", "V": "K"}
_DECIMAL = r"[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?"
_FACTOR = rf"(?:(?:{_DECIMAL}\s*[*x]\s*)?10\s*(?:\^|\*\*)\s*[({{]?[+-]?[0-9]+[)}}]?|{_DECIMAL})"
_LONGEST = 120  # characters of a heading
_MOST_COLUMNS, _MOST_LINES = 32, 200
_HEADING = re.compile(
    rf"""(?:(?P<before>{_FACTOR})(?:\s*[*]\s*|\s*x\s+|\s*))?
    (?P<name>[^\W\d][\w ]*?(?:\((?:[rdxR]|r_?ij)\))?)
    (?:\s*(?:[*]|(?<=[\s)])x|(?<=\b[^\W\d])x)\s*(?P<after>{_FACTOR}))?
    (?:\s*/\s*(?P<over>[^\[\]]+?))??
    (?:\s*(?:\((?P<round>.+)\)|\[(?P<square>.+)\]|(?:\s+in|,)\s+(?P<words>.+)))?""",
    re.VERBOSE,
)
# What is left unread must not look like arithmetic on the column.
_ARITHMETIC = re.compile(r"(?:[*/^]|\bx)\s*\(?[-+]?[0-9]|^[-0-9|]|^\w+\s*[*^]|^(?:log|ln|sqrt|log10|abs)\b")
_LAMMPS = {
    "metal": ("A", "eV"),
    "real": ("A", "kcal/mol"),
    "si": ("m", "J"),
    "cgs": ("cm", "erg"),
    "electron": ("bohr", "hartree"),
    "micro": ("um", "pg um^2/us^2"),
    "nano": ("nm", "ag nm^2/ns^2"),
}


@dataclasses.dataclass(frozen=True)
class Stated:
    """The column's numbers are to be multiplied by `factor`, and are then in `unit`, if there is one."""

    factor: float = 1.0
    unit: str = ""


def is_unit(text: str, kept_in: str) -> bool:
    with contextlib.suppress(InputError):
        return bool(unit_size("", text, kept_in))
    return False


def stated_units(sheet: Sheet, header: Sequence[str], places: Sequence[int]) -> list[Stated]:
    """For d and for V, whose columns are at these places. The header has the first word, and then other lines."""
    found = []
    for kind, place in zip(KEPT_IN, places, strict=True):
        own = read_heading(header[place], KEPT_IN[kind], sheet.source) if place < len(header) else Stated()
        others = set(_in_other_lines(sheet, header, kind, places))
        if len(others) == 1 and not own.unit:
            (other,) = others
            own = Stated(own.factor * other.factor, other.unit)
        found.append(own)
    return found


def read_heading(text: str, kept_in: str, source: str) -> Stated:
    """Such as r (nm), V/kJ mol-1, E_cm-1, V/k_B [K] or 10^3 V (K). A unit in brackets is kept even if it is unknown."""
    refusal = InputError(
        f"{source}: the heading {shown(text)} has a factor or a function that cannot be read. Write it as in "
        "'V*1000 (K)' or 'V (10^-3 K)', or leave it out and give --table-units"
    )
    text = text[:_LONGEST]
    if suffixed := _with_suffix(text, kept_in):
        return suffixed
    if not (parts := _HEADING.fullmatch(text)) or re.match(r"(?:log|ln|sqrt|log10|abs)\b", text):
        if _ARITHMETIC.search(text) and "=" not in text:
            raise refusal
        return Stated()
    bracket = parts["round"] or parts["square"] or parts["words"] or ""
    if re.match(r"\s*[*x]\s*[0-9]", bracket):  # Some mean the numbers by that, and others the unit.
        raise refusal
    stated = [_with_factor(part) for part in (parts["over"] or "", bracket.removeprefix("in "))]
    factor = math.prod(part.factor for part in stated) / _number(parts["before"]) / _number(parts["after"])
    units = [part.unit for part in stated if part.unit]
    unit = f"({units[0]}) ({units[1]})" if len(units) == 2 else "".join(units)
    if not 0 < factor < math.inf or (not is_unit(unit, kept_in) and re.search(r"(?:[*/]|\bx)\s*\(?[0-9]|10\^", unit)):
        raise refusal
    if shouted := re.fullmatch(r"(?i)([nup]) ?k|(k?) ?hz", unit):  # A whole header may be in capitals.
        unit = f"{shouted[1].lower()}K" if shouted[1] else f"{shouted[2].lower()}Hz"
    return Stated(factor, unit)


def _number(text: str | None) -> float:
    parts = re.fullmatch(r"(?:(.*?)\s*[*x]\s*)?10\s*(?:\^|\*\*)\s*[({]?([+-]?[0-9]+)[)}]?", text or "")
    return (float(parts[1] or 1) * float(f"1e{parts[2]}") if parts else float(text or 1)) or math.nan


def _with_factor(text: str) -> Stated:
    """Splits a number from the front of a unit. The 1 of 1/cm is none."""
    if text.startswith("(") and text.endswith(")") and text.count("(") == 1:
        text = text[1:-1]
    parts = re.fullmatch(rf"\s*({_FACTOR})\s*[*]?\s*(?![/0-9.])(.*)", text)
    return Stated(_number(parts[1]), parts[2].strip()) if parts else Stated(1, text.strip())


def _with_suffix(text: str, kept_in: str) -> Stated | None:
    """A unit after an underscore or a space, as in R_bohr, V_LJ_kJ_per_mol or 'r nm'."""
    for gap in re.finditer("[_ ]", text[:60]):
        tail = text[gap.end() :]
        if re.fullmatch(r"[^\W\d][\w ]*(?:\([rdxR]\))?", text[: gap.start()]) and re.match(r"[^\W\d]", tail):
            spellings = (tail, tail.replace("_per_", "/"), tail.replace("_", "/"))
            unit = next((spelling for spelling in spellings if is_unit(spelling, kept_in)), "")
            if unit and not re.match(r"(?:m|in|u|h|R)\b", unit):  # These are more often labels, as in r_m.
                return Stated(1, unit)
    return None


def _in_other_lines(sheet: Sheet, header: Sequence[str], kind: str, places: Sequence[int]) -> Iterator[Stated]:
    """Only a line that does nothing but name columns or units counts. A sentence may be about something else."""
    which, kept_in = list(KEPT_IN).index(kind), KEPT_IN[kind]
    if sheet.lammps_units in _LAMMPS:
        yield Stated(1, _LAMMPS[sheet.lammps_units][which])
    for cells in (*sheet.headings[-_MOST_LINES:], *sheet.comments[-_MOST_LINES:], sheet.axis_labels):
        cells = cells[1:] if cells and re.fullmatch(r"(?i)(units?|columns?)\s*[:=]?", cells[0]) else cells
        if cells == list(header) or not 2 <= len(cells) <= _MOST_COLUMNS or max(map(len, cells)) > _LONGEST:
            continue
        if units := _row_of_units([_with_factor(cell.strip("[]")) for cell in cells], places):
            yield units[which]
        elif all(map(_HEADING.fullmatch, cells)) or all(map(kind_of, cells)):
            named = [read_heading(cell, kept_in, sheet.source) for cell in cells if kind_of(cell) == kind]
            if len(named) == 1 and named[0] != Stated() and set(KEPT_IN) <= set(map(kind_of, cells)):
                yield named[0]


def _row_of_units(cells: list[Stated], places: Sequence[int]) -> list[Stated] | None:
    """At the places of the columns; or, since blank cells are lost, the row's only length and only energy."""
    if max(places) < len(cells):
        at_places = [cells[place] for place in places]
        if all(is_unit(cell.unit, unit) for cell, unit in zip(at_places, KEPT_IN.values(), strict=True)):
            return at_places
    fitting = [[cell for cell in cells if is_unit(cell.unit, unit)] for unit in KEPT_IN.values()]
    is_short = len(cells) <= max(2, *places)
    return [own[0] for own in fitting] if is_short and all(len(own) == 1 for own in fitting) else None
