"""The replicas of one state point from one seed, with all that is needed to go on with them."""

import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pimc_gpu.compilation.source import Variant
from pimc_gpu.errors import RunError
from pimc_gpu.layout import COLUMN, COLUMNS, SCALARS, WORM_FIELDS
from pimc_gpu.observables.curves import histogram_lengths
from pimc_gpu.physics.cells import link_grid
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.space import Orbitals
from pimc_gpu.physics.state_point import StatePoint
from pimc_gpu.state.blocks import Blocks, first_block
from pimc_gpu.state.families import is_large, parents_for, parting_sweeps
from pimc_gpu.state.probe import Probe, insertion_fields
from pimc_gpu.state.relocation_tuning import RelocationTuner
from pimc_gpu.state.strand_tuning import WORM_PERIOD, StrandTuner
from pimc_gpu.state.tuning import Tuner, Tuning
from pimc_gpu.state.warmup import Warmup

STATE_ARRAYS = ("beads", "seams", "worms", "sums", "histograms")
_MOST_UNRESOLVED = 1e-3
_LEAPS, _CROSSINGS = 0.25, 0.75  # of each path in a sweep (kernels/geometry/surfaces/leap.h)
_JOINING_ROUNDS = 2


def stream_key(seed: int, stream: int) -> int:
    """The Philox key of one point of a sweep."""
    return int.from_bytes(hashlib.blake2b(f"{seed}/{stream}".encode(), digest_size=8).digest(), "little")


def variants_of(main: Variant, point: StatePoint) -> list[Variant]:
    """All that a chain's legs use."""
    if main.strands or not point.has_worm:
        return [main]
    return [main, dataclasses.replace(main, strands=True, modes=0, reports=())]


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
    planned: int
    """The replicas that will measure."""
    parents: int
    """Those that warm up. If they are fewer, the arrays hold only them until they have settled."""
    strands: bool
    """Whether the sweeps are those of kernels/strands. In lockstep, bosons get one of those now and then as well."""
    tuner: Tuner
    strand_tuner: StrandTuner
    relocation_tuner: RelocationTuner
    tuning: Tuning
    warmup: Warmup
    blocks: Blocks = dataclasses.field(default_factory=Blocks)
    sweep: int = 0
    """The number of the next sweep, warm-up included."""
    goal: int | None = None
    """The sweeps to measure before the next round of a job that goes in rounds."""
    modes: int = 0
    probe: Probe | None = None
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
        modes: int = 0,
        probe: Probe | None = None,
    ) -> "Chain":
        parents = parents_for(point, replicas, strands, warmup)
        beads, seams = point.space.first_paths(point, start, parents, stream_key(seed, stream), SCALARS[precision])
        arrays = {
            "beads": beads,
            "seams": seams,
            "worms": np.zeros((parents, len(WORM_FIELDS)), SCALARS[precision]),
            "sums": np.zeros((parents, len(COLUMNS))),
            "histograms": np.zeros((parents, sum(histogram_lengths(point, bins, modes).values()))),
        }
        tuners = Tuner.first_guess(point), StrandTuner.first_guess(point), RelocationTuner.first_guess(point, strands)
        large, parting = is_large(point, strands), parting_sweeps(replicas, parents)
        progress = Warmup.begin(warmup, long_sweeps=strands, is_large=large, parting=parting)
        return cls(
            point,
            seed,
            stream,
            precision,
            start,
            bins,
            arrays,
            replicas,
            parents,
            strands,
            *tuners,
            _tuning(point, strands, *tuners, 0),
            progress,
            Blocks(first_block(large, replicas)),
            modes=modes,
            probe=probe,
        )

    @property
    def histogram_lengths(self) -> dict[str, int]:
        return histogram_lengths(self.point, self.bins, self.modes)

    @property
    def key(self) -> int:
        return stream_key(self.seed, self.stream)

    @functools.cached_property
    def orbitals(self) -> Orbitals:
        """A file keeps these and the next, since another machine might find other ones."""
        return self.point.space.orbitals(self.point)

    @functools.cached_property
    def map_grid(self) -> Grid:
        return self.point.space.map_grid(self.point)

    @functools.cached_property
    def variant(self) -> Variant:
        return Variant.of(self.point, self.precision, self.strands, self.modes, self.probe is not None)

    @functools.cached_property
    def variants(self) -> list[Variant]:
        return variants_of(self.variant, self.point)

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

    def task_fields(self) -> dict[str, Any]:
        """For its next sweeps. Warm-up has no use for g(r)."""
        fields = vars(self.tuning) | link_grid(self.point, self.tuning.end_side)
        leaps = _LEAPS if self.point.is_uniform else _CROSSINGS
        fields |= {"leap_passes": 0.0 if self._is_joining else leaps, "only_joins": self._is_joining}
        fields |= insertion_fields(self.probe, self.warmup.done)
        return fields | ({} if self.warmup.done else {"histogram_slices": 0})

    @property
    def _is_joining(self) -> bool:
        """Until their first paths are joined, long moves would scatter bosons in a field like a classical gas."""
        is_early = self.warmup.round < _JOINING_ROUNDS and not self.warmup.done
        return is_early and self.is_large and bool(self.point.field)

    @property
    def replicas(self) -> int:
        return len(self.arrays["seams"])

    @property
    def is_large(self) -> bool:
        return is_large(self.point, self.strands)

    @property
    def families(self) -> np.ndarray:
        """Of each replica."""
        return np.arange(self.replicas) % self.parents

    @property
    def has_only_parents(self) -> bool:
        return self.replicas < self.planned

    @property
    def awaits_copies(self) -> bool:
        return self.warmup.settled and self.has_only_parents

    def copy_parents(self) -> None:
        """The arrays must be freshly fetched."""
        self.arrays = {name: rows[np.arange(self.planned) % self.parents] for name, rows in self.arrays.items()}

    def warmup_left(self, likely: bool = False) -> tuple[int, int]:
        """The fewest sweeps, or the likely ones: of the parents, and then of all replicas."""
        if self.warmup.done:
            return 0, 0
        if self.warmup.settled:
            return 0, self.sweeps_to_milestone()
        settling = self.warmup.likely_settling() if likely else self.warmup.earliest_settling()
        return settling - self.sweep, self.warmup.parting

    @property
    def measured(self) -> int:
        return self.sweep - self.warmup.round_begins if self.warmup.done else 0

    @property
    def has_averages(self) -> bool:
        """A sweep that ends with the worm open measures nothing, and an error needs two families."""
        return bool(self.measured and len(set(self.families[self.arrays["sums"][:, COLUMN["samples"]] > 0])) > 1)

    @property
    def has_finite_sums(self) -> bool:
        return bool(np.isfinite(self.arrays["sums"]).all())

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
        if not self.warmup.settled:
            self.tuner.learn(self.point, sums, self.warmup.round)
            self.strand_tuner.learn(self.point, self.tuning, sums.sum(0), self.warmup.round)
            sweeps = self.sweep - self.warmup.round_begins
            self.relocation_tuner.learn(self.point, self.tuning, sums, self.warmup.round, sweeps)
        self.warmup.close_round(sums, self.start == "mixed")
        if self.warmup.is_in_a_stage:
            self.strand_tuner.shorten_if_refused(self.point, self.tuning, sums.sum(0))
        coming = self.warmup.round if not self.warmup.settled else 2**30
        self.tuning = _tuning(self.point, self.strands, self.tuner, self.strand_tuner, self.relocation_tuner, coming)
        return True

    def _check_arithmetic(self, totals: np.ndarray) -> None:
        way_out = "use --precision double" if self.precision == "single" else "raise the temperature"
        if self.warmup.done and not np.isfinite(totals).all():
            raise RunError(f"the sums are no longer finite; check the potential's parameters, or {way_out}")
        if totals[COLUMN["unresolved"]] > 3 + _MOST_UNRESOLVED * totals[COLUMN["samples"]] * self.point.slices:
            raise RunError(f"{self.precision} precision cannot resolve the sign of the trial determinant; {way_out}")


def _tuning(
    point: StatePoint,
    strands: bool,
    tuner: Tuner,
    strand_tuner: StrandTuner,
    relocation_tuner: RelocationTuner,
    round_number: int,
) -> Tuning:
    return relocation_tuner.applied_to(strand_tuner.applied_to(tuner.tuning(point, round_number), point, strands))


def families_of(chains: Sequence[Chain]) -> np.ndarray:
    """Of all their replicas, one chain after the other."""
    firsts = itertools.accumulate((chain.parents for chain in chains), initial=0)
    return np.concatenate([first + chain.families for first, chain in zip(firsts, chains, strict=False)])
