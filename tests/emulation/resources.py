"""What NVRTC can tell about the GPU kernels without a GPU."""

import ctypes
import dataclasses
import io
import re
import sys
import sysconfig
import time
from pathlib import Path

from elftools.elf.elffile import ELFFile

from pimc_gpu import Sampling
from pimc_gpu.backends.cuda import NVRTC_OPTIONS
from pimc_gpu.points.slices import state_point
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.sampling.sizing import largest_task
from tests.emulation.build import replaced
from tests.emulation.cards import CARDS

CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")


@dataclasses.dataclass
class Resources:
    registers: int
    spill_bytes: int
    stack_bytes: int
    """Of what could never be in registers, such as an array with a varying index."""
    static_shared_bytes: int
    code_bytes: int
    guards_barriers: bool
    """See `agreed` in kernels/platform/cuda/crew.h."""
    seconds: float


def block_of(system, architecture=86, precision="single", **measures):
    """The block that advances it, and its sizes."""
    need = need_of(state_point(system), Sampling(**measures))
    task = largest_task(need.point)
    return CARDS[architecture].block(dataclasses.replace(need, precision=precision).variant, task), task


def library(architecture):
    """The NVRTC that a user with this card would have. install_for_tests puts version 12 into its own folder."""
    folder = Path(sys.prefix) / "nvrtc12" if architecture < 75 else Path(sysconfig.get_path("platlib"))
    found = sorted(folder.glob("nvidia/*/lib/libnvrtc.so.*"))
    assert found, f"no NVRTC in {folder}; run the tests with scripts/test"
    ctypes.CDLL(str(max(found[-1].parent.glob("libnvrtc-builtins.so.*"))))  # NVRTC 13.0 does not look beside itself.
    return ctypes.CDLL(str(found[-1]))


def version(architecture):
    major, minor = ctypes.c_int(), ctypes.c_int()
    library(architecture).nvrtcVersion(ctypes.byref(major), ctypes.byref(minor))
    return major.value, minor.value


def nvrtc(source, target, *options):
    """The log, the PTX and the machine code, for a target such as -arch=sm_86."""
    compiler, program = library(int(target.rpartition("_")[2])), ctypes.c_void_p()
    encoded = [option.encode() for option in (*NVRTC_OPTIONS, *CUPY_OPTIONS, target, *options)]

    def output(kind):
        size = ctypes.c_size_t(0)
        getattr(compiler, f"nvrtcGet{kind}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value + 1)
        if size.value:
            getattr(compiler, f"nvrtcGet{kind}")(program, buffer)
        return buffer

    compiler.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    failed = compiler.nvrtcCompileProgram(program, len(encoded), (ctypes.c_char_p * len(encoded))(*encoded))
    log, ptx, cubin = output("ProgramLog").value.decode(), output("PTX").value.decode(), output("CUBIN").raw
    compiler.nvrtcDestroyProgram(ctypes.byref(program))
    assert not failed, log
    return log, ptx, cubin


def resources(block, architecture):
    began = time.process_time()
    log, ptx, cubin = nvrtc(block.source(), f"-arch=sm_{architecture}", "--ptxas-options=-v", "--no-cache")
    seconds = time.process_time() - began

    def total(pattern, text=log):
        return sum(map(int, re.findall(pattern, text)))

    return Resources(
        registers=total(r"Used (\d+) registers"),
        spill_bytes=total(r"(\d+) bytes spill stores"),
        stack_bytes=total(r"__local_depot\d+\[(\d+)\]", ptx),
        static_shared_bytes=total(r"(\d+) bytes smem"),
        code_bytes=ELFFile(io.BytesIO(cubin)).get_section_by_name(".text.run_sweeps").data_size,
        guards_barriers=b"sm70_warpsync" in cubin,
        seconds=seconds,
    )


def fp64_instructions(block, moves_only, architecture=86):
    source = block.source()
    in_strands = [
        "if (!f.worm.is_open() && !task.strands.worm_only) measure(f);",
        "measure_open_steps(f, batch.listed_gaps);",
        "    end_round(f);",
        "Sums(f).add(kStuckWorms, 1);",
    ]
    in_lockstep = ["    measure(r);", "    r.end_sweep();"]
    for measuring in [] if not moves_only else in_strands if block.variant.strands else in_lockstep:
        source = replaced(source, measuring, "")
    ptx = nvrtc(source, f"-arch=compute_{architecture}")[1]
    return len(re.findall(r"^\s*(?:@\S+\s+)?[a-z][\w.]*\.f64\b", ptx, re.MULTILINE))
