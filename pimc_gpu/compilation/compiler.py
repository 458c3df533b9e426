"""Compiles kernels for this CPU, once."""

import atexit
import contextlib
import ctypes
import functools
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from pimc_gpu.cache import cache_path, keep, recall
from pimc_gpu.errors import InputError, RunError

# Conda and others export CXXFLAGS for programs that must run anywhere. The kernels also rely on NaN and on rounding.
_UNWANTED = ("-march=", "-mcpu=", "-mtune=", "-ffast-math", "-Ofast", "-ffinite-math", "-funsafe-math")


def find_compiler() -> list[str]:
    if chosen := shlex.split(os.environ.get("CXX", "")):
        if not shutil.which(chosen[0]):
            raise InputError(f"the environment variable CXX names {chosen[0]!r}, which was not found")
        return chosen
    for name in ("g++", "c++", "clang++"):
        if path := shutil.which(name):
            return [path]
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "c++"]
    raise InputError(
        "the CPU back end needs a C++17 compiler, and none was found. "
        "Install g++ or clang++, or run: pip install ziglang (the extra 'compiler')"
    )


def has_compiler() -> bool:
    try:
        return bool(find_compiler())
    except InputError:
        return False


def compiler_flags() -> list[str]:
    native = "-march=native" if platform.machine() in ("x86_64", "AMD64") else "-mcpu=native"
    common = "-std=c++17 -O2 -fno-math-errno -fno-trapping-math -ffp-contract=fast -fno-strict-aliasing -fno-exceptions"
    inherited = [flag for flag in shlex.split(os.environ.get("CXXFLAGS", "")) if not flag.startswith(_UNWANTED)]
    own = shlex.split(os.environ.get("PIMC_GPU_CXXFLAGS", ""))
    return [*common.split(), "-fno-rtti", "-fPIC", "-shared", native, *inherited, *own]


@functools.cache
def processor() -> dict[str, str]:
    """The name and the features of the CPU. A cache may be shared by the unlike nodes of a cluster."""
    found = {"model name": platform.machine()}
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as file:
        for line in iter(file.readline, "\n"):
            key, colon, value = line.partition(":")
            if not colon:
                break
            if key.strip() in ("model name", "flags", "Features", "CPU part"):
                found[key.strip()] = value.strip()
    return found


def load_library(source: str, notify: Callable[[str], None], extra_flags: Sequence[str] = ()) -> ctypes.CDLL:
    compiler = find_compiler()
    command = [*compiler, *compiler_flags(), *extra_flags]
    binary = os.stat(shutil.which(compiler[0]) or compiler[0])
    cached = cache_path((source, command, binary.st_size, binary.st_mtime, processor()), ".so")
    if recall(cached):
        with contextlib.suppress(OSError):
            return ctypes.CDLL(str(cached))
    notify("Compiling kernels for this CPU; later runs reuse them.")
    built = _compile(source, command)
    with contextlib.suppress(OSError):
        keep(cached, built.read_bytes())
        return ctypes.CDLL(str(cached))
    try:
        return ctypes.CDLL(str(built))
    except OSError as error:
        raise RunError(f"cannot load the compiled kernels ({error}); set PIMC_GPU_CACHE to a usable folder") from None


@functools.cache
def _wide_copies(compiler: str) -> list[str]:
    """GCC copies a struct of vectors in halves unless it is told otherwise, and a load of the whole then stalls."""
    flags = ["-mmove-max=512", "-mstore-max=512"]
    trial = subprocess.run([compiler, *flags, "-E", "-x", "c++", os.devnull], capture_output=True)
    return [] if trial.returncode else flags


def _compile(source: str, command: list[str]) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="pimc-gpu-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / "kernels.cpp").write_text(source)
    environment = dict(os.environ)
    if "ziglang" in command:
        command = [*command, "-nostdlib++"]
        environment |= {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    else:
        command = [*command, *_wide_copies(command[0])]
    done = subprocess.run(
        [*command, "kernels.cpp", "-o", "kernels.so"], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RunError(f"{shlex.join(command)} could not compile the kernels:\n{done.stderr[:4000]}")
    return folder / "kernels.so"
