"""Warm-up: short rounds that tune the moves, then stages of doubling length until the replicas have settled.

Every decision falls on a fixed sweep and uses all replicas, so it does not depend on clocks or devices.
"""

import dataclasses
import math

import numpy as np

from pimc_gpu.state import mixing, tuning

_ROUND_SWEEPS = 4
_FIRST_STAGE = 32
_LONGEST_STAGE = 8192
_MOST_ERRORS = 3.0
_MOST_MEMORY = 0.25  # A stage is then about 7 correlation times long, and the whole warm-up twice that.
_CORRELATION_TIMES = 8  # that the warm-up of a large gas must last. Its memory is noisy, with few parents.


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
    is_large: bool = False
    """Whether the gas is, so that every needless stage counts."""
    parting: int = 0
    """The sweeps of the last round, which the copies of the parents make."""
    settled: bool = False
    """Whether only that round is left."""
    previous_means: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((0, len(mixing.MONITORS))))

    def _length(self, round_number: int) -> int:
        stage = round_number - tuning.ROUNDS
        if stage < 0:
            return 1 if self.long_sweeps else _ROUND_SWEEPS
        return _FIRST_STAGE << max(stage - 1, 0) >> self.long_sweeps

    def earliest_settling(self) -> int:
        if self.settled:
            return self.round_begins
        if self.requested is not None:
            return self.requested - self.parting
        return self.round_begins + sum(map(self._length, range(self.round, max(self.round + 1, tuning.ROUNDS + 2))))

    def round_ends(self) -> int:
        if self.settled:
            return self.round_begins + self.parting
        if self.requested is None:
            return self.round_begins + self._length(self.round)
        if self.round >= tuning.ROUNDS:
            return self.earliest_settling()
        return min(self.earliest_settling(), self.round_begins + max(1, self.requested // (2 * tuning.ROUNDS)))

    def close_round(self, sums: np.ndarray, mixed_start: bool) -> None:
        ends = self.round_ends()
        if self.settled:
            self.done = True
        elif self.requested is not None:
            self.settled = ends == self.earliest_settling()
        elif self.round >= tuning.ROUNDS:
            self._test_stage(sums, mixed_start, is_last=ends - self.round_begins >= _LONGEST_STAGE)
        self.done |= self.settled and not self.parting
        self.round, self.round_begins = self.round + 1, ends

    def _most_memory(self) -> float:
        """For a large gas: that of this stage, if the whole warm-up were just enough correlation times long."""
        if not self.is_large:
            return _MOST_MEMORY
        times = _CORRELATION_TIMES * (1 - self.round_begins / self.round_ends())
        return 2 * (times + math.expm1(-times)) / times**2

    def _test_stage(self, sums: np.ndarray, mixed_start: bool, is_last: bool) -> None:
        means = mixing.monitor_means(sums)
        if len(self.previous_means):
            failing = mixing.drift(self.previous_means, means) > _MOST_ERRORS
            failing |= mixing.memory(sums) > self._most_memory()
            failing |= mixing.stuck_open(sums)
            if mixed_start:
                failing |= mixing.disagreement(means[::2], means[1::2]) > _MOST_ERRORS
            self.unsettled = [name for name, fails in zip(mixing.MONITORS, failing, strict=True) if fails]
            self.settled = not self.unsettled or is_last
        self.previous_means = means
