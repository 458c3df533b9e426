"""The CPU back end: batches of replicas, as many as a kernel advances at once, shared out among threads."""

import contextlib
import ctypes
import platform
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from pimc_gpu.backends.builds import Builds
from pimc_gpu.backends.device import Notify
from pimc_gpu.backends.memory import free_host_bytes
from pimc_gpu.compilation.compiler import load_library, processor
from pimc_gpu.compilation.source import Sizes, Variant, assemble
from pimc_gpu.layout import SCALARS

_WIDEST_VECTOR = 64
_HUGE_PAGE = 2**21
_POLL_SECONDS = 0.05


def _vector_unit(vector_bytes: int) -> str:
    if platform.machine() in ("aarch64", "arm64"):
        return "NEON"
    return {64: "AVX-512", 32: "AVX2"}.get(vector_bytes, "128-bit vectors")


def _batch_bytes(variant: Variant, task: Sizes) -> int:
    size = np.dtype(SCALARS[variant.precision]).itemsize if variant.strands else _WIDEST_VECTOR
    return size * sum(variant.room(task))


def _library(variant: Variant, notify: Notify) -> ctypes.CDLL:
    """Lockstep kernels read arrays of vectors as arrays of numbers; those of strands do not."""
    library = load_library(assemble(variant, "cpu"), notify, ["-fstrict-aliasing"] if variant.strands else [])
    library.run_sweeps.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p]
    library.run_sweeps.restype = None
    return library


class CpuDevice:
    backend = "cpu"

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._libraries: Builds[ctypes.CDLL] = Builds(threads)
        self._pool = ThreadPoolExecutor(threads)
        self._scratch = [np.empty(0, np.uint8)] * threads

    @property
    def description(self) -> str:
        """It names the vectors that the kernels have been compiled for."""
        widest = max((library.vector_bytes() for library in self._libraries.finished()), default=0)
        threads = f"{self.threads} threads" if self.threads > 1 else "1 thread"
        return f"{processor()['model name']}, {_vector_unit(widest)}, {threads}"

    def selected(self) -> contextlib.nullcontext[None]:
        return contextlib.nullcontext()

    def free_bytes(self) -> int:
        return free_host_bytes()

    def scratch_bytes(self, variant: Variant, task: Sizes, replicas: int) -> int:
        return min(self.threads, replicas) * _batch_bytes(variant, task)

    def foresee(self, variant: Variant, task: Sizes, notify: Notify) -> Future[ctypes.CDLL]:
        return self._libraries.begin(variant, lambda: _library(variant, notify))

    def prepare(self, variant: Variant, task: Sizes, notify: Notify) -> int:
        return self.foresee(variant, task, notify).result().replicas_at_once()

    def make_room(self) -> None:
        pass

    def upload(self, array: np.ndarray) -> np.ndarray:
        return np.array(array, order="C")

    def download(self, buffer: np.ndarray) -> np.ndarray:
        return buffer.copy()

    def address(self, buffer: np.ndarray) -> int:
        return buffer.ctypes.data

    def advance(self, variant: Variant, tasks: np.ndarray, abandon: Callable[[], bool]) -> bool:
        library = self._libraries[variant]
        work_bytes = max(_batch_bytes(variant, task) for task in tasks)
        # Long batches go first, so that the threads finish together.
        longest_first = np.argsort(-tasks["sweeps"].astype(float) * tasks["slices"] * tasks["particles"])
        batches = deque(
            (tasks.ctypes.data + index * tasks.itemsize, row)
            for index in longest_first.tolist()
            for row in range(0, tasks["replicas"][index], library.replicas_at_once())
        )
        abandoned = ctypes.c_int(0)

        def drain(worker: int) -> None:
            work = self._aligned_scratch(worker, work_bytes)
            with contextlib.suppress(IndexError):
                while not abandoned.value:
                    library.run_sweeps(*batches.popleft(), work, ctypes.byref(abandoned))

        workers = [self._pool.submit(drain, worker) for worker in range(min(self.threads, len(batches)))]
        try:
            while wait(workers, _POLL_SECONDS).not_done:
                if abandon():
                    abandoned.value = 1
        except BaseException:
            abandoned.value = 1
            wait(workers)
            raise
        for worker in workers:
            worker.result()
        return not abandoned.value

    def _aligned_scratch(self, worker: int, size: int) -> int:
        """Strands are read at random. So a large area covers whole huge pages, which NumPy asks Linux for."""
        unit = _HUGE_PAGE if size > _HUGE_PAGE / 2 else _WIDEST_VECTOR
        if self._scratch[worker].size < size + 2 * unit:
            self._scratch[worker] = np.zeros(size + 2 * unit, np.uint8)
        return -(-self._scratch[worker].ctypes.data // unit) * unit

    def close(self) -> None:
        self._libraries.close()
        self._pool.shutdown()
