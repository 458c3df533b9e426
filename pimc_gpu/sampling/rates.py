"""How fast a core and a card are taken to be. `pimc-gpu benchmark` replaces the assumptions by what it measures."""

import contextlib
import dataclasses
import json
from pathlib import Path

from pimc_gpu.backends.card import Card
from pimc_gpu.cache import cache_path, keep, recall


@dataclasses.dataclass(frozen=True)
class Rates:
    """The seconds for a unit of sizing.sweep_cost."""

    core: float = 30e-9
    processor: float = 60e-9
    """On a full multiprocessor. That is about what an H200 has shown, and slower than any simulation."""


def _path(card: Card, strands: bool) -> Path:
    return cache_path((card.name, strands, "launches alone"), ".rates")


def measured_rates(card: Card, strands: bool) -> Rates:
    """For this engine, or the assumed ones if there are none."""
    content = recall(_path(card, strands))
    return Rates(**json.loads(content)) if content else Rates()


def remember_rates(card: Card, strands: bool, rates: Rates) -> None:
    with contextlib.suppress(OSError):
        keep(_path(card, strands), json.dumps(dataclasses.asdict(rates)).encode())
