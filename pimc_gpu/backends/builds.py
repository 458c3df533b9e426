"""Kernels are built on threads of their own: several at a time, and while other work goes on."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

Built = TypeVar("Built")


class Builds(Generic[Built]):
    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads)
        self._begun: dict[Hashable, Future[Built]] = {}

    def begin(self, name: Hashable, build: Callable[[], Built]) -> Future[Built]:
        """Unless one of that name has been begun."""
        if name not in self._begun:
            self._begun[name] = self._pool.submit(build)
        return self._begun[name]

    def __getitem__(self, name: Hashable) -> Built:
        return self._begun[name].result()

    def finished(self) -> list[Built]:
        return [own.result() for own in self._begun.values() if own.done()]

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
