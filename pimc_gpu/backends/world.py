"""The processes that share a run: this one alone, or the ranks of an MPI job."""

import contextlib
import functools
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from pimc_gpu.errors import InputError, Interrupted, RunError

T = TypeVar("T")
_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE")


class World:
    """Every rank runs the same driver, and takes each decision from values that all have."""

    def __init__(self, communicator: Any = None) -> None:
        self._communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self._shared_failure: BaseException | None = None

    def from_all(self, value: T) -> list[T]:
        return self._communicator.allgather(value) if self._communicator else [value]

    def together(self, action: Callable[[], T]) -> T:
        """Do something on every rank. If it fails on any, it fails on all."""
        if not self._communicator:
            return action()
        failure: Exception | None = None
        try:
            value = action()
        except (InputError, RunError) as error:
            failure = error
        self.fail_with(next(filter(None, self.from_all(failure)), None))
        return value

    def fail_with(self, failure: BaseException | None) -> None:
        """Raise what every rank is raising."""
        if failure is not None:
            self._shared_failure = failure
            raise failure

    def from_first(self, action: Callable[[], T]) -> T:
        """Do something on the first rank, and give all ranks its outcome."""
        value: Any = self.together(lambda: None if self.rank else action())
        return self._communicator.bcast(value) if self._communicator else value

    @contextlib.contextmanager
    def ending_on_failure(self) -> Iterator[None]:
        """A failure of this rank alone ends the job, which would otherwise wait for it for ever."""
        try:
            yield
        except BaseException as error:
            if self._communicator and error is not self._shared_failure and not isinstance(error, Interrupted):
                told = str(error) if isinstance(error, InputError | RunError) else traceback.format_exc()
                print(f"Error on rank {self.rank}: {told}", file=sys.stderr, flush=True)
                self._communicator.Abort(1)
            raise


@functools.cache
def world() -> World:
    """MPI is used when a launcher has started several ranks."""
    sizes = [os.environ[name] for name in _SIZE_VARIABLES if name in os.environ]
    if all(size == "1" for size in sizes) and (sizes or "PMIX_RANK" not in os.environ):
        return World()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(f"this is an MPI job, but mpi4py does not load ({error}); install the extra 'mpi'") from None
    if sizes and MPI.COMM_WORLD.size == 1:
        raise InputError("mpi4py uses another MPI library than the launcher; use the mpiexec that belongs to it")
    return World(MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None)
