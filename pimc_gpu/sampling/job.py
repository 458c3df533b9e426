"""All that one command samples and one file stores."""

import dataclasses

from pimc_gpu.sampling.chain import Chain
from pimc_gpu.settings.sampling import Sampling
from pimc_gpu.settings.state_point import StatePoint


@dataclasses.dataclass
class Job:
    kind: str
    """run, sweep or extrapolation."""
    parameter: str | None
    """The setting in which the points differ."""
    points: list[StatePoint]
    sampling: Sampling
    chains: list[list[Chain]]
    """For each point: one chain, several after a merge, or none for the exact solution."""
    machine: dict[str, str | int] = dataclasses.field(default_factory=dict)
    """Where it last ran."""
    seconds: float = 0.0
    """Wall time used of the present --max-time."""

    def all_chains(self) -> list[Chain]:
        return [chain for chains in self.chains for chain in chains]
