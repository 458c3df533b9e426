"""How many cores a run may keep busy."""

import contextlib
import dataclasses
import math
import os
import socket
from collections.abc import Sequence
from pathlib import Path

from pimc_gpu.backends import cgroups


def _read(name: str) -> str:
    return Path(name).read_text()


@dataclasses.dataclass(frozen=True)
class Cores:
    host: str
    allowed: frozenset[int]
    quotas: dict[str, float]
    """In cores, for each control group that has one."""

    @classmethod
    def here(cls) -> "Cores":
        allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
        quotas = {}
        for folder in cgroups.folders("cpu", _read):
            for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
                with contextlib.suppress(OSError, ValueError):
                    quota, period = map(int, " ".join(_read(f"{folder}/{name}") for name in names).split())
                    if min(quota, period) > 0:
                        quotas[folder] = quota / period
        return cls(socket.gethostname(), frozenset(allowed), quotas)

    def share(self, ranks: Sequence["Cores"]) -> int:
        """Of this rank, which is one of them."""
        neighbours = [rank for rank in ranks if rank.host == self.host]
        shares = [len(self.allowed) // sum(bool(self.allowed & rank.allowed) for rank in neighbours)]
        for folder, quota in self.quotas.items():
            shares.append(math.floor(quota / sum(folder in rank.quotas for rank in neighbours) + 0.5))
        return max(1, min(shares))
