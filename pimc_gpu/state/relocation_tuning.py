"""How often atoms are relocated (kernels/strands/relocation.h). Like all tuning, it changes during warm-up only."""

import dataclasses
import math

import numpy as np

from pimc_gpu.layout import COLUMN
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.state import mixing
from pimc_gpu.state.tuning import ROUNDS, Tuning, clamp

_FIRST_EFFORT, _MOST_EFFORT = 1.0, 4.0
_LEAST_STEP, _MOST_STEP = 0.25, 3.0  # of the effort, from one stage to the next
_LEAST_FIRST_STEP = 0.6  # The next stage may be the last, and must not fail for a time that was short by chance.
_WANTED_TIME = 3.5  # sweeps, for the slowest mode to forget its value
_BEARABLE_TIME = 5.5  # It does not lengthen a warm-up, so a gas that does without goes on so.
_LEAST_MOVED = 0.05  # share of the atoms, within that time. With less, other moves do the work, or none can.
_COST_OF_A_TRY = 0.04  # in strands
_TIME_PER_EFFORT = 0.5  # The other moves also aim and measure.
_FAR = 2.0  # times the mean squared distance between two atoms
_OTHER_MOVES = ("regrowth", "opening", "relinking", "closing", "advance")
_MOST_TRIES = 2**30


def _hastened(point: StatePoint) -> np.ndarray:
    """The monitors that relocation is for. In a round trap, the worm's advances see to the density modes."""
    if point.is_uniform:
        return mixing.IS_MODE
    return ~(mixing.IS_MODE & point.is_round)


@dataclasses.dataclass
class RelocationTuner:
    effort: float = 0.0
    """The strands that relocations draw, over those of all other moves."""
    other_strands: float = 0.0
    """Those that the others draw in a sweep. The first round finds this, and the extent."""
    extent: float = 1.0
    """The mean squared distance between two atoms."""
    passing: float = 0.2
    """The share of the tries that draw strands."""
    is_futile: bool = False

    @classmethod
    def first_guess(cls, point: StatePoint, strands: bool) -> "RelocationTuner":
        """A uniform gas may do without. Anyons cannot have it."""
        is_offered = strands and not point.fixed_phase and point.particles > 1
        return cls(_FIRST_EFFORT if is_offered and not point.is_uniform else 0.0, is_futile=not is_offered)

    @property
    def slowdown(self) -> float:
        """Of a sweep."""
        return 1 + _TIME_PER_EFFORT * self.effort

    def learn(self, point: StatePoint, used: Tuning, sums: np.ndarray, round_number: int, sweeps: int) -> None:
        """`sums` are those of one round of so many sweeps, for each replica."""
        totals = sums.sum(0)
        if self.is_futile or not totals[COLUMN["watched"]]:
            return
        each = totals / (sweeps * len(sums))
        self.other_strands = float(sum(each[COLUMN[f"{move}_tried"]] for move in _OTHER_MOVES))
        self.extent = max(float(totals[COLUMN["extent"]] / totals[COLUMN["watched"]]), point.t)
        if used.relocations:
            self.passing = float(each[COLUMN["relocation_tried"]] / used.relocations)
        if round_number == ROUNDS - 1 and point.is_round:  # Its first paths are joined, and it may now do without.
            self.effort = 0.0
        if round_number >= ROUNDS:
            moved = each[COLUMN["relocation_accepted"]] / point.particles
            self._follow_slow_modes(
                point, sums, sweeps, moved, _LEAST_STEP if round_number > ROUNDS else _LEAST_FIRST_STEP
            )

    def _follow_slow_modes(self, point: StatePoint, sums: np.ndarray, sweeps: int, moved: float, least: float) -> None:
        """`moved` is the share of the atoms in a sweep, and `least` the smallest step."""
        times = mixing.CAUTION * mixing.correlation_times(sums, sweeps)
        slowest = float(times[_hastened(point)].max())
        if not self.effort:
            self.effort = _FIRST_EFFORT if slowest > _BEARABLE_TIME else 0.0
            return
        # Few parents give a noisy time, so a long one is followed only in part.
        step = min(slowest / _WANTED_TIME, math.sqrt(slowest / _WANTED_TIME))
        effort = min(self.effort * clamp(step, least, _MOST_STEP), _MOST_EFFORT)
        would_move = moved * effort / self.effort * max(slowest, _WANTED_TIME)
        pays = would_move > (0 if mixing.has_several_wells(sums) else _LEAST_MOVED)
        self.effort = effort if pays else 0.0
        self.is_futile = not pays and slowest > _WANTED_TIME

    def applied_to(self, tuning: Tuning) -> Tuning:
        cost = _COST_OF_A_TRY + self.passing * (tuning.windows + 2)
        tries = min(math.ceil(self.effort * self.other_strands / cost), _MOST_TRIES)
        return dataclasses.replace(tuning, relocations=tries, distance_scale=1 / (_FAR * self.extent))
