"""How much host memory a run may take."""

import contextlib
from pathlib import Path

import psutil


def free_host_bytes() -> int:
    """What the machine has free, or the limit of the container or batch job, if that is less."""
    free = int(psutil.virtual_memory().available)
    root = Path("/sys/fs/cgroup")
    limits = [root / "memory" / "memory.limit_in_bytes"]
    with contextlib.suppress(OSError):
        own = root / Path("/proc/self/cgroup").read_text().strip().rpartition("::/")[2]
        limits += [folder / "memory.max" for folder in (own, *own.parents) if folder.is_relative_to(root)]
    for limit in limits:
        with contextlib.suppress(OSError, ValueError):
            free = min(free, int(limit.read_text()))
    return free
