"""The length of strands and the work of the worm. Like all tuning, they change during warm-up only."""

import dataclasses
import math

import numpy as np

from pimc_gpu.layout import COLUMN
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.state.tuning import ROUNDS, Tuning, acceptance, clamp, crowding, gain

WORM_PERIOD = 64
"""Bosons in lockstep get a worm before one sweep in this many."""
_REGROWTH_ACCEPTANCE = 0.65
_MOST_OVERLAP = 3.0  # of density x a window's time; the work of a search grows with it
_MOST_SPREAD = 0.2  # of t x links. Bridges are poor between ends that are nearly opposite, so those must be rare.
_GAP_BIAS = 0.3
_FEWEST_STEPS = 24
_VECTOR = 8


@dataclasses.dataclass
class StrandTuner:
    reach: float
    """The most links that a strand should have."""
    open_per_closed: float
    """Steps of the worm."""
    exchanging: float
    """The share of its steps that relink paths."""

    @classmethod
    def first_guess(cls, point: StatePoint) -> "StrandTuner":
        reach = 0.5 / (point.density * point.tau) if point.has_pair_terms else math.inf
        exchanging = min(1.0, point.density * point.beta) if point.identical else 0.0
        return cls(clamp(reach, 2, _longest(point)), 1 + 3 * exchanging**4 * math.sqrt(point.particles), exchanging)

    def learn(self, point: StatePoint, used: Tuning, sums: np.ndarray, round_number: int) -> None:
        """`sums` are those of one round, added over the replicas."""
        if round_number < ROUNDS and (accepted := acceptance(sums, "regrowth")) is not None:
            self.reach = clamp(point.slices / used.windows * gain(accepted, _REGROWTH_ACCEPTANCE), 2, _longest(point))
        # A condensate may take longer to grow than the tuning rounds last, so these follow it to the end of warm-up.
        opening, relinking, closing = (sums[COLUMN[f"{move}_tried"]] for move in ("opening", "relinking", "closing"))
        if opening:
            self.open_per_closed = float((relinking + closing) / opening)
            self.exchanging = float(relinking / (opening + relinking + closing))

    def applied_to(self, tuning: Tuning, point: StatePoint, strands: bool) -> Tuning:
        if not (strands or point.has_worm):
            return tuning
        links = math.floor(self.reach)
        if links > _VECTOR and 0 < links % _VECTOR < _VECTOR / 2:  # A few more links would cost a whole vector.
            links -= links % _VECTOR
        windows = min(math.ceil(point.slices / links), point.slices // 2)
        steps = point.particles * windows * (0.5 + 4.5 * self.exchanging)
        if not strands:
            steps = max(steps, _FEWEST_STEPS)
        # Openings and closings are accepted about equally often at 1 + 2 kappa / N, for the free end's kappa.
        openness = 0.7 * (1 + windows / crowding(point))
        return dataclasses.replace(
            tuning,
            windows=windows,
            closed_steps=math.ceil(steps / (1 + self.open_per_closed)),
            most_steps=math.ceil(3 * steps) + 32,
            regrowth=1 - 0.75 * self.exchanging if strands else 0.25,
            advances=1 - 0.75 * self.exchanging,  # Where swaps are rare, nothing else moves the head.
            openness=openness,
            gap_scale=_GAP_BIAS * windows / (4 * point.t * point.slices),
            rotation_passes=clamp(crowding(point) ** -1.5, 0.02, 1) if strands else tuning.rotation_passes,
        )


def most_worm_steps(point: StatePoint, windows: int) -> int:
    """No tuning has more in a sweep."""
    return 16 * point.particles * windows + 128


def _longest(point: StatePoint) -> float:
    return min(point.slices, _MOST_OVERLAP / (point.density * point.tau), _MOST_SPREAD / point.t)
