"""The replicas of one state point from one seed, with all that is needed to go on with them."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator

import numpy as np

from pimc_gpu.compilation.source import Variant
from pimc_gpu.errors import RunError
from pimc_gpu.layout import COLUMN, COLUMNS, SCALARS, WORM_FIELDS, histogram_lengths
from pimc_gpu.physics.starts import first_paths
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.state.blocks import Blocks
from pimc_gpu.state.strand_tuning import WORM_PERIOD, StrandTuner
from pimc_gpu.state.tuning import Tuner, Tuning
from pimc_gpu.state.warmup import Warmup

STATE_ARRAYS = ("beads", "seams", "worms", "sums", "histograms")
_MOST_UNRESOLVED = 1e-3


def stream_key(seed: int, stream: int) -> int:
    """The Philox key of one point of a sweep."""
    return int.from_bytes(hashlib.blake2b(f"{seed}/{stream}".encode(), digest_size=8).digest(), "little")


@dataclasses.dataclass(frozen=True)
class Leg:
    """Sweeps that one kernel makes in one go."""

    variant: Variant
    first_sweep: int
    sweeps: int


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
    strands: bool
    """Whether the sweeps are those of kernels/strands. In lockstep, bosons get one of those now and then as well."""
    tuner: Tuner
    strand_tuner: StrandTuner
    tuning: Tuning
    warmup: Warmup
    blocks: Blocks = dataclasses.field(default_factory=Blocks)
    sweep: int = 0
    """The number of the next sweep, warm-up included."""
    goal: int | None = None
    """The sweeps to measure before a search for the transition takes its next step."""
    unknown: dict[str, dict[str, np.ndarray]] = dataclasses.field(default_factory=dict)
    """Sums and histograms that a later version has stored. They are kept as they are."""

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
        strands: bool = False,
    ) -> "Chain":
        beads, seams = first_paths(point, start, replicas, stream_key(seed, stream), SCALARS[precision])
        arrays = {
            "beads": beads,
            "seams": seams,
            "worms": np.zeros((replicas, len(WORM_FIELDS)), SCALARS[precision]),
            "sums": np.zeros((replicas, len(COLUMNS))),
            "histograms": np.zeros((replicas, sum(histogram_lengths(point.particles, bins).values()))),
        }
        tuners = Tuner.first_guess(point), StrandTuner.first_guess(point)
        progress = Warmup(warmup, done=warmup == 0, long_sweeps=strands)
        return cls(
            point,
            seed,
            stream,
            precision,
            start,
            bins,
            arrays,
            strands,
            *tuners,
            _tuning(point, strands, *tuners, 0),
            progress,
        )

    @property
    def key(self) -> int:
        return stream_key(self.seed, self.stream)

    @functools.cached_property
    def variant(self) -> Variant:
        return Variant.of(self.point, self.precision, self.strands)

    @functools.cached_property
    def variants(self) -> list[Variant]:
        """All that its legs use."""
        worm = [dataclasses.replace(self.variant, strands=True)] * (self.point.has_worm and not self.strands)
        return [self.variant, *worm]

    def legs(self, sweeps: int) -> Iterator[Leg]:
        first, end = self.sweep, self.sweep + sweeps
        while first < end:
            length = end - first
            if len(self.variants) > 1:
                since_worm = (first - self.warmup.round_begins) % WORM_PERIOD
                length = min(length, WORM_PERIOD - since_worm)
                if not since_worm:
                    yield Leg(self.variants[1], first, 1)
            yield Leg(self.variant, first, length)
            first += length

    @property
    def replicas(self) -> int:
        return len(self.arrays["seams"])

    @property
    def measured(self) -> int:
        return self.sweep - self.warmup.round_begins if self.warmup.done else 0

    @property
    def has_averages(self) -> bool:
        """A sweep that ends with the worm open measures nothing, and an error needs two replicas."""
        return bool(self.measured and np.count_nonzero(self.arrays["sums"][:, COLUMN["samples"]]) > 1)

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
        self.strand_tuner.learn(self.point, self.tuning, sums.sum(0), self.warmup.round)
        self.warmup.close_round(sums, self.start == "mixed")
        coming = self.warmup.round if not self.warmup.done else 2**30
        self.tuning = _tuning(self.point, self.strands, self.tuner, self.strand_tuner, coming)
        return True

    def _check_arithmetic(self, totals: np.ndarray) -> None:
        way_out = "use --precision double" if self.precision == "single" else "raise the temperature"
        if self.warmup.done and not np.isfinite(totals).all():
            raise RunError(f"the sums are no longer finite; check the potential's parameters, or {way_out}")
        if totals[COLUMN["unresolved"]] > 3 + _MOST_UNRESOLVED * totals[COLUMN["samples"]] * self.point.slices:
            raise RunError(f"{self.precision} precision cannot resolve the sign of the trial determinant; {way_out}")


def _tuning(point: StatePoint, strands: bool, tuner: Tuner, strand_tuner: StrandTuner, round_number: int) -> Tuning:
    return strand_tuner.applied_to(tuner.tuning(point, round_number), point, strands)
