"""Compiles kernels for this CPU, once."""

import atexit
import contextlib
import ctypes
import functools
import hashlib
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

import platformdirs

from pimc_gpu.errors import InputError, RunError

_DIGEST_BYTES = 32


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


def compiler_flags() -> list[str]:
    native = "-march=native" if platform.machine() in ("x86_64", "AMD64") else "-mcpu=native"
    common = "-std=c++17 -O2 -fno-math-errno -fno-trapping-math -ffp-contract=fast -fno-strict-aliasing -fno-exceptions"
    return [*common.split(), "-fno-rtti", "-fPIC", "-shared", native, *shlex.split(os.environ.get("CXXFLAGS", ""))]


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


def cache_folder() -> Path:
    return Path(os.environ.get("PIMC_GPU_CACHE") or platformdirs.user_cache_dir("pimc-gpu"))


def load_library(source: str, notify: Callable[[str], None], extra_flags: Sequence[str] = ()) -> ctypes.CDLL:
    """A cached library ends with its own checksum, since loading a damaged one can crash the process."""
    compiler = find_compiler()
    command = [*compiler, *compiler_flags(), *extra_flags]
    binary = os.stat(shutil.which(compiler[0]) or compiler[0])
    identity = repr((source, command, binary.st_size, binary.st_mtime, processor()))
    cached = cache_folder() / f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.so"
    with contextlib.suppress(OSError):
        data = cached.read_bytes()
        if hashlib.sha256(data[:-_DIGEST_BYTES]).digest() == data[-_DIGEST_BYTES:]:
            return ctypes.CDLL(str(cached))
    notify("Compiling kernels for this CPU; later runs reuse them.")
    built = _compile(source, command)
    with contextlib.suppress(OSError):
        _store(built.read_bytes(), cached)
        return ctypes.CDLL(str(cached))
    try:
        return ctypes.CDLL(str(built))
    except OSError as error:
        raise RunError(f"cannot load the compiled kernels ({error}); set PIMC_GPU_CACHE to a usable folder") from None


def _compile(source: str, command: list[str]) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="pimc-gpu-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / "kernels.cpp").write_text(source)
    environment = dict(os.environ)
    if "ziglang" in command:
        command = [*command, "-nostdlib++"]
        environment |= {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    done = subprocess.run(
        [*command, "kernels.cpp", "-o", "kernels.so"], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RunError(f"{shlex.join(command)} could not compile the kernels:\n{done.stderr[:4000]}")
    return folder / "kernels.so"


def _store(library: bytes, cached: Path) -> None:
    """Processes that race here each rename a whole file into place."""
    cached.parent.mkdir(parents=True, exist_ok=True)
    descriptor, partial = tempfile.mkstemp(dir=cached.parent, suffix=".partial")
    try:
        with open(descriptor, "wb") as file:
            file.write(library + hashlib.sha256(library).digest())
        os.chmod(partial, 0o755)
        os.replace(partial, cached)
    finally:
        Path(partial).unlink(missing_ok=True)
