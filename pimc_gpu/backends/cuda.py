"""The CUDA back end: one replica per block, through CuPy."""

import contextlib
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pimc_gpu.backends.device import Buffer, Notify
from pimc_gpu.compilation.source import Sizes, Variant, assemble
from pimc_gpu.errors import InputError, RunError
from pimc_gpu.layout import SCALARS

NVRTC_OPTIONS = ("--std=c++17", "--prec-div=false", "--prec-sqrt=false")
STATIC_SHARED_BYTES = 512  # an upper bound
_PLAIN_SHARED_BYTES = 48 * 1024
_LAUNCH_SECONDS = 0.4  # A GPU that drives a display kills long kernels.
_MOST_SCRATCH_BYTES = 2**30
_INSTALL = (
    "Install an NVIDIA driver and the CuPy for its CUDA version (see nvidia-smi): in a clone of pimc-gpu, "
    "pip install '.[cuda13]' or '.[cuda12]'. Or use --backend cpu"
)


def launch_bounds(variant: Variant) -> dict[str, int]:
    """Threads per block, and the blocks per multiprocessor that the compiler must leave registers for."""
    if variant.strands:
        return {"kThreads": 32, "kBlocksPerProcessor": 12 if variant.precision == "single" else 8}
    if variant.restricted or variant.precision == "double":
        return {"kThreads": 64, "kBlocksPerProcessor": 6 if variant.precision == "single" else 4}
    if variant.pair_potential or variant.method == "paper" or variant.statistics == "anyon":
        return {"kThreads": 64, "kBlocksPerProcessor": 8}
    return {"kThreads": 128, "kBlocksPerProcessor": 6}


def cuda_source(variant: Variant) -> str:
    return assemble(variant, "cuda", launch_bounds(variant))


def count_devices() -> int:
    """Raises InputError, saying what is missing, if there is none."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cupy
    except ImportError:
        raise InputError(f"the CUDA back end needs CuPy, which is missing or does not load. {_INSTALL}") from None
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError as error:
        raise InputError(f"CuPy finds no NVIDIA GPU with a working driver ({error}). {_INSTALL}") from None
    if count == 0:
        raise InputError(f"CuPy finds no NVIDIA GPU. {_INSTALL}")
    return count


class CudaDevice:
    backend = "cuda"

    def __init__(self, number: int) -> None:
        import cupy

        self._cupy, self._number = cupy, number
        properties = cupy.cuda.runtime.getDeviceProperties(number)
        self.description = f"GPU {number}, {properties['name'].decode()}"
        if properties["major"] < 6:
            raise InputError(f"{self.description} is too old: sums need compute capability 6.0. Use --backend cpu")
        self._processors = int(properties["multiProcessorCount"])
        # Paths stay in shared memory while two blocks fit on a multiprocessor.
        self._most_shared = int(properties["sharedMemPerBlockOptin"]) // 2
        self._kernels: dict[Variant, Any] = {}
        self._seconds_per_bead: dict[Variant, float] = {}
        self._scratch: Buffer = None

    @contextlib.contextmanager
    def selected(self) -> Iterator[None]:
        cuda = self._cupy.cuda
        failures = (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError, cuda.memory.OutOfMemoryError)
        try:
            with cuda.Device(self._number):
                yield
        except failures as error:
            raise RunError(f"{self.description} failed: {error}") from error

    def free_bytes(self) -> int:
        return int(self._cupy.cuda.runtime.memGetInfo()[0] + self._cupy.get_default_memory_pool().free_bytes())

    def scratch_bytes(self, variant: Variant, task: Sizes, replicas: int) -> int:
        block = sum(variant.work_numbers(task)) * np.dtype(SCALARS[variant.precision]).itemsize
        return max(block, min(_MOST_SCRATCH_BYTES, block * replicas))

    def prepare(self, variant: Variant, notify: Notify) -> int:
        if variant not in self._kernels:
            kernel = self._cupy.RawKernel(cuda_source(variant), "run_sweeps", options=NVRTC_OPTIONS)
            try:
                kernel.compile()
            except Exception as error:  # CuPy reports a missing NVRTC or a failed build in many ways.
                raise RunError(f"CuPy could not compile the kernels: {error}\n{_INSTALL}") from error
            if self._most_shared + STATIC_SHARED_BYTES > _PLAIN_SHARED_BYTES:
                kernel.max_dynamic_shared_size_bytes = self._most_shared
            self._kernels[variant] = kernel
        return 1

    def upload(self, array: np.ndarray) -> Buffer:
        return self._cupy.asarray(np.ascontiguousarray(array))

    def download(self, buffer: Buffer) -> np.ndarray:
        return buffer.get()

    def address(self, buffer: Buffer) -> int:
        return int(buffer.data.ptr)

    def advance(self, variant: Variant, tasks: np.ndarray, abandon: Callable[[], bool]) -> bool:
        """All tasks share the launches. There are several only where one would be too long or too large."""
        scalar_bytes, bounds = np.dtype(SCALARS[variant.precision]).itemsize, launch_bounds(variant)
        work, matrices = np.max([variant.work_numbers(task) for task in tasks], axis=0).tolist()
        shared = work * scalar_bytes if work * scalar_bytes <= self._most_shared else 0
        work = 0 if shared else work
        block_bytes = max(1, (work + matrices) * scalar_bytes)
        beads = np.repeat(tasks["sweeps"].astype(float) * tasks["particles"] * tasks["slices"], tasks["replicas"])
        most_blocks = min(len(beads), max(1, _MOST_SCRATCH_BYTES // block_bytes))
        scratch = self._reserve(most_blocks * block_bytes)
        on_device = self.upload(tasks.view(np.uint8))
        first = 0
        while first < len(beads):
            if first and abandon():
                return False
            affordable = _LAUNCH_SECONDS / self._seconds_per_bead.get(variant, np.inf)
            blocks = max(int(np.searchsorted(np.cumsum(beads[first:]), affordable)), 2 * self._processors)
            blocks = min(blocks, most_blocks, len(beads) - first)
            arguments = (
                on_device,
                np.int32(first),
                scratch,
                np.int64(work),
                scratch[blocks * work * scalar_bytes :],
                np.int64(matrices),
            )
            began = time.perf_counter()
            self._kernels[variant]((blocks,), (bounds["kThreads"],), arguments, shared_mem=shared)
            self._cupy.cuda.get_current_stream().synchronize()
            if blocks >= min(len(beads), 2 * self._processors):  # A thin last launch says little about the rate.
                self._seconds_per_bead[variant] = (time.perf_counter() - began) / beads[first : first + blocks].sum()
            first += blocks
        return True

    def _reserve(self, size: int) -> Buffer:
        if self._scratch is None or self._scratch.size <= size:
            self._scratch = None
            self._scratch = self._cupy.zeros(size + 16, np.uint8)
        return self._scratch

    def close(self) -> None:
        self._scratch = None
