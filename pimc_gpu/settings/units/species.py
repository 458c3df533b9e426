"""The particles that can be named, and their masses."""

import dataclasses
import re
import unicodedata
from typing import Any

from pimc_gpu.errors import InputError
from pimc_gpu.settings.units.values import shown

# In u, from the Atomic Mass Evaluation 2020 (Chinese Physics C 45, 030003), as the package periodictable lists it.
_ELEMENTS: dict[tuple[str, str, int], dict[int, float]] = {
    ("H", "hydrogen", 1): {1: 1.0078250, 2: 2.0141018, 3: 3.0160493},
    ("He", "helium", 2): {3: 3.0160293, 4: 4.0026033},
    ("Li", "lithium", 3): {6: 6.0151229, 7: 7.0160034},
    ("Na", "sodium", 11): {23: 22.9897693},
    ("K", "potassium", 19): {39: 38.9637065, 40: 39.9639982, 41: 40.9618253},
    ("Rb", "rubidium", 37): {85: 84.9117897, 87: 86.9091805},
    ("Sr", "strontium", 38): {84: 83.9134191, 86: 85.9092607, 87: 86.9088775, 88: 87.9056123},
    ("Cs", "caesium", 55): {133: 132.9054520},
    ("Dy", "dysprosium", 66): {
        160: 159.9252036,
        161: 160.9269394,
        162: 161.9268045,
        163: 162.9287372,
        164: 163.9291808,
    },
    ("Er", "erbium", 68): {
        162: 161.9287873,
        164: 163.9292077,
        166: 165.9303011,
        167: 166.9320562,
        168: 167.9323783,
        170: 169.9354719,
    },
    ("Yb", "ytterbium", 70): {
        168: 167.9338913,
        170: 169.9347672,
        171: 170.9363315,
        172: 171.9363867,
        173: 172.9382162,
        174: 173.9388675,
        176: 175.9425747,
    },
}
_SYNONYMS = {
    "e": "electron",
    "electron": "electron",
    "electrons": "electron",
    "h": "H1",
    "hydrogen": "H1",
    **dict.fromkeys(("ph2", "parah2", "parahydrogen", "h2molecule", "molecularhydrogen"), "para-H2"),
    "t": "H3",
    "tritium": "H3",
}


@dataclasses.dataclass(frozen=True)
class Species:
    symbol: str
    mass: float
    """In u."""
    statistics: str


# A neutral atom is a boson if it has an even number of neutrons.
SPECIES = {
    f"{symbol}{nucleons}": Species(symbol, mass, "fermi" if (nucleons - protons) % 2 else "bose")
    for (symbol, _, protons), isotopes in _ELEMENTS.items()
    for nucleons, mass in isotopes.items()
} | {
    "electron": Species("X", 5.485799090e-4, "fermi"),  # CODATA 2022
    "para-H2": Species("H", 2.0156501, "bose"),  # Two atoms of H1, in their state without rotation
}


class Deuterium(str):
    """H2, from a spelling that cannot have meant the molecule."""


def species_warnings(species: str | None) -> list[str]:
    if species != "H2" or isinstance(species, Deuterium):
        return []
    return [
        "--species H2 is taken as hydrogen-2, the deuterium atom, which is a fermion. Write D for that, or para-H2 for "
        "the hydrogen molecule, which is a boson."
    ]


def species_name(name: str, raw: Any) -> str:
    """Such as Rb87, from 87Rb, rb-87 or rubidium 87."""
    text = re.sub(r"[\s_^-]", "", unicodedata.normalize("NFKC", str(raw))).lower().replace("cesium", "caesium")
    if isinstance(raw, Deuterium) or text in ("d", "deuterium", "2h", "hydrogen2") or str(raw).lower() == "h-2":
        return Deuterium("H2")
    if str(raw).strip() == "H\N{SUBSCRIPT TWO}":
        return "para-H2"
    if text in _SYNONYMS:
        return _SYNONYMS[text]
    parts = re.fullmatch(r"([0-9]{1,3})([a-z]+)|([a-z]+)([0-9]{0,3})", text)
    word, nucleons = (parts[2] or parts[3], parts[1] or parts[4]) if parts else ("", "")
    for (symbol, element, _), isotopes in _ELEMENTS.items():
        if word in (symbol.lower(), element):
            if f"{symbol}{nucleons}" in SPECIES or (not nucleons and len(isotopes) == 1):
                return f"{symbol}{nucleons or next(iter(isotopes))}"
            known = ", ".join(f"{symbol}{number}" for number in isotopes)
            raise InputError(f"{name} {shown(raw)} is no known isotope: those of {element} are {known}. Or give --mass")
    symbols = ", ".join(symbol for symbol, _, _ in _ELEMENTS)
    raise InputError(
        f"{name} {shown(raw)} is unknown: name an isotope of {symbols}, as in Rb87; para-H2; or electron. "
        "Or give --mass"
    )
