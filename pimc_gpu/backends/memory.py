"""How much host memory a run may take."""

import contextlib
import re
from pathlib import Path

import psutil

from pimc_gpu.backends import cgroups


def _read(name: str) -> str:
    return Path(name).read_text()


def free_host_bytes() -> int:
    """What the machine has free, or what the container or the batch job has left, if that is less."""
    free = int(psutil.virtual_memory().available)
    for folder in cgroups.folders("memory", _read):
        used = 0
        with contextlib.suppress(OSError):  # Cached files would give way.
            used = max(
                map(int, re.findall(r"^(?:anon|total_rss) (\d+)", _read(f"{folder}/memory.stat"), re.M)), default=0
            )
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):
                free = min(free, max(0, int(_read(f"{folder}/{name}")) - used))
    return free
