"""Chooses this process's devices."""

import os
import socket
from pathlib import Path

from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.backends.cuda import CudaDevice, count_devices
from pimc_gpu.backends.device import Device, Notify
from pimc_gpu.backends.world import World
from pimc_gpu.errors import InputError
from pimc_gpu.settings.sampling import Sampling


def _cores() -> frozenset[int]:
    return frozenset(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def choose_devices(sampling: Sampling, world: World, notify: Notify) -> list[Device]:
    """The ranks of one machine share out its GPUs, or the cores that they have in common."""
    host, cores = socket.gethostname(), _cores()
    neighbours = {rank: theirs for rank, (name, theirs) in enumerate(world.from_all((host, cores))) if name == host}
    threads = sampling.threads or max(1, len(cores) // sum(bool(cores & theirs) for theirs in neighbours.values()))

    def choose() -> list[Device]:
        numbers = _gpu_numbers(sampling, notify, everything=world.size > 1)
        if not numbers:
            return [CpuDevice(threads)]
        place = list(neighbours).index(world.rank)
        own = numbers[place :: len(neighbours)] if sampling.devices else []
        return [CudaDevice(number) for number in own or [numbers[place % len(numbers)]]]

    return world.together(choose)


def _gpu_numbers(sampling: Sampling, notify: Notify, everything: bool) -> list[int]:
    if sampling.backend == "cpu":
        return []
    optional = sampling.backend == "auto" and sampling.devices is None
    if optional and not driver_is_installed():  # Importing CuPy takes a while.
        return []
    try:
        count = count_devices()
    except InputError as error:
        if not optional:
            raise
        notify(f"Not using a GPU: {error}.")
        return []
    if not isinstance(sampling.devices, tuple):
        return list(range(count if everything or sampling.devices else 1))
    if max(sampling.devices) >= count:
        raise InputError(f"--devices names GPU {max(sampling.devices)}, but the GPUs here are 0 to {count - 1}")
    return list(sampling.devices)


def driver_is_installed() -> bool:
    """Linux, a container with a GPU, or WSL."""
    return any(Path(sign).exists() for sign in ("/dev/nvidiactl", "/proc/driver/nvidia", "/dev/dxg"))
