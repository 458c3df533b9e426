"""The CUDA block that advances one replica: its threads, and what it has in shared memory."""

import dataclasses
import math

import numpy as np

from pimc_gpu.compilation.room import Room
from pimc_gpu.compilation.source import Sizes, Variant, assemble
from pimc_gpu.layout import SCALARS, group_bytes

MOST_STATIC_BYTES = 3328
MOST_WITHOUT_PAUSES = 2**19  # terms of pairs or of matrices in a sweep
_REGISTERS = 65536  # of a multiprocessor
_FIRST_WITH_UNIFORM_REGISTERS = 75  # for what all threads of a warp have alike
_SHARED_FOR_A_DOZEN = 32 * 1024  # Where a block may have no more, only 12 of strands fit anyway.
_LARGEST_DESK_OF_STRANDS = 1200  # numbers


@dataclasses.dataclass(frozen=True)
class Block:
    """All that selects code on a GPU. The threads decide the order of sums, so they depend on the state point alone."""

    variant: Variant
    particles: int
    """Or 0, where the kernel takes any number."""
    threads: int
    most_registers: int
    """Of a thread."""
    paths_in_shared: bool = False
    desks_in_shared: bool = False
    pauses: bool = False
    """Whether its sweeps may be so long that they span launches."""

    @classmethod
    def of(cls, variant: Variant, task: Sizes, most_shared_bytes: int, capability: int) -> "Block":
        registers = _registers(variant, capability, most_shared_bytes)
        if variant.strands:
            small = variant.room(task, vector=4).desks <= _LARGEST_DESK_OF_STRANDS
            return cls(variant, 0, 32, registers, desks_in_shared=small, pauses=True)
        particles, slices = int(task["particles"]), int(task["slices"])
        is_long = particles**2 * slices * (variant.order or 1) > MOST_WITHOUT_PAUSES
        block = cls(variant, particles, _threads(particles * slices), registers, pauses=is_long)
        room, most = block.room(task), most_shared_bytes // block.scalar_bytes
        desks = room.desks <= most
        left = most - room.desks if desks else most
        return dataclasses.replace(block, desks_in_shared=desks, paths_in_shared=room.paths <= left)

    @property
    def scalar_bytes(self) -> int:
        return np.dtype(SCALARS[self.variant.precision]).itemsize

    def room(self, task: Sizes) -> Room:
        """As kVectorSize, Team::squads_at_once and row_pitch have it."""
        if not (order := self.variant.order):
            return self.variant.room(task, vector=4)
        return self.variant.room(task, self.threads // 32 * max(1, 32 // order), (order + 1) // 4 * 4 + 2)

    def _shared_numbers(self, task: Sizes) -> int:
        room = self.room(task)
        return (room.paths if self.paths_in_shared else 0) + (room.desks if self.desks_in_shared else 0)

    def shared_bytes(self, task: Sizes) -> int:
        return (self.parked_numbers(task) or self._shared_numbers(task)) * self.scalar_bytes

    @property
    def static_bytes(self) -> int:
        """The rest of its shared memory: what kernels/entry/cuda.h and the Crew or the Team declare."""
        task = group_bytes("Task", self.variant.precision)
        if self.variant.strands:
            return task + 376 + 192 * self.scalar_bytes
        unused = sum(group_bytes(name, self.variant.precision) for name in ("StrandMoves", "LinkGrid"))
        return task - unused + 16 + 40 * self.threads // 32 * self.scalar_bytes

    def parked_numbers(self, task: Sizes) -> int:
        """The part of its scratch memory that holds the shared memory during a pause."""
        return _whole_lines(self._shared_numbers(task)) if self.pauses else 0

    def scratch_numbers(self, task: Sizes) -> int:
        """The rest of it."""
        return _whole_lines(sum(self.room(task)) - self._shared_numbers(task))

    def scratch_bytes(self, task: Sizes) -> int:
        return (self.parked_numbers(task) + self.scratch_numbers(task)) * self.scalar_bytes

    def source(self) -> str:
        constants = {
            "kParticles": self.particles,
            "kThreads": self.threads,
            "kBlocksPerProcessor": max(1, min(16, _REGISTERS // (self.most_registers * self.threads))),
            "kPathsInShared": self.paths_in_shared,
            "kDesksInShared": self.desks_in_shared,
            "kPauses": self.pauses,
        }
        return assemble(self.variant, "cuda", constants)


def _whole_lines(numbers: int) -> int:
    """Of the cache."""
    return 32 * math.ceil(numbers / 32)


def _registers(variant: Variant, capability: int, most_shared_bytes: int) -> int:
    """With each step down, another warp or two fit on a quarter of a multiprocessor. That is worth a small spill."""
    if variant.precision == "double" or variant.order > 16:
        return 255
    if variant.strands:
        would_spill_much = variant.insertions and variant.pair_potential and not variant.vetoes
        return 168 if would_spill_much or most_shared_bytes <= _SHARED_FOR_A_DOZEN else 128
    if capability < _FIRST_WITH_UNIFORM_REGISTERS:
        is_demanding = variant.order or variant.pair_potential or variant.field
        return 255 if variant.restricted and capability < 70 else 168 if is_demanding else 128
    if variant.order:
        return 168 if variant.restricted else 128
    return 96 if variant.pair_potential or variant.method == "paper" or variant.statistics == "anyon" else 80


def _threads(beads: int) -> int:
    """Every warp repeats what is outside the loops, so a block has no more than hide the waits for memory."""
    return 32 if beads <= 100 else 64 if beads <= 300 else 128 if beads <= 1200 else 256
