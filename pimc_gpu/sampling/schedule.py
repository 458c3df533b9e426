"""Which chains advance in the next launch, and how far. This changes when results arrive, never their values."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

from pimc_gpu.backends.card import Card
from pimc_gpu.sampling.goals import Goals
from pimc_gpu.sampling.rates import Rates
from pimc_gpu.sampling.sizing import sweep_cost
from pimc_gpu.state.chain import Chain

_LEAST_SHARE = 0.03
_MEMORY = 0.9  # The pace is a mean over some ten launches.

Launch = dict[Chain, int]


def launch_seconds(chains: Sequence[Chain], cards: Sequence[Card]) -> float:
    """A card idles while it waits for its slowest worm, and many sweeps even those out. The kernels of strands pause,
    so that a long launch holds up no signal and wakes no watchdog."""
    if cards and all(chain.strands for chain in chains):
        return 30.0
    return 2.0 if cards and not any(card.has_watchdog for card in cards) else 0.25


@dataclasses.dataclass
class _Pace:
    """Of one kind of device, in sizing.sweep_cost per second."""

    assumed: float = 0.0
    last: float = 0.0
    _recent_cost: float = 0.0
    _recent_seconds: float = 0.0

    def note(self, cost: float, seconds: float) -> None:
        self.last = cost / max(seconds, 1e-5)
        self._recent_cost = _MEMORY * self._recent_cost + cost
        self._recent_seconds = _MEMORY * self._recent_seconds + max(seconds, 1e-5)

    def seconds_for(self, cost: float) -> float:
        """Infinite if that is not known."""
        pace = self._recent_cost / self._recent_seconds if self._recent_cost else self.assumed
        return cost / pace if pace else math.inf if cost else 0.0


class Schedule:
    """Beside cards, the parents are on the host, which has a pace of its own."""

    def __init__(self, chains: Sequence[Chain], goals: Goals, cards: Sequence[Card]) -> None:
        self.goals, self._on_cards = goals, bool(cards)
        self._of_replicas = _Pace(sum(card.processors for card in cards) / Rates().processor)
        self._of_parents = _Pace() if cards else self._of_replicas
        self.take_up(chains)

    def take_up(self, chains: Sequence[Chain]) -> None:
        """In the place of those that it had."""
        self._chains = chains
        self._plain_costs = {chain: sweep_cost(chain.point, chain.strands) for chain in chains}
        self._credit = dict.fromkeys(chains, 0.0)
        self._of_replicas.last = self._of_parents.last = 0.0

    def _sweep_cost(self, chain: Chain) -> float:
        """Of one replica."""
        return self._plain_costs[chain] * chain.relocation_tuner.slowdown

    def _cost(self, chain: Chain) -> float:
        return self._sweep_cost(chain) * chain.replicas

    def _cost_of(self, launch: Launch) -> float:
        return sum(self._cost(chain) * sweeps for chain, sweeps in launch.items())

    def _is_on_host(self, chain: Chain) -> bool:
        return self._on_cards and chain.has_only_parents

    def next_launch(self, seconds: float) -> Launch:
        """One that takes about so long. It is empty when all chains are finished.

        The cards are best used once all chains are on them, so they work only as long as any parents do.
        """
        waiting = [chain for chain in self._chains if not self.goals.is_finished(chain)]
        on_host = self._plan([chain for chain in waiting if self._is_on_host(chain)], self._of_parents, seconds, True)
        if on_host:
            seconds = min(seconds, self._of_parents.seconds_for(self._cost_of(on_host)))
        others = [chain for chain in waiting if not self._is_on_host(chain)]
        return on_host | self._plan(others, self._of_replicas, seconds, must_advance=not on_host)

    def _plan(self, chains: list[Chain], pace: _Pace, seconds: float, must_advance: bool) -> Launch:
        shares = self._shares(chains)
        budget = pace.last * max(0.01, seconds) / (sum(shares.values()) or 1)
        due = {chain: budget * share / self._cost(chain) for chain, share in shares.items()}
        stretch = 1 / min(1, max(due.values(), default=1) or 1) if must_advance else 1
        launch = {}
        for chain, sweeps in due.items():
            self._credit[chain] += sweeps * stretch if budget else 1
            whole = int(self._credit[chain] + 1e-9)
            self._credit[chain] -= whole
            if whole:
                wanted = (self.goals.sweeps(chain) or 2**62) - chain.measured if chain.warmup.done else 2**62
                launch[chain] = min(whole, wanted, chain.sweeps_to_milestone(), 2**30)
        return launch

    def note(self, launch: Launch, seconds: Mapping[Chain, float]) -> None:
        """Before its sweeps are counted. `seconds` are those that the devices of each chain took."""
        for pace, is_on_host in ((self._of_parents, True), (self._of_replicas, False)):
            if own := {chain: sweeps for chain, sweeps in launch.items() if self._is_on_host(chain) == is_on_host}:
                pace.note(self._cost_of(own), max(seconds[chain] for chain in own))

    def _seconds(self, chain: Chain, likely: bool, measured: float = 0) -> float:
        """For the rest of its warm-up, and so many more sweeps."""
        of_parents, of_replicas = chain.warmup_left(likely)
        cost = self._sweep_cost(chain)
        warming = self._of_parents if chain.has_only_parents else self._of_replicas
        return warming.seconds_for(cost * chain.parents * of_parents) + self._of_replicas.seconds_for(
            cost * chain.planned * (of_replicas + measured)
        )

    def warmup_seconds(self) -> float | None:
        """What is left of the warm-up of all chains, if it ends as soon as it can. None before the first launch."""
        seconds = sum(self._seconds(chain, likely=False) for chain in self._chains)
        return seconds if math.isfinite(seconds) else None

    def seconds_left(self) -> tuple[float, bool]:
        """Until all goals are met, and whether that is only a lower bound."""
        if not (self._of_parents.last or self._of_replicas.last):
            return 0.0, True
        seconds, is_bound = 0.0, False
        for chain in self._chains:
            if not self.goals.is_finished(chain):
                sweeps, is_fewest = self.goals.sweeps_left(chain)
                seconds += self._seconds(chain, True, sweeps)
                is_bound |= is_fewest or chain.goal is not None or chain.warmup.is_untried
        return seconds, is_bound

    def _shares(self, chains: list[Chain]) -> dict[Chain, float]:
        """The work goes where the errors are largest. But all keep step if they have a number of sweeps to make, or
        must fill a card together."""
        if len(chains) <= 1 or self._on_cards or self.goals.sweeps(chains[0]):
            return {chain: self._cost(chain) for chain in chains}
        now = {chain: error for chain in chains if math.isfinite(error := self.goals.error(chain))}
        worst = max(now.values(), default=0) or 1
        return {chain: max(_LEAST_SHARE, (now.get(chain, worst) / worst) ** 8) for chain in chains}
