"""A run's numbers must not depend on the cores that a process happens to have."""

import contextlib
import functools
import importlib
from collections.abc import Iterator

from threadpoolctl import ThreadpoolController


@functools.cache
def _libraries() -> ThreadpoolController:
    importlib.import_module("scipy.sparse.linalg")  # Only a library that is loaded can be limited.
    return ThreadpoolController()


@contextlib.contextmanager
def on_one_thread() -> Iterator[None]:
    """For linear algebra, whose rounding depends on the number of threads. It holds for the whole process."""
    with _libraries().limit(limits=1):
        yield
