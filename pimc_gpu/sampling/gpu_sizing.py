"""Default replicas and sweeps on GPUs: enough to fill the cards, as far as the memories hold them."""

import dataclasses
import math
from collections.abc import Sequence

from pimc_gpu.backends.card import Card
from pimc_gpu.sampling.rates import Rates
from pimc_gpu.sampling.sizing import Need, default_replicas, likely_task
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS, Sampling
from pimc_gpu.state.families import is_large

_MOST_REPLICAS = 8192  # on one card
_CARD_SHARE, _HOST_SHARE, _DISK_SHARE = 0.9, 0.5, 0.4  # A save needs room for two files.
_MOST_STATE_BYTES = 2**34  # for each card
_LARGE_STATE_BYTES = 2**32  # Beyond it, no replicas are added that would have to wait for their turn.
_FRACTION_VARIANCE = 0.13  # of one sweep of a large gas
_WORTH_A_COPY = 24  # sweeps


@dataclasses.dataclass(frozen=True)
class Wave:
    """The replicas of one state point that a card holds at once, the time of their sweep, and the work area of each."""

    replicas: int
    seconds: float
    scratch_bytes: int

    @classmethod
    def of(cls, need: Need, card: Card, rates: Rates) -> "Wave":
        task = likely_task(need)
        block = card.block(need.variant, task)
        resident = card.resident(block, task)
        slowdown = max(1.5, card.double_slowdown / 8) if need.precision == "double" else 1
        seconds = need.cost * rates.processor * resident * slowdown
        return cls(card.processors * resident, seconds, block.scratch_bytes(task))


Waves = Sequence[Sequence[Wave]]
"""[card, state point]"""


@dataclasses.dataclass(frozen=True)
class Memory:
    """The bytes that are free, and those of the state of one replica of every point."""

    state: int
    on_card: float
    on_host: float
    on_disk: float = math.inf

    def most_replicas(self, waves: Waves) -> float:
        """For each card. It has the state twice, to take a launch back, and a work area for each resident block."""
        points, scratch = len(waves[0]), max(wave.scratch_bytes for wave in waves[0])
        resident, room = max(wave.replicas for card in waves for wave in card), _CARD_SHARE * self.on_card
        if_all_are_resident = room / (2 * self.state + points * scratch)
        if_some_wait = (room - resident * scratch) / (2 * self.state)
        elsewhere = min(_HOST_SHARE * self.on_host, _DISK_SHARE * self.on_disk) / len(waves)
        return min(max(if_all_are_resident, if_some_wait), min(elsewhere, _MOST_STATE_BYTES) / self.state)


def sweep_time(waves: Waves, replicas: int) -> float:
    """Of all state points. A wave takes as long however empty it is."""
    own = math.ceil(replicas / len(waves))
    when_full = max(sum(own / wave.replicas * wave.seconds for wave in card) for card in waves)
    return max(when_full, *(wave.seconds for card in waves for wave in card))


def samples_for_the_target(need: Need, rules: Sampling) -> float | None:
    """Sweeps of all replicas, where that can be foreseen."""
    is_foreseen = "fraction" in (rules.target_observable or "") and is_large(need.point, need.strands)
    return _FRACTION_VARIANCE / rules.target_error**2 if rules.target_error and is_foreseen else None


def default_size(needs: Sequence[Need], waves: Waves, rules: Sampling, memory: Memory) -> tuple[int, int]:
    """Replicas and sweeps that take half as long as the default run on two cores, and give no fewer samples.

    The points share one wave. There are more if a sweep still fits that time, or if the target is so far off that the
    last point to reach it would leave the card idle for long.
    """
    on_cpu = default_replicas(needs)
    budget = on_cpu * sum(need.cost for need in needs) * Rates().core / 4
    one_wave = min(1 / sum(1 / wave.replicas for wave in card) for card in waves)
    for_the_target = (samples_for_the_target(needs[0], rules) or 0) / _WORTH_A_COPY / len(waves)
    waves_wanted = max(budget // sweep_time(waves, 1), min(for_the_target // one_wave, len(needs)))
    count = max(1, min(waves_wanted, _LARGE_STATE_BYTES // (one_wave * memory.state)))
    on_each = math.floor(min(count * one_wave + 1e-6, _MOST_REPLICAS, memory.most_replicas(waves)))
    replicas = max(on_cpu, on_each * len(waves))
    share = max(on_cpu / replicas, min(1, budget / sweep_time(waves, replicas)))
    return replicas, math.ceil(DEFAULT_SWEEPS * share)
