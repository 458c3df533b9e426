"""How long a job should take on the host's cores, and on cards."""

import dataclasses
import math
from collections.abc import Sequence

from pimc_gpu.backends.card import Card
from pimc_gpu.backends.memory import free_host_bytes
from pimc_gpu.sampling.gpu_sizing import Memory, Wave, default_size, samples_for_the_target, sweep_time
from pimc_gpu.sampling.rates import Rates
from pimc_gpu.sampling.sizing import Need, default_replicas, state_bytes
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS, Sampling
from pimc_gpu.state.blocks import first_block
from pimc_gpu.state.families import is_large, parents_for, parting_sweeps
from pimc_gpu.state.warmup import Warmup

START_SECONDS = 18.0
"""To load CuPy and to compile a kernel."""
HOST_START_SECONDS = 5.0
_LANES = 8  # replicas in lockstep on one core
_FEWEST_SWEEPS = 4


@dataclasses.dataclass(frozen=True)
class Forecast:
    """`rules` are the job's stop rules, without the default sweeps."""

    needs: Sequence[Need]
    rules: Sampling
    cores: int
    rates: Rates = dataclasses.field(default_factory=Rates)

    def on_host(self) -> float:
        replicas = self._replicas_on_host
        warming = self._warmup * self._host_sweep(self._parents(replicas))
        return HOST_START_SECONDS + warming + self._later_sweeps(replicas) * self._host_sweep(replicas)

    def on_cards(self, cards: Sequence[Card]) -> float:
        """The host warms up any parents, and meanwhile the card's kernel is compiled."""
        waves = [[Wave.of(need, card, self.rates) for need in self.needs] for card in cards]
        least = min(card.memory_bytes for card in cards)
        memory = Memory(state_bytes(self.needs, self.rules.bins), least, free_host_bytes())
        replicas = self.rules.replicas or default_size(self.needs, waves, self.rules, memory)[0]
        parents, sweep = self._parents(replicas), sweep_time(waves, replicas)
        if parents < replicas:
            ready = max(START_SECONDS, HOST_START_SECONDS + self._warmup * self._host_sweep(parents))
        else:
            ready = START_SECONDS + self._warmup * sweep
        return ready + self._later_sweeps(replicas) * sweep

    @property
    def _replicas_on_host(self) -> int:
        return self.rules.replicas or default_replicas(self.needs)

    @property
    def _warmup(self) -> int:
        return Warmup(self.rules.warmup, long_sweeps=self.needs[0].strands).earliest_settling()

    def _parents(self, replicas: int) -> int:
        return parents_for(self.needs[0].point, replicas, self.needs[0].strands, self.rules.warmup)

    def _host_sweep(self, replicas: int) -> float:
        batches = sum(math.ceil(replicas / (1 if need.strands else _LANES)) for need in self.needs)
        return replicas * sum(need.cost for need in self.needs) * self.rates.core / min(self.cores, batches)

    def _samples(self) -> float:
        """What its goal takes at each point. An error that cannot be foreseen is taken to need much."""
        rules, replicas = self.rules, self._replicas_on_host
        ends = [rules.max_time / self._host_sweep(replicas) * replicas] if rules.max_time else []
        if rules.target_error:
            ends.append(samples_for_the_target(self.needs[0], rules) or 10 * DEFAULT_SWEEPS * replicas)
        return min(ends, default=math.inf if rules.sweeps else DEFAULT_SWEEPS * replicas)

    def _later_sweeps(self, replicas: int) -> float:
        """Of each replica, once the parents are warm."""
        fewest = max(_FEWEST_SWEEPS, first_block(is_large(self.needs[0].point, self.needs[0].strands), replicas))
        measured = min(self.rules.sweeps or math.inf, max(fewest, self._samples() / replicas))
        return parting_sweeps(replicas, self._parents(replicas)) + measured
