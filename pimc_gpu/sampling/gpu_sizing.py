"""Default replicas and sweeps on GPUs, and whether a run ends sooner there, from an estimate of its time."""

import dataclasses
import math
from collections.abc import Callable, Sequence

from pimc_gpu.backends.card import Card
from pimc_gpu.backends.station import Station
from pimc_gpu.backends.world import Ranks
from pimc_gpu.sampling.rates import Rates, measured_rates
from pimc_gpu.sampling.sizing import Need, default_replicas, largest_task, replica_bytes
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS, Sampling
from pimc_gpu.state.families import is_large, parents_for, parting_sweeps
from pimc_gpu.state.warmup import Warmup

START_SECONDS = 20.0
"""To load CuPy and to compile a kernel."""
_DOUBT = 1.5  # of a card's estimate
_MOST_REPLICAS = 4096
_MOST_STATE_BYTES = 2**30
_LANES = 8  # replicas in lockstep on one core
_FRACTION_VARIANCE = 0.13  # of one sweep of a large gas
_FEWEST_SWEEPS = 4


@dataclasses.dataclass(frozen=True)
class Wave:
    """The replicas of one state point that a card holds at once, and the time of their sweep."""

    replicas: int
    seconds: float

    @classmethod
    def of(cls, need: Need, card: Card, rates: Rates, resident: int = 0) -> "Wave":
        """`resident` blocks fit on a multiprocessor. Before the kernel is compiled, that is estimated."""
        task = largest_task(need.point)
        resident = resident or card.resident(card.block(need.variant, task), task)
        slowdown = max(1.5, card.double_slowdown / 8) if need.precision == "double" else 1
        return cls(card.processors * resident, need.cost * rates.processor * resident * slowdown)


Waves = Sequence[Sequence[Wave]]
"""[card, state point]"""


def _compiled_waves(station: Station, needs: Sequence[Need]) -> list[list[Wave]]:
    waves: list[list[Wave]] = []
    for device in station.gpus():
        with device.selected():
            waves.append([])
            for need in needs:
                resident = device.resident(need.variant, largest_task(need.point))
                waves[-1].append(Wave.of(need, device.card, measured_rates(device.card, need.strands), resident))
    return waves


def compiled_waves(ranks: Ranks, needs: Sequence[Need]) -> Waves:
    """From the occupancy of the kernels themselves."""
    return [own for waves in ranks.call(_compiled_waves, needs) for own in waves]


def sweep_time(waves: Waves, replicas: int) -> float:
    """Of all state points. A wave takes as long however empty it is."""
    own = math.ceil(replicas / len(waves))
    when_full = max(sum(own / wave.replicas * wave.seconds for wave in card) for card in waves)
    return max(when_full, *(wave.seconds for card in waves for wave in card))


def default_size(needs: Sequence[Need], waves: Waves, bins: int) -> tuple[int, int]:
    """Replicas and sweeps that take half as long as the default run on two cores, and give no fewer samples.

    The points share the cards. There is more than one wave only if a sweep still fits that time.
    """
    on_cpu = default_replicas(needs)
    budget = on_cpu * sum(need.cost for need in needs) * Rates().core / 4
    one_wave = min(1 / sum(1 / wave.replicas for wave in card) for card in waves)
    filling = math.floor(max(1, budget // sweep_time(waves, 1)) * one_wave + 1e-6)
    affordable = _MOST_STATE_BYTES // sum(replica_bytes(need.point, need.precision, bins, need.modes) for need in needs)
    replicas = max(on_cpu, min(filling, _MOST_REPLICAS, affordable) * len(waves))
    share = max(on_cpu / replicas, min(1, budget / sweep_time(waves, replicas)))
    return replicas, math.ceil(DEFAULT_SWEEPS * share)


def _seconds(
    needs: Sequence[Need],
    rules: Sampling,
    replicas: int,
    samples: float,
    on_host: Callable[[int], float],
    sweep: Callable[[int], float],
) -> float:
    """Of a run that ends with so many sweeps of all replicas, if no other rule ends it sooner. The two functions give
    the time of a sweep of so many replicas."""
    need = needs[0]
    parents = parents_for(need.point, replicas, need.strands, rules.warmup)
    warmup = Warmup(rules.warmup, long_sweeps=need.strands).earliest_settling()
    measured = min(rules.sweeps or math.inf, max(_FEWEST_SWEEPS, samples / replicas))
    warming = warmup * (on_host if parents < replicas else sweep)(parents)
    return warming + (parting_sweeps(replicas, parents) + measured) * sweep(replicas)


@dataclasses.dataclass(frozen=True)
class Forecast:
    """The times of a job on the host's cores and on cards. `rules` are its stop rules, without the default sweeps."""

    needs: Sequence[Need]
    rules: Sampling
    cores: int
    rates: Rates = dataclasses.field(default_factory=Rates)

    def _host_sweep(self, replicas: int) -> float:
        batches = sum(math.ceil(replicas / (1 if need.strands else _LANES)) for need in self.needs)
        return replicas * sum(need.cost for need in self.needs) * self.rates.core / min(self.cores, batches)

    def _samples(self) -> float:
        """What its goal takes at each point. An error that cannot be foreseen is taken to need much."""
        rules, replicas = self.rules, self.rules.replicas or default_replicas(self.needs)
        ends = [rules.max_time / self._host_sweep(replicas) * replicas] if rules.max_time else []
        is_foreseen = "fraction" in (rules.target_observable or "") and is_large(
            self.needs[0].point, self.needs[0].strands
        )
        if rules.target_error:
            ends.append(_FRACTION_VARIANCE / rules.target_error**2 if is_foreseen else 10 * DEFAULT_SWEEPS * replicas)
        return min(ends, default=math.inf if rules.sweeps else DEFAULT_SWEEPS * replicas)

    def on_host(self) -> float:
        replicas = self.rules.replicas or default_replicas(self.needs)
        return _seconds(self.needs, self.rules, replicas, self._samples(), self._host_sweep, self._host_sweep)

    def on_cards(self, cards: Sequence[Card]) -> float:
        """With the doubt about it."""
        waves = [[Wave.of(need, card, self.rates) for need in self.needs] for card in cards]
        replicas = self.rules.replicas or default_size(self.needs, waves, self.rules.bins)[0]

        def sweep(replicas: int) -> float:
            return _DOUBT * sweep_time(waves, replicas)

        return START_SECONDS + _seconds(self.needs, self.rules, replicas, self._samples(), self._host_sweep, sweep)
