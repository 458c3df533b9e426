"""The parts of CuPy that the CUDA back end uses. It launches the emulation, and checks what CuPy and CUDA would not."""

import ctypes
import re
import threading
import weakref
from types import SimpleNamespace

import numpy as np

from pimc_gpu.compilation.compiler import load_library
from pimc_gpu.layout import POINTERS, task_dtype
from tests.emulation.build import host_source

__version__ = "stand-in"
ATTRIBUTES = {
    "ComputeCapabilityMajor": 8,
    "ComputeCapabilityMinor": 6,
    "MultiProcessorCount": 1,
    "MaxThreadsPerMultiProcessor": 1536,
    "MaxBlocksPerMultiprocessor": 16,
    "MaxSharedMemoryPerMultiprocessor": 102400,
    "SingleToDoublePrecisionPerfRatio": 2,
    "KernelExecTimeout": 0,
    "ClockRate": 1_700_000,
}
NUMBERS = dict(zip((75, 76, 16, 39, 106, 81, 87, 17, 13), ATTRIBUTES, strict=True))
"""As in CUDA's driver_types.h."""
DEVICES = 2
FIRST_CARD = 0
"""The card of the machine that this process sees as GPU 0."""
IS_HOLLOW = False
"""Whether all items of an array share one place in memory."""
FREE_BYTES = 8 * 2**30
NVRTC = (13, 0)
TAKEN = ()
"""GPUs that are exclusive to another process, or full."""
contexts = set()
launches = []
_current = threading.local()
_one_at_a_time = threading.Lock()
_live = weakref.WeakSet()


def reset():
    launches.clear(), contexts.clear(), _live.clear(), vars(_current).clear()


def _device():
    """Any work on a device needs a context there."""
    number = getattr(_current, "number", 0)
    if number in TAKEN:
        raise cuda.runtime.CUDARuntimeError("cudaErrorDevicesUnavailable")
    _current.number = number
    contexts.add(number)
    return number


class Device:
    def __init__(self, device=None):
        assert 0 <= device < DEVICES
        self.id = device

    def use(self):
        _current.number = self.id
        _device()

    def __enter__(self):
        self._former = Device(cuda.runtime.getDevice())
        self.use()
        return self

    def __exit__(self, *args):
        self._former.use()


class ndarray:
    """Not a NumPy array, so that host code cannot use it as one."""

    def __init__(self, array, is_view=False):
        self._array, self._device, self._bytes = array, _device(), 0 if is_view else array.nbytes
        self.data, self.size = SimpleNamespace(ptr=array.ctypes.data), array.size
        with _one_at_a_time:
            _live.add(self)

    def _own(self):
        assert self._device == _device(), "an array is used on another device"
        return self._array

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __getitem__(self, key):
        return ndarray(self._own()[key], is_view=True)

    def __setitem__(self, key, value):
        if not IS_HOLLOW:
            self._own()[key] = value._own()

    def copy(self):
        own = zeros(self._array.shape, self._array.dtype)
        own[...] = self
        return own

    def fill(self, value):
        self._own().fill(value)

    def set(self, arr):
        assert (arr.shape, arr.dtype) == (self._array.shape, self._array.dtype)
        if not IS_HOLLOW:
            assert arr.flags.c_contiguous
            self._own()[...] = arr

    def get(self):
        return self._own().copy()


def empty(shape, dtype):
    assert np.dtype(dtype).kind in "fiu"
    return zeros(shape, dtype)


def zeros(shape, dtype):
    array = np.broadcast_to(np.zeros((), dtype), shape) if IS_HOLLOW else np.zeros(shape, dtype)
    if _used_bytes() + array.nbytes > FREE_BYTES:
        raise cuda.memory.OutOfMemoryError
    return ndarray(array)


class RawKernel:
    def __init__(self, code, name, options=()):
        assert isinstance(options, tuple)
        self._code, self._shared_limits = code, {}
        parameters = re.search(rf'extern "C" __global__[^;{{]*\b{name}\(([^)]*)\)', code)[1].split(",")
        scalars = {"int": np.int32, "long long": np.int64}
        self._types = [ndarray if "*" in p else scalars[p.strip().rsplit(" ", 1)[0]] for p in parameters]
        self._threads = int(re.search(r"kThreads = (\d+)", code)[1])
        self._precision = "single" if "typedef float scalar;" in code else "double"

    @property
    def kernel(self):
        return SimpleNamespace(ptr=self)

    def compile(self):
        self._library = load_library(host_source(self._code), lambda _: None, ["-pthread", "-O1"])

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._shared_limits.get(_device(), 48 * 1024 - 512)

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        assert size <= ATTRIBUTES["MaxSharedMemoryPerMultiprocessor"] - 1024
        self._shared_limits[_device()] = size

    def __call__(self, grid, block, args, *, shared_mem=0):
        assert block == (self._threads,)
        assert type(grid[0]) is int and grid[0] > 0
        assert [type(argument) for argument in args] == self._types
        assert shared_mem <= self.max_dynamic_shared_size_bytes
        tasks, slots, scratch, stride, parked, _ = args
        tasks = tasks._own().view(task_dtype(self._precision))
        assert slots._own().shape == (grid[0], 2) and slots._own()[:, 0].max() < tasks["replicas"].sum()
        assert parked * tasks["t"].itemsize in (0, shared_mem)
        assert scratch._own().nbytes >= grid[0] * stride * tasks["t"].itemsize
        values = [
            ctypes.c_void_p(a.data.ptr) if isinstance(a, ndarray) else np.ctypeslib.as_ctypes_type(a.dtype)(a)
            for a in args
        ]
        with _one_at_a_time:
            own = {array.data.ptr for array in _live if array._device == _device()}
            assert all(set(tasks[name].tolist()) <= own for name in POINTERS), "a pointer to another device"
            launches.append(SimpleNamespace(device=_device(), blocks=grid[0], shared=shared_mem, tasks=len(tasks)))
            self._library.launch(grid[0], ctypes.c_longlong(shared_mem), *values)


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0, free_all_blocks=lambda: None)


def _occupancy(func, threads, shared_bytes):
    """As if the kernel took all the registers that it may."""
    assert func._threads == threads
    by_registers = int(re.search(r"kBlocksPerProcessor = (\d+)", func._code)[1])
    return min(by_registers, ATTRIBUTES["MaxSharedMemoryPerMultiprocessor"] // (shared_bytes + 1024))


def _used_bytes():
    device = _device()
    with _one_at_a_time:
        return sum(a._bytes for a in _live if a._device == device)


cuda = SimpleNamespace(
    Device=Device,
    runtime=SimpleNamespace(
        getDeviceCount=lambda: DEVICES,
        getDevice=lambda: getattr(_current, "number", 0),
        getDeviceProperties=lambda device: {
            "name": b"emulated GPU",
            "uuid": bytes([FIRST_CARD + device] * 16),
            "totalGlobalMem": FREE_BYTES,
        },
        driverGetVersion=lambda: 13000,
        deviceGetPCIBusId=lambda device: f"0000:{FIRST_CARD + device:02x}:00.0",
        deviceGetAttribute=lambda attrib, device: ATTRIBUTES[NUMBERS[attrib]],
        **{f"cudaDevAttr{name}": number for number, name in NUMBERS.items() if "Capability" not in name},
        memGetInfo=lambda: (FREE_BYTES - _used_bytes(), FREE_BYTES),
        CUDARuntimeError=type("CUDARuntimeError", (RuntimeError,), {}),
    ),
    driver=SimpleNamespace(
        ctxGetCurrent=lambda: int(hasattr(_current, "number")),
        occupancyMaxActiveBlocksPerMultiprocessor=_occupancy,
        CUDADriverError=type("CUDADriverError", (RuntimeError,), {}),
    ),
    nvrtc=SimpleNamespace(getVersion=lambda: NVRTC, getSupportedArchs=lambda: (75 if NVRTC[0] > 12 else 50, 90)),
    memory=SimpleNamespace(OutOfMemoryError=type("OutOfMemoryError", (MemoryError,), {})),
)
