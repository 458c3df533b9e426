"""Warm-up: short rounds that tune the moves, then stages of doubling length until the replicas have settled.

Every decision falls on a fixed sweep and uses all replicas, so it does not depend on clocks or devices.
"""

import dataclasses

import numpy as np

from pimc_gpu.state import mixing, tuning

_ROUND_SWEEPS = 4
_FIRST_STAGE = 32
_LONGEST_STAGE = 8192
_MOST_ERRORS = 3.0
_MOST_MEMORY = 0.25  # A stage is then about 7 correlation times long, and the whole warm-up twice that.


@dataclasses.dataclass
class Warmup:
    requested: int | None
    round: int = 0
    round_begins: int = 0
    done: bool = False
    unsettled: list[str] = dataclasses.field(default_factory=list)
    """The monitors that failed the last test."""
    long_sweeps: bool = False
    """A sweep of strands does the work of several in lockstep, so rounds and stages are shorter."""
    previous_means: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((0, len(mixing.MONITORS))))

    def _length(self, round_number: int) -> int:
        stage = round_number - tuning.ROUNDS
        if stage < 0:
            return 1 if self.long_sweeps else _ROUND_SWEEPS
        return _FIRST_STAGE << max(stage - 1, 0) >> self.long_sweeps

    def earliest_end(self) -> int:
        if self.requested is not None:
            return self.requested
        return self.round_begins + sum(map(self._length, range(self.round, max(self.round + 1, tuning.ROUNDS + 2))))

    def round_ends(self) -> int:
        if self.requested is None:
            return self.round_begins + self._length(self.round)
        if self.round >= tuning.ROUNDS:
            return self.requested
        return min(self.requested, self.round_begins + max(1, self.requested // (2 * tuning.ROUNDS)))

    def close_round(self, sums: np.ndarray, mixed_start: bool) -> None:
        ends = self.round_ends()
        if self.requested is not None:
            self.done = ends == self.requested
        elif self.round >= tuning.ROUNDS:
            means = mixing.monitor_means(sums)
            if len(self.previous_means):
                failing = mixing.drift(self.previous_means, means) > _MOST_ERRORS
                failing |= mixing.memory(sums) > _MOST_MEMORY
                failing |= mixing.stuck_open(sums)
                if mixed_start:
                    failing |= mixing.disagreement(means[::2], means[1::2]) > _MOST_ERRORS
                self.unsettled = [name for name, fails in zip(mixing.MONITORS, failing, strict=True) if fails]
                self.done = not self.unsettled or ends - self.round_begins >= _LONGEST_STAGE
            self.previous_means = means
        self.round, self.round_begins = self.round + 1, ends
