"""Which chains advance in the next launch, and how far. This changes when results arrive, never their values."""

import math
from collections.abc import Sequence

from pimc_gpu.results.observables import estimate_observables
from pimc_gpu.sampling.sizing import sweep_cost
from pimc_gpu.settings.laboratory import reduced
from pimc_gpu.settings.sampling import Sampling
from pimc_gpu.state.chain import Chain

LAUNCH_SECONDS = 0.25
LONG_LAUNCH_SECONDS = 2.0
"""On a GPU without a watchdog. The card idles while it waits for the slowest worm, and many sweeps even those out."""
_FEWEST_SWEEPS = 64  # before an error is believed, with up to 128 replicas
_LEAST_SHARE = 0.03


class Schedule:
    def __init__(self, chains: Sequence[Chain], sampling: Sampling, by_superfluid_fraction: bool) -> None:
        self._chains, self._sampling = chains, sampling
        by_default = ["superfluid_fraction"] * (by_superfluid_fraction and sampling.target_error is None) + ["energy"]
        self._target = sampling.target_error and reduced(sampling.target_error, chains[0].point.system.laboratory)
        self._steering = [sampling.target_observable] if sampling.target_observable else by_default
        self._costs = {chain: sweep_cost(chain.point, chain.strands) * chain.replicas for chain in chains}
        self._errors: dict[Chain, tuple[int, float]] = {}
        self._credit = dict.fromkeys(chains, 0.0)
        self._cost_per_second = 0.0

    def error(self, chain: Chain) -> float:
        """At the end of the last whole block, so that --target-error stops on the same sweep on any machine."""
        sweeps = chain.blocks.length * len(chain.blocks.running_sums)
        if sweeps < max(8, _FEWEST_SWEEPS * min(1, 128 / chain.replicas)):
            return math.inf
        if self._errors.get(chain, (0, 0))[0] != sweeps:
            observables = estimate_observables(chain.point, chain.blocks.running_sums[-1], chain.precision)
            errors = {name: estimate.error for name, estimate in observables.items()}
            errors["fractions"] = max(errors.get(f"{kind}_fraction", 0) for kind in ("superfluid", "condensate"))
            error = next((errors[name] for name in self._steering if name in errors), math.inf)
            self._errors[chain] = sweeps, error
        return self._errors[chain][1]

    def _sweeps(self, chain: Chain) -> int | None:
        return chain.goal or self._sampling.sweeps

    def is_finished(self, chain: Chain) -> bool:
        sweeps, target = self._sweeps(chain), None if chain.goal else self._target
        return (sweeps is not None and chain.measured >= sweeps) or (target is not None and self.error(chain) <= target)

    def share_done(self) -> float:
        def share(chain: Chain) -> float:
            by_sweeps, target = chain.measured / (self._sweeps(chain) or math.inf), 0 if chain.goal else self._target
            return min(1, max(by_sweeps, ((target or 0) / max(self.error(chain), 1e-300)) ** 2))

        return sum(map(share, self._chains)) / len(self._chains)

    def next_launch(self, seconds: float) -> dict[Chain, int]:
        """One that takes about so long. It is empty when all chains are finished."""
        shares = self._shares([chain for chain in self._chains if not self.is_finished(chain)])
        budget = self._cost_per_second * max(0.01, seconds) / (sum(shares.values()) or 1)
        due = {chain: budget * share / self._costs[chain] for chain, share in shares.items()}
        stretch = 1 / min(1, max(due.values(), default=1) or 1)
        launch = {}
        for chain, sweeps in due.items():
            self._credit[chain] += sweeps * stretch if budget else 1
            whole = int(self._credit[chain] + 1e-9)
            self._credit[chain] -= whole
            if whole:
                wanted = (self._sweeps(chain) or 2**62) - chain.measured if chain.warmup.done else 2**62
                launch[chain] = min(whole, wanted, chain.sweeps_to_milestone(), 2**30)
        return launch

    def note(self, launch: dict[Chain, int], seconds: float) -> None:
        self._cost_per_second = sum(self._costs[chain] * sweeps for chain, sweeps in launch.items()) / max(
            seconds, 1e-5
        )

    def _shares(self, chains: list[Chain]) -> dict[Chain, float]:
        """With a number of sweeps to make, all keep step. Otherwise the work goes where the errors are largest."""
        if len(chains) <= 1 or self._sweeps(chains[0]):
            return {chain: self._costs[chain] for chain in chains}
        now = {
            chain: self.error(chain) * math.sqrt(self._errors[chain][0] / chain.measured)
            for chain in chains
            if math.isfinite(self.error(chain))
        }
        worst = max(now.values(), default=0) or 1
        return {chain: max(_LEAST_SHARE, (now.get(chain, worst) / worst) ** 8) for chain in chains}
