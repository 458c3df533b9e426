"""Warm-up: short rounds that tune the moves, then stages of doubling length until the replicas have settled.

Every decision falls on a fixed sweep and uses all replicas, so it does not depend on clocks or devices.
"""

import dataclasses

import numpy as np

from pimc_gpu.state import mixing, tuning

_ROUND_SWEEPS = 4
_FIRST_STAGE = 32
_LONGEST_STAGE = 8192
_MOST_ERRORS, _MOST_ERRORS_IF_GIVEN = 3.0, 4.0
_STAGE_TIMES = 6.8  # correlation times. The whole warm-up has twice as many.
_WHOLE_TIMES = 8  # for the warm-up of a large gas. Its memory is noisy, with few parents.
FEWEST_TIMES = 3
"""With fewer correlation times, a warm-up of a given length is too short."""
FEWEST_FOR_A_TEST = 16
"""Sweeps. Fewer say little about a correlation time."""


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
    has_halves: bool = False
    """Whether a warm-up of a given length ends with two stages, which are tested as any others."""
    slowest: float = 0.0
    """The longest correlation time that the last stage showed, weighed by mixing.CAUTION."""
    previous_means: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((0, len(mixing.MONITORS))))

    @classmethod
    def begin(cls, requested: int | None, *, long_sweeps: bool, is_large: bool, parting: int) -> "Warmup":
        if requested is not None:
            parting = min(parting, requested // 4)
        has_halves = (requested or 0) - parting >= tuning.ROUNDS + 2 * FEWEST_FOR_A_TEST
        return cls(
            requested,
            done=requested == 0,
            long_sweeps=long_sweeps,
            is_large=is_large,
            parting=parting,
            has_halves=has_halves,
        )

    @property
    def is_in_a_stage(self) -> bool:
        return self.round >= tuning.ROUNDS and not self.settled and not self.done

    @property
    def is_untried(self) -> bool:
        """Whether nothing says yet how long it will take."""
        return self.requested is None and self.round <= tuning.ROUNDS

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

    def likely_settling(self) -> int:
        """If the slowest monitor stays as slow as it was."""
        ends, last = self.earliest_settling(), max(self.round, tuning.ROUNDS + 1)
        while self.requested is None and not self.settled and (length := self._length(last)) < _LONGEST_STAGE:
            if self._longest_time(length, ends) >= self.slowest:
                break
            last += 1
            ends += self._length(last)
        return ends

    def round_ends(self) -> int:
        if self.settled:
            return self.round_begins + self.parting
        if self.requested is None:
            return self.round_begins + self._length(self.round)
        if self.round == tuning.ROUNDS and self.has_halves:
            return (self.round_begins + self.earliest_settling()) // 2
        if self.round >= tuning.ROUNDS:
            return self.earliest_settling()
        return min(self.earliest_settling(), self.round_begins + max(1, self.requested // (2 * tuning.ROUNDS)))

    def close_round(self, sums: np.ndarray, mixed_start: bool) -> None:
        ends = self.round_ends()
        if self.settled:
            self.done = True
        else:
            if self.is_in_a_stage:
                self._test_stage(sums, mixed_start, ends)
            if self.requested is not None:
                self.settled = ends == self.earliest_settling()
            elif self.round > tuning.ROUNDS:
                self.settled = not self.unsettled or ends - self.round_begins >= _LONGEST_STAGE
        self.done |= self.settled and not self.parting
        self.round, self.round_begins = self.round + 1, ends

    def _longest_time(self, stage: int, ends: int) -> float:
        """The correlation time that a warm-up allows, if it ends on this sweep with a stage of so many."""
        if self.requested is not None:
            return ends / FEWEST_TIMES
        return ends / _WHOLE_TIMES if self.is_large else stage / _STAGE_TIMES

    def _test_stage(self, sums: np.ndarray, mixed_start: bool, ends: int) -> None:
        means, sweeps = mixing.monitor_means(sums), ends - self.round_begins
        times = mixing.CAUTION * mixing.correlation_times(sums, sweeps)
        if len(self.previous_means):
            most_errors = _MOST_ERRORS if self.requested is None else _MOST_ERRORS_IF_GIVEN
            failing = mixing.drift(self.previous_means, means) > most_errors
            failing |= times > self._longest_time(sweeps, ends)
            failing |= mixing.stuck_open(sums)
            if mixed_start:
                failing |= mixing.disagreement(means[::2], means[1::2]) > most_errors
            self.unsettled = mixing.names_of(failing)
        self.previous_means, self.slowest = means, float(times.max())
