"""All that one command samples and one file stores."""

import dataclasses
import enum
from collections.abc import Iterator
from typing import Any

from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.settings.fields.table import FieldTable
from pimc_gpu.settings.options.definition import as_stored, given, names
from pimc_gpu.settings.options.sampling import PLACEMENT, Sampling
from pimc_gpu.settings.tables.table import PotentialTable
from pimc_gpu.state.chain import Chain


@dataclasses.dataclass
class CsvRecord:
    path: str
    """From the result file's folder."""
    digests: list[str]
    """SHA-256 of each content that may be replaced there."""


class Role(enum.StrEnum):
    """Of a state point on a ladder; see results/thermodynamics/ladder.py."""

    TEMPERATURE = "temperature"
    NUMBER = "number"
    """With fewer particles, at the anchor."""
    SIDE = "side"
    """With a few more or fewer, for the chemical potential."""


@dataclasses.dataclass
class Rung:
    """An auxiliary state point, which only the entropy needs."""

    ladder: int
    role: Role
    point: StatePoint
    chains: list[Chain] = dataclasses.field(default_factory=list)
    was_shown: bool = False
    """As the point of an adiabat, until a nearer one took its place."""


@dataclasses.dataclass
class Timing:
    """Of the launches that had no parents in them. Sweeps are summed over the replicas."""

    sweeps: int = 0
    seconds: float = 0.0


@dataclasses.dataclass
class Job:
    kind: str
    """run, sweep, extrapolation, transition or adiabat."""
    parameter: str | None
    """The setting in which the points differ."""
    points: list[StatePoint]
    sampling: Sampling
    chains: list[list[Chain]]
    """For each point: one chain, several after a merge, or none for the exact solution. A value of an adiabat has
    none until its temperature is known."""
    machine: dict[str, str | int] = dataclasses.field(default_factory=dict)
    """Where it last ran."""
    seconds: float = 0.0
    """Wall time used of the present --max-time."""
    csv: CsvRecord | None = None
    warmup_seconds: float | None = None
    """The least that is left of the warm-up of all chains, at the pace of the last launches."""
    rungs: list[Rung] = dataclasses.field(default_factory=list)
    timing: Timing | None = None
    """Of a benchmark. Its --max-time counts only these launches, and cuts none of them short."""

    def all_chains(self) -> list[Chain]:
        return [chain for chains in [*self.chains, *(rung.chains for rung in self.rungs)] for chain in chains]

    @property
    def goes_in_rounds(self) -> bool:
        """Whether its chains have goals of their own, and it adds more chains as it goes."""
        return self.kind == "transition" or bool(self.sampling.entropy)

    @property
    def target_observable(self) -> str:
        """That which --target-error applies to."""
        return self.sampling.target_observable or ("temperature" if self.kind == "adiabat" else "energy")

    def ladder_of(self, number: int) -> int:
        """The first of the points that differ from this one in temperature alone."""
        return 0 if self.parameter in ("temperature", "beta") else number

    def on_ladder(self, ladder: int) -> Iterator[tuple[Role, StatePoint, list[Chain]]]:
        for number, (point, chains) in enumerate(zip(self.points, self.chains, strict=True)):
            if self.ladder_of(number) == ladder:
                yield Role.TEMPERATURE, point, chains
        yield from ((rung.role, rung.point, rung.chains) for rung in self.rungs if rung.ladder == ladder)

    def settings(self) -> dict[str, Any]:
        """The options that repeat this job on any machine."""
        settings = given(self.points[0].system)
        for name, table in settings.items():
            if isinstance(table, PotentialTable | FieldTable):
                settings[name] = table.path or table.source
        if self.kind == "transition":
            del settings["temperature"]
            settings["particles"] = sorted({point.particles for point in self.points})
        elif self.parameter:
            values = [as_stored(getattr(point.system, self.parameter)) for point in self.points]
            settings.pop(self.parameter)
            lists = {"temperature": "temperatures", "slices": "slices"}
            settings |= (
                {lists[self.parameter]: values}
                if self.parameter in lists
                else {"over": self.parameter, "values": values}
            )
        wanted = set(names(Sampling)) - set(PLACEMENT) if self.all_chains() else {"bins", "modes"}
        return settings | {name: value for name, value in given(self.sampling).items() if name in wanted}
