"""Chooses this process's devices."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from pimc_gpu.backends.card import Card, count_devices
from pimc_gpu.backends.cores import Cores
from pimc_gpu.backends.cuda import CudaDevice
from pimc_gpu.backends.device import Notify
from pimc_gpu.backends.world import World
from pimc_gpu.errors import InputError
from pimc_gpu.settings.options.sampling import Sampling


def threads_of(sampling: Sampling, world: World) -> int:
    """The ranks of one machine share out the cores that they have in common."""
    ranks = world.from_all(own := Cores.here())
    return sampling.threads or own.share(ranks)


def choose_gpus(sampling: Sampling, world: World, notify: Notify) -> list[CudaDevice]:
    """The ranks of one machine share out its GPUs. None has a context yet."""
    hosts = world.from_all(own := Cores.here().host)
    neighbours = [rank for rank, theirs in enumerate(hosts) if theirs == own]

    def choose() -> list[CudaDevice]:
        numbers = _gpu_numbers(sampling, notify, everything=world.size > 1)
        if not numbers:
            return []
        place = neighbours.index(world.rank)
        mine = numbers[place :: len(neighbours)] if sampling.devices else []
        return [CudaDevice(number) for number in mine or [numbers[place % len(numbers)]]]

    return world.together(choose)


def as_far_as_possible(sampling: Sampling, given: Sampling, warn: Notify) -> Sampling:
    """Drops those wishes of a stored run that this machine cannot meet. What is `given` anew must be met."""
    cores = Cores.here()
    if not given.threads and (sampling.threads or 0) > cores.share([cores]):
        warn(f"This run had --threads {sampling.threads}, but can use only {cores.share([cores])} cores here.")
        sampling = dataclasses.replace(sampling, threads=None)
    if given.backend != "cuda" and not given.devices and (sampling.backend == "cuda" or sampling.devices):
        try:
            _gpu_numbers(sampling, warn, everything=False)
        except InputError as error:
            warn(f"This run cannot have the GPUs that it had, and goes on with what is here: {error}.")
            sampling = dataclasses.replace(sampling, backend="auto", devices=None)
    return sampling


def _gpu_numbers(sampling: Sampling, notify: Notify, everything: bool) -> list[int]:
    if sampling.backend == "cpu":
        return []
    optional = sampling.backend == "auto" and sampling.devices is None
    if optional and not driver_is_installed():  # Importing CuPy takes a while.
        return []
    try:
        count = count_devices()
        if not isinstance(sampling.devices, tuple):
            return _usable(range(count if everything or sampling.devices else 1))
    except InputError as error:
        if not optional:
            raise
        notify(f"Not using a GPU: {error}.")
        return []
    if max(sampling.devices) >= count:
        raise InputError(f"--devices names GPU {max(sampling.devices)}, but the GPUs here are 0 to {count - 1}")
    return _usable(sampling.devices)


def _usable(numbers: Sequence[int]) -> list[int]:
    """Raises InputError if one is not."""
    for number in numbers:
        Card.of(number)
    return list(numbers)


def would_use_a_gpu(sampling: Sampling) -> bool:
    return bool(_gpu_numbers(sampling, lambda _: None, everything=False))


def driver_is_installed() -> bool:
    """Linux, a container with a GPU, or WSL."""
    return any(Path(sign).exists() for sign in ("/dev/nvidiactl", "/proc/driver/nvidia", "/dev/dxg"))
