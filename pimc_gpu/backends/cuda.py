"""The CUDA back end: one replica per block, through CuPy."""

import collections
import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

import numpy as np

from pimc_gpu.backends.builds import Builds
from pimc_gpu.backends.card import Card, import_cupy
from pimc_gpu.backends.device import Buffer, Notify
from pimc_gpu.compilation.block import MOST_STATIC_BYTES, Block
from pimc_gpu.compilation.source import Sizes, Variant
from pimc_gpu.errors import RunError

# Fast math takes exp, log and quotients from the hardware, to a few units in the last place. It reorders nothing.
NVRTC_OPTIONS = ("--std=c++17", "--use_fast_math")
_PLAIN_SHARED_BYTES = 48 * 1024
_WATCHED_SECONDS = 0.4  # of a launch, on a GPU that kills long kernels
PAUSE_SECONDS = 0.1  # after which a block pauses, if it can
_MOST_BUILDS = 8  # at a time
_SCRATCH_SHARE = 0.96  # of the free memory
_MOST_WAVES = 16  # in a launch. The last one leaves the card partly idle, and each needs its own scratch memory.


class CudaDevice:
    """A wave is as many blocks as the card holds at once."""

    backend = "cuda"

    def __init__(self, number: int) -> None:
        self._cupy, self._number, self.card = import_cupy(), number, Card.of(number)
        self.description = self.card.description
        self._kernels: Builds[Any] = Builds(_MOST_BUILDS)
        self._seconds_per_bead: dict[Block, float] = {}
        self._scratch: Buffer = None

    @contextlib.contextmanager
    def selected(self) -> Iterator[None]:
        """Selecting a GPU creates a context there, so the former one is selected again only if it has one."""
        cuda = self._cupy.cuda
        failures = (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError, cuda.memory.OutOfMemoryError)
        try:
            former = cuda.runtime.getDevice() if cuda.driver.ctxGetCurrent() else self._number
            cuda.Device(self._number).use()
            try:
                yield
            finally:
                if former != self._number:
                    cuda.Device(former).use()
        except failures as error:
            raise RunError(f"{self.description} failed: {error}") from error

    def free_bytes(self) -> int:
        return int(self._cupy.cuda.runtime.memGetInfo()[0] + self._cupy.get_default_memory_pool().free_bytes())

    def scratch_bytes(self, variant: Variant, task: Sizes, replicas: int) -> int:
        """The least that is worth running with: a block for each multiprocessor."""
        return min(replicas, self.card.processors) * self.card.block(variant, task).scratch_bytes(task)

    def foresee(self, variant: Variant, task: Sizes, notify: Notify) -> Future[Any]:
        return self._kernel(self.card.block(variant, task))

    def prepare(self, variant: Variant, task: Sizes, notify: Notify) -> int:
        self.foresee(variant, task, notify).result()
        return 1

    def _kernel(self, block: Block) -> Future[Any]:
        return self._kernels.begin(block, lambda: self._build(block))

    def _build(self, block: Block) -> Any:
        kernel = self._cupy.RawKernel(block.source(), "run_sweeps", options=NVRTC_OPTIONS)
        with self.selected():
            try:
                kernel.compile()
            except Exception as error:  # CuPy reports a failed build in many ways.
                raise RunError(
                    f"CuPy could not build the kernels for {self.description}: {error}\nscripts/quickstart installs "
                    "the CUDA that suits this card and its driver. Or use --backend cpu"
                ) from error
            if self.card.most_shared_bytes + MOST_STATIC_BYTES > _PLAIN_SHARED_BYTES:
                kernel.max_dynamic_shared_size_bytes = self.card.most_shared_bytes
        return kernel

    def make_room(self) -> None:
        """Left in the pool, it would be cut up for smaller arrays."""
        if self._scratch is not None:
            self._scratch = None
            self._cupy.get_default_memory_pool().free_all_blocks()

    def upload(self, array: np.ndarray) -> Buffer:
        """cupy.asarray would keep a copy in the host's pinned memory."""
        buffer = self._cupy.empty(array.shape, array.dtype)
        buffer.set(np.ascontiguousarray(array))
        return buffer

    def download(self, buffer: Buffer) -> np.ndarray:
        return buffer.get()

    def address(self, buffer: Buffer) -> int:
        return int(buffer.data.ptr)

    def advance(self, variant: Variant, tasks: np.ndarray, abandon: Callable[[], bool]) -> bool:
        """Tasks with one kind of block share their launches. Long ones go first, so that all finish together."""
        alike = collections.defaultdict(list)
        for index in np.argsort(-_beads(tasks), kind="stable"):
            alike[self.card.block(variant, tasks[index])].append(index)
        launches = 0

        def goes_on() -> bool:
            nonlocal launches
            launches += 1
            return launches == 1 or not abandon()

        return all(self._advance_alike(block, tasks[indices], goes_on) for block, indices in alike.items())

    def _advance_alike(self, block: Block, tasks: np.ndarray, goes_on: Callable[[], bool]) -> bool:
        """Each block has a slot (kernels/entry/cuda.h). One that pauses keeps it, and the others make room."""
        largest = max(tasks, key=block.shared_bytes)
        kernel = self._kernel(block).result()
        occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        wave = self.card.processors * max(1, occupancy(kernel.kernel.ptr, block.threads, block.shared_bytes(largest)))
        beads, parked = np.repeat(_beads(tasks), tasks["replicas"]), block.parked_numbers(largest)
        stride = parked + max(map(block.scratch_numbers, tasks))
        most_blocks = min(len(beads), wave if block.pauses else _MOST_WAVES * wave)
        slots = np.zeros((self._reserve(most_blocks, stride * block.scalar_bytes), 2), np.int32)
        replicas, bookmarks = slots.T
        sizes = np.int64(stride), np.int32(parked), np.int64(PAUSE_SECONDS * self.card.hertz)
        on_device, first = self.upload(tasks.view(np.uint8)), 0
        while first < len(beads) or bookmarks.any():
            if not goes_on():
                return False
            free = np.flatnonzero(bookmarks == 0)
            fresh = self._fresh_blocks(block, beads[first:], len(free), wave)
            replicas[free] = -1
            replicas[free[:fresh]] = first + np.arange(fresh)
            blocks, began = int(np.flatnonzero(replicas >= 0)[-1]) + 1, time.perf_counter()
            own = self.upload(slots[:blocks])
            arguments = (on_device, own, self._scratch, *sizes)
            kernel((blocks,), (block.threads,), arguments, shared_mem=block.shared_bytes(largest))
            slots[:blocks] = self.download(own)  # It waits for the kernel.
            if fresh >= wave:  # A thin launch says little about the rate.
                self._seconds_per_bead[block] = (time.perf_counter() - began) / beads[first : first + fresh].sum()
            first += fresh
        return True

    def _fresh_blocks(self, block: Block, beads: np.ndarray, room: int, wave: int) -> int:
        """How many of the replicas with these beads begin in the next launch."""
        if self.card.has_watchdog:
            affordable = _WATCHED_SECONDS / self._seconds_per_bead.get(block, np.inf)
            room = min(room, max(wave, int(np.searchsorted(np.cumsum(beads), affordable))))
        if len(beads) > room > wave:
            room -= room % wave
        return min(room, len(beads))

    def _reserve(self, blocks: int, block_bytes: int) -> int:
        """Scratch memory for so many blocks, or for as many as there is room for; returns their number."""
        held = 0 if self._scratch is None else self._scratch.size
        if self._scratch is None or held < blocks * block_bytes:
            size = min(blocks * block_bytes, max(block_bytes, int(_SCRATCH_SHARE * (self.free_bytes() + held))))
            if self._scratch is None or held < block_bytes or size > 1.1 * held or size == blocks * block_bytes:
                self.make_room()
                self._scratch = self._cupy.zeros(max(size, 1), np.uint8)
        return min(blocks, self._scratch.size // block_bytes) if block_bytes else blocks

    def close(self) -> None:
        self._kernels.close()
        self._scratch = None


def _beads(tasks: np.ndarray) -> np.ndarray:
    """Those that each replica of a task moves."""
    return tasks["sweeps"].astype(float) * tasks["particles"] * tasks["slices"]
