"""The length of strands and the work of the worm. Like all tuning, they change during warm-up only."""

import dataclasses
import math

import numpy as np

from pimc_gpu.layout import COLUMN, MOST_IN_A_SMALL_GAS
from pimc_gpu.physics.cells import cell_sides, most_crowding
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.state.families import is_large
from pimc_gpu.state.tuning import MOST_PARTNERS, ROUNDS, Tuning, acceptance, clamp, crowding, gain

WORM_PERIOD = 64
"""Bosons in lockstep get a worm before one sweep in this many."""
_REGROWTH_ACCEPTANCE, _ACCEPTANCE_WITH_VETOES = 0.65, 0.45
_BEARABLE_SHARE = 0.5  # of that acceptance
_MOST_OVERLAP = 3.0  # of T_D x a window's time; the work of a search grows with it
_GAP_BIAS, _GAP_BIAS_IF_UNEVEN = 0.2, 0.03
_OPENNESS = 1.5  # over that at which short gaps open and close equally often
_FREE_EXCHANGE = 0.85
_FEWEST_STEPS = 32
_ADVANCES, _ADVANCES_IF_UNEVEN, _ADVANCES_IF_ROUND = 0.3, 0.03, 2.5  # for each other strand that such a gas draws
_VECTOR = 8
_NEAR_SHARE = 1 / 32  # of the particles, about which near pairs are counted
_ENOUGH_PAIRS, _FEWEST_PARTNERS = 2**16, 4  # for g(r), on one slice
_MEASURED_SHARE, _FEWEST_MEASURED = 1 / 32, 50  # strands of a window


@dataclasses.dataclass
class StrandTuner:
    reach: float
    """The most links that a strand should have."""
    open_per_closed: float
    """Steps of the worm."""
    exchanging: float
    """The share of its new strands that relink paths."""
    drawn_per_step: float = 0.7
    """Strands, advances aside. The other steps fail early, and cost little."""
    crowded: float = 1.0
    """The density about a particle, over the mean."""

    @classmethod
    def first_guess(cls, point: StatePoint) -> "StrandTuner":
        reach = 0.5 / (point.degeneracy_temperature * point.tau) if point.has_pair_terms else math.inf
        exchanging = min(1.0, point.degeneracy_temperature * point.beta) if point.identical else 0.0
        return cls(clamp(reach, 2, _longest(point)), 1 + 3 * exchanging**4 * math.sqrt(point.particles), exchanging)

    @classmethod
    def likely_in_the_end(cls, point: StatePoint) -> "StrandTuner":
        """Vetoes accept even the longest strands, and an uneven gas crowds."""
        first, is_even = cls.first_guess(point), point.is_uniform or point.is_round
        reach = clamp(math.inf, 2, _longest(point)) if point.ceiling else first.reach
        return dataclasses.replace(first, reach=reach, crowded=1 if is_even else 2)

    def learn(self, point: StatePoint, used: Tuning, sums: np.ndarray, round_number: int) -> None:
        """`sums` are those of one round, added over the replicas."""
        if round_number < ROUNDS:
            self._resize(point, used, sums)
        # A condensate may take longer to grow than the tuning rounds last, so these follow it to the end of warm-up.
        opening, relinking, closing = (sums[COLUMN[f"{move}_tried"]] for move in ("opening", "relinking", "closing"))
        closed, opened = sums[COLUMN["closed"]] / (used.openness * point.particles), sums[COLUMN["open_steps"]]
        if closed and opening:
            self.open_per_closed = float(opened / closed)
            self.exchanging = float(relinking / (opening + relinking + closing))
            self.drawn_per_step = clamp((opening + relinking + closing) / (opened + closed), 0.1, 1)
        if used.near_centres and sums[COLUMN["samples"]]:
            cellmates = sums[COLUMN["cellmates"]] / sums[COLUMN["samples"]]
            uniform = point.particles / point.space.filled_cells(point, used.end_side)
            self.crowded = clamp(float(cellmates / uniform), 1, most_crowding(point))

    def shorten_if_refused(self, point: StatePoint, used: Tuning, sums: np.ndarray) -> None:
        """Between two stages. A gas may fall into a narrow well only after the tuning rounds."""
        self._resize(point, used, sums, only_below=_BEARABLE_SHARE)

    def _resize(self, point: StatePoint, used: Tuning, sums: np.ndarray, only_below: float = math.inf) -> None:
        """`only_below` is a share of the wanted acceptance."""
        accepted = acceptance(sums, "regrowth")
        wanted = _ACCEPTANCE_WITH_VETOES if point.ceiling else _REGROWTH_ACCEPTANCE
        if accepted is not None and accepted < only_below * wanted:
            self.reach = clamp(point.slices / used.windows * gain(accepted, wanted), 2, _longest(point))

    def applied_to(self, tuning: Tuning, point: StatePoint, strands: bool) -> Tuning:
        if not (strands or point.has_worm):
            return tuning
        links = math.floor(self.reach)
        if links > _VECTOR and 0 < links % _VECTOR < _VECTOR / 2:  # A few more links would cost a whole vector.
            links -= links % _VECTOR
        windows = min(math.ceil(point.slices / links), point.slices // 2)
        freely = min(1, self.exchanging / _FREE_EXCHANGE)
        per_strand, jump = _pace(point, strands)
        steps = point.particles * windows * (0.6 + per_strand * freely)
        if not strands:
            steps = max(steps, _FEWEST_STEPS)
        twice_kappa = windows / (point.t * point.slices) + 2 * point.space.stiffening  # of a FreeEnd
        peak = (twice_kappa / (4 * math.pi * point.length_unit**2)) ** (point.space.dimensions / 2)  # of its chance
        jump *= freely**4 if is_large(point, strands) else 0
        bias, advances = _worm_habits(point, strands)
        return dataclasses.replace(
            self.with_cells(tuning, point),
            windows=windows,
            closed_steps=math.ceil(steps / (1 + self.open_per_closed)),
            most_steps=math.ceil(3 * steps) + 32,
            regrowth=1 - 0.75 * self.exchanging if strands else 0.25,
            # Where swaps are rare, nothing else moves the head.
            advances=(1 - (1 - advances) * self.exchanging) * self.drawn_per_step,
            openness=_OPENNESS * peak / point.density,
            least_jump=jump * 8 / twice_kappa,
            gap_scale=bias * windows / (4 * point.t * point.slices),
            rotation_passes=clamp(crowding(point) ** -1.5, 0.02, 1) if strands else tuning.rotation_passes,
            partners=int(clamp(_ENOUGH_PAIRS >> point.particles.bit_length(), _FEWEST_PARTNERS, MOST_PARTNERS)),
            measured_share=clamp(_FEWEST_MEASURED / point.particles, _MEASURED_SHARE, 1),
        )

    def with_cells(self, tuning: Tuning, point: StatePoint) -> Tuning:
        centres = (
            math.ceil(point.particles * _NEAR_SHARE / self.crowded) if point.particles > MOST_IN_A_SMALL_GAS else 0
        )
        return dataclasses.replace(tuning, **cell_sides(point, self.crowded), near_centres=centres)


def _pace(point: StatePoint, strands: bool) -> tuple[float, float]:
    """For a gas that exchanges freely: a sweep's steps for each strand, and the least squared jump over a plane's mean.

    The paths' area changes as the head jumps. Aiming is cheap and a strand is not, so short jumps are refused.
    """
    if not strands:  # The worm measures the condensate alone.
        return 3.5, 0
    if point.ceiling:
        return 11, 1.35
    return (6, 0.7) if point.has_pair_terms else (12, 0.5)


def _worm_habits(point: StatePoint, strands: bool) -> tuple[float, float]:
    """The bias of its gap, and its advances.

    A large gas that is not uniform has f_s about one axis, which takes far longer than its condensate. So its head
    roams more freely, and leaves it to relocation to carry atoms about. A round trap has no wells, but soft density
    modes, which advances relax for less than relocation does.
    """
    if is_large(point, strands) and not point.is_uniform:
        return _GAP_BIAS_IF_UNEVEN, _ADVANCES_IF_ROUND if point.is_round else _ADVANCES_IF_UNEVEN
    return _GAP_BIAS, _ADVANCES


def _longest(point: StatePoint) -> float:
    return min(
        point.slices, _MOST_OVERLAP / (point.degeneracy_temperature * point.tau), point.space.longest_bridge / point.t
    )
