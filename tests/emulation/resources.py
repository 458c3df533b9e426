"""What NVRTC and the emulation can tell about the GPU kernels without a GPU."""

import dataclasses
import re
import tempfile
from pathlib import Path

import pimc_gpu
from pimc_gpu.backends.cuda import NVRTC_OPTIONS, cuda_source, launch_bounds
from pimc_gpu.layout import work_reals
from pimc_gpu.storage.format import read_job
from tests.emulation.build import replaced, run_stand_alone

CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")
# Per multiprocessor: resident threads, resident blocks and KiB of shared memory. All have 65536 registers.
ARCHITECTURES = {
    75: (1024, 16, 64),
    86: (1536, 16, 100),
    89: (1536, 24, 100),
    90: (2048, 32, 228),
    120: (1536, 24, 100),
}


@dataclasses.dataclass
class Resources:
    registers: int
    spill_bytes: int
    stack_bytes: int
    static_shared_bytes: int


def nvrtc(source, *options):
    """The log and, for a virtual architecture, the PTX."""
    from cuda.bindings import nvrtc

    encoded = [option.encode() for option in (*NVRTC_OPTIONS, *CUPY_OPTIONS, *options)]
    _, program = nvrtc.nvrtcCreateProgram(source.encode(), b"kernels.cu", 0, [], [])
    (status,) = nvrtc.nvrtcCompileProgram(program, len(encoded), encoded)
    log = b" " * nvrtc.nvrtcGetProgramLogSize(program)[1]
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == nvrtc.nvrtcResult.NVRTC_SUCCESS, log.decode()
    ptx = b" " * nvrtc.nvrtcGetPTXSize(program)[1]
    nvrtc.nvrtcGetPTX(program, ptx)
    nvrtc.nvrtcDestroyProgram(program)
    return log.decode(), ptx.decode()


def resources(variant, architecture):
    log, _ = nvrtc(cuda_source(variant), f"-arch=sm_{architecture}", "--ptxas-options=-v", "--no-cache")

    def total(pattern):
        numbers = re.findall(pattern, log)
        assert numbers, log
        return sum(map(int, numbers))

    return Resources(
        total(r"Used (\d+) registers"),
        total(r"(\d+) bytes spill"),
        total(r"(\d+) bytes stack frame"),
        total(r"(\d+) bytes smem"),
    )


def shared_bytes(found, point):
    return found.static_shared_bytes + 4 * work_reals(point.particles, point.slices)


def occupancy(found, variant, point, architecture):
    """Resident threads over the most possible, with registers and shared memory rounded up as they are allotted."""
    most_threads, most_blocks, shared_kib = ARCHITECTURES[architecture]
    threads = launch_bounds(variant)["kThreads"]
    warps_by_registers = 4 * (16384 // (32 * -(-found.registers // 8) * 8))
    shared = -(-shared_bytes(found, point) // 256) * 256 + 1024 * (architecture >= 80)
    blocks = min(
        most_blocks, most_threads // threads, warps_by_registers // (threads // 32), shared_kib * 1024 // shared
    )
    return blocks * threads / most_threads


def fp64_instructions(variant, moves_only):
    source = cuda_source(variant)
    _, ptx = nvrtc(replaced(source, "    measure(r);", "") if moves_only else source, "-arch=compute_86")
    return len(re.findall(r"^\s*(?:@\S+\s+)?[a-z][\w.]*\.f64\b", ptx, re.MULTILINE))


def useful_share(system):
    """Of the threads of a block, with tuned moves, and with each phase weighted by its longest thread's operations."""
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "tuned.h5"
        pimc_gpu.run(system, pimc_gpu.Sampling(replicas=32, warmup=96, sweeps=1, seed=1, backend="cpu"), output=path)
        done = run_stand_alone(read_job(path).chains[0][0], Path(name), counting=True, sweeps=6)
    return float(done.stdout)
