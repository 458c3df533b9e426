"""The replicas of one state point from one seed, with all that is needed to go on with them."""

import dataclasses
import functools
import hashlib

import numpy as np

from pimc_gpu.build.layout import COLUMN, COLUMNS, SCALARS, histogram_lengths
from pimc_gpu.build.source import Variant
from pimc_gpu.errors import RunError
from pimc_gpu.physics.starts import first_paths
from pimc_gpu.sampling.blocks import Blocks
from pimc_gpu.sampling.tuning import Tuner, Tuning
from pimc_gpu.sampling.warmup import Warmup
from pimc_gpu.settings.state_point import StatePoint

STATE_ARRAYS = ("beads", "seams", "sums", "histograms")
_MOST_UNRESOLVED = 1e-3


def stream_key(seed: int, stream: int) -> int:
    """The Philox key of one point of a sweep."""
    return int.from_bytes(hashlib.blake2b(f"{seed}/{stream}".encode(), digest_size=8).digest(), "little")


@dataclasses.dataclass(eq=False)
class Chain:
    point: StatePoint
    seed: int
    stream: int
    precision: str
    start: str
    bins: int
    arrays: dict[str, np.ndarray]
    """STATE_ARRAYS, one row per replica, as last fetched from the devices."""
    tuner: Tuner
    tuning: Tuning
    warmup: Warmup
    blocks: Blocks = dataclasses.field(default_factory=Blocks)
    sweep: int = 0
    """The number of the next sweep, warm-up included."""

    @classmethod
    def begin(
        cls,
        point: StatePoint,
        *,
        seed: int,
        stream: int,
        replicas: int,
        precision: str,
        start: str,
        bins: int,
        warmup: int | None,
    ) -> "Chain":
        beads, seams = first_paths(point, start, replicas, stream_key(seed, stream), SCALARS[precision])
        arrays = {
            "beads": beads,
            "seams": seams,
            "sums": np.zeros((replicas, len(COLUMNS))),
            "histograms": np.zeros((replicas, sum(histogram_lengths(point.particles, bins).values()))),
        }
        tuner, progress = Tuner.first_guess(point), Warmup(warmup, done=warmup == 0)
        return cls(point, seed, stream, precision, start, bins, arrays, tuner, tuner.tuning(point, 0), progress)

    @property
    def key(self) -> int:
        return stream_key(self.seed, self.stream)

    @functools.cached_property
    def variant(self) -> Variant:
        return Variant.of(self.point, self.precision)

    @property
    def replicas(self) -> int:
        return len(self.arrays["seams"])

    @property
    def measured(self) -> int:
        return self.sweep - self.warmup.round_begins if self.warmup.done else 0

    def sweeps_to_milestone(self) -> int:
        """To the end of the present round of warm-up, or of the present block."""
        return self.blocks.next_end() - self.measured if self.warmup.done else self.warmup.round_ends() - self.sweep

    def pass_milestone(self) -> bool:
        """Act on freshly fetched sums. Returns whether they must now start again from zero."""
        sums = self.arrays["sums"]
        self._check_arithmetic(sums.sum(0))
        if self.warmup.done:
            self.blocks.close(sums)
            return False
        self.tuner.learn(self.point, sums.sum(0), self.warmup.round)
        self.warmup.close_round(sums, self.start == "mixed")
        self.tuning = self.tuner.tuning(self.point, self.warmup.round if not self.warmup.done else 2**30)
        return True

    def _check_arithmetic(self, totals: np.ndarray) -> None:
        way_out = "use --precision double" if self.precision == "single" else "raise the temperature"
        if self.warmup.done and not np.isfinite(totals).all():
            raise RunError(f"the sums are no longer finite; check the potential's parameters, or {way_out}")
        if totals[COLUMN["unresolved"]] > 3 + _MOST_UNRESOLVED * totals[COLUMN["samples"]] * self.point.slices:
            raise RunError(f"{self.precision} precision cannot resolve the sign of the trial determinant; {way_out}")
