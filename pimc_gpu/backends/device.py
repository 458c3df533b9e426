"""What the driver needs of a back end."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol

import numpy as np

from pimc_gpu.compilation.source import Sizes, Variant

Buffer = Any
"""A NumPy or CuPy array."""

Notify = Callable[[str], None]


class Device(Protocol):
    backend: str

    @property
    def description(self) -> str: ...

    def selected(self) -> AbstractContextManager[object]:
        """All other calls, and all work on buffers, happen within this."""

    def free_bytes(self) -> int: ...

    def scratch_bytes(self, variant: Variant, task: Sizes, replicas: int) -> int: ...

    def foresee(self, variant: Variant, task: Sizes, notify: Notify) -> object:
        """Begin to compile or load a variant. This call alone needs no `selected`."""

    def prepare(self, variant: Variant, task: Sizes, notify: Notify) -> int:
        """Wait for that. Buffers must have a multiple of the returned number of rows."""

    def make_room(self) -> None:
        """Give up any scratch memory that might be in the way of an upload."""

    def upload(self, array: np.ndarray) -> Buffer: ...

    def download(self, buffer: Buffer) -> np.ndarray: ...

    def address(self, buffer: Buffer) -> int: ...

    def advance(self, variant: Variant, tasks: np.ndarray, abandon: Callable[[], bool]) -> bool:
        """Carry out an array of Task. Returns False, with the buffers in disorder, if `abandon()` cut it short."""

    def close(self) -> None: ...
