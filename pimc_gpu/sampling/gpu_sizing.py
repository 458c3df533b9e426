"""Default replicas and sweeps on GPUs, from an estimate of the time that they take there.

Times are counted in what one CPU core takes for a unit of sizing.sweep_cost.
"""

import math
from collections.abc import Iterator, Sequence

from pimc_gpu.backends.card import Card
from pimc_gpu.compilation.source import Variant
from pimc_gpu.sampling.sizing import Need, default_replicas, largest_task, replica_bytes, sweep_cost
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS

_CORES_PER_PROCESSOR = 0.5  # less than in any workload that has been simulated
_CORE_SECONDS = 30e-9
_WATCHDOG_SECONDS = 2
_MOST_REPLICAS = 4096
_MOST_STATE_BYTES = 2**30


def _wave(need: Need, card: Card) -> tuple[int, float]:
    """The replicas that a card holds at once, and the time of their sweep."""
    task = largest_task(need.point)
    resident = card.resident(card.block(Variant.of(need.point, need.precision, need.strands), task), task)
    slowdown = max(1.5, card.double_slowdown / 8) if need.precision == "double" else 1
    return card.processors * resident, sweep_cost(need.point, need.strands) * resident * slowdown / _CORES_PER_PROCESSOR


def sweep_time(needs: Sequence[Need], cards: Sequence[Card], replicas: int) -> float:
    """Of all chains. A wave takes as long however empty it is."""
    own = math.ceil(replicas / len(cards))
    waves = [[_wave(need, card) for need in needs] for card in cards]
    return max(max(sum(own / size * time for size, time in each), *(time for _, time in each)) for each in waves)


def default_size(needs: Sequence[Need], cards: Sequence[Card], bins: int) -> tuple[int, int]:
    """Replicas and sweeps that take half as long as the default run on two cores, and give no fewer samples.

    Each replica pays for its own warm-up, so there are more than one wave only if a sweep still fits that time.
    """
    on_cpu = default_replicas(needs)
    budget = on_cpu * sum(sweep_cost(need.point, need.strands) for need in needs) / 4
    longest, each = sweep_time(needs, cards, 1), sweep_time(needs, cards, 2**30) / 2**30
    filling = max(1, budget // longest) * longest / each
    affordable = _MOST_STATE_BYTES / sum(replica_bytes(need.point, need.precision, bins) for need in needs)
    replicas = max(on_cpu, round(min(filling, min(_MOST_REPLICAS, affordable) * len(cards))))
    share = max(on_cpu / replicas, min(1, budget / sweep_time(needs, cards, replicas)))
    return replicas, math.ceil(DEFAULT_SWEEPS * share)


def watchdog_warnings(needs: Sequence[Need], cards: Sequence[Card]) -> Iterator[str]:
    """No launch is shorter than one sweep."""
    for card in cards:
        seconds = _CORE_SECONDS * max(_wave(need, card)[1] for need in needs) if card.has_watchdog else 0
        if seconds > _WATCHDOG_SECONDS / 2:
            yield (
                f"{card.description} drives a display, and ends any kernel after about {_WATCHDOG_SECONDS} s. "
                f"One sweep may take {seconds:.2g} s there. Use a GPU without a display, turn its watchdog off, or use "
                "--backend cpu."
            )
