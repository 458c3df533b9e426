"""Finds NVIDIA GPUs through CuPy, and says what each can hold. Nothing here creates a context."""

import atexit
import dataclasses
import math
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from pimc_gpu.cache import cache_folder
from pimc_gpu.compilation.block import MOST_STATIC_BYTES, Block
from pimc_gpu.compilation.source import Sizes, Variant
from pimc_gpu.errors import InputError

_UNNAMED = {"ComputeCapabilityMajor": 75, "ComputeCapabilityMinor": 76}  # attributes of CUDA that CuPy has no name for
_INSTALL = (
    "Install an NVIDIA driver and the CuPy that suits it: in a clone of pimc-gpu, run scripts/quickstart, or "
    "pip install '.[cuda13]' (from compute capability 7.5 and driver 580) or '.[cuda12]'. Or use --backend cpu"
)


def _find_a_cache_for_cupy() -> None:
    """Importing CuPy makes its cache folder, and fails if it cannot."""
    if "CUPY_CACHE_DIR" in os.environ or "cupy" in sys.modules:
        return
    for place, folder in enumerate([Path(os.path.expanduser("~/.cupy/kernel_cache")), cache_folder() / "cupy"]):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if place:
            os.environ["CUPY_CACHE_DIR"] = str(folder)
        return
    os.environ["CUPY_CACHE_DIR"] = tempfile.mkdtemp(prefix="pimc-gpu-")
    atexit.register(shutil.rmtree, os.environ["CUPY_CACHE_DIR"], ignore_errors=True)


def import_cupy() -> Any:
    try:
        _find_a_cache_for_cupy()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cupy
    except ImportError:
        raise InputError(f"the CUDA back end needs CuPy, which is missing or does not load. {_INSTALL}") from None
    except OSError as error:
        raise InputError(f"CuPy does not load ({error}); set CUPY_CACHE_DIR to a folder that can be written") from None
    return cupy


def count_devices() -> int:
    """Raises InputError, saying what is missing, if there is none."""
    cupy = import_cupy()
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError as error:
        raise InputError(f"CuPy finds no NVIDIA GPU with a working driver ({error}). {_INSTALL}") from None
    if count == 0:
        raise InputError(f"CuPy finds no NVIDIA GPU. {_INSTALL}")
    return count


@dataclasses.dataclass(frozen=True)
class Card:
    description: str
    capability: int
    """Such as 86."""
    processors: int
    most_threads: int
    most_blocks: int
    shared_bytes: int
    """These three are of one multiprocessor."""
    double_slowdown: int = 2
    has_watchdog: bool = False
    hertz: float = 1.7e9
    address: str = ""
    """It tells the cards of a machine apart, and the parts of one that is split."""
    memory_bytes: int = 2**33

    @property
    def name(self) -> str:
        return self.description.rpartition(", ")[2]

    @classmethod
    def of(cls, number: int) -> "Card":
        """Raises InputError if the kernels cannot be built for it."""
        runtime = import_cupy().cuda.runtime

        def attribute(name: str) -> int:
            return int(runtime.deviceGetAttribute(_UNNAMED.get(name) or getattr(runtime, f"cudaDevAttr{name}"), number))

        properties = runtime.getDeviceProperties(number)
        card = cls(
            f"GPU {number}, {properties['name'].decode()}",
            10 * attribute("ComputeCapabilityMajor") + attribute("ComputeCapabilityMinor"),
            attribute("MultiProcessorCount"),
            attribute("MaxThreadsPerMultiProcessor"),
            attribute("MaxBlocksPerMultiprocessor"),
            attribute("MaxSharedMemoryPerMultiprocessor"),
            attribute("SingleToDoublePrecisionPerfRatio"),
            bool(attribute("KernelExecTimeout")),
            1e3 * attribute("ClockRate"),
            f"{runtime.deviceGetPCIBusId(number)} {properties['uuid'][:16].hex()}",
            int(properties["totalGlobalMem"]),
        )
        card._check_compiler()
        return card

    def _check_compiler(self) -> None:
        own = f"{self.description} has compute capability {self.capability / 10}"
        if self.capability < 60:
            raise InputError(f"{own}, and the sums need 6.0. Use --backend cpu")
        nvrtc = import_cupy().cuda.nvrtc
        try:
            oldest, (major, _) = min(nvrtc.getSupportedArchs()), nvrtc.getVersion()
        except Exception as error:  # CuPy reports a missing NVRTC in many ways.
            raise InputError(f"CuPy finds no NVRTC to build the kernels with ({error}). {_INSTALL}") from None
        if self.capability < oldest:
            raise InputError(
                f"{own}, and CUDA {major} builds only for {oldest / 10} and later. CUDA 12 works, also with this "
                "driver: run scripts/quickstart, or pip uninstall cupy-cuda13x and then pip install '.[cuda12]'. "
                "Or use --backend cpu"
            )

    @property
    def most_shared_bytes(self) -> int:
        """Of a block, so that two fit on a multiprocessor."""
        most = self.shared_bytes // 2 - self._reserved_bytes
        return (most if self.capability >= 70 else min(most, 48 * 1024)) - MOST_STATIC_BYTES

    @property
    def _reserved_bytes(self) -> int:
        return 1024 if self.capability >= 80 else 0

    def block(self, variant: Variant, task: Sizes) -> Block:
        return Block.of(variant, task, self.most_shared_bytes, self.capability)

    def resident(self, block: Block, task: Sizes) -> int:
        """Blocks on one multiprocessor. Each quarter of it has 16384 registers, and deals them out in eights."""
        warps = 4 * (16384 // (32 * 8 * math.ceil(block.most_registers / 8)))
        unit = 128 if self.capability >= 80 else 256  # in which shared memory is dealt out
        shared = unit * math.ceil((block.shared_bytes(task) + block.static_bytes) / unit) + self._reserved_bytes
        threads = min(32 * warps, self.most_threads)
        return max(1, min(self.most_blocks, threads // block.threads, self.shared_bytes // shared))
