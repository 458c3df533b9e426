"""A file for HDF5 to write to, which never fails. HDF5 cannot close a file once a write has failed."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

_MOST_KEPT = 2**16  # bytes of one write. Longer ones are arrays, which are never read back.


class _Spool(io.RawIOBase):
    """After a failure it keeps the short writes in memory, and drops the others."""

    def __init__(self, descriptor: int) -> None:
        self.failure: OSError | None = None
        self._descriptor, self._place, self._end = descriptor, 0, 0
        self._kept: list[tuple[int, bytes]] = []

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._place, os.SEEK_END: self._end}[whence]
        return self._place

    def write(self, buffer: Any) -> int:
        data, done = memoryview(buffer).cast("B"), 0
        with self._noting_failure():
            while done < len(data) and not self.failure:
                done += os.pwrite(self._descriptor, data[done:], self._place + done)
        if self.failure and len(data) <= _MOST_KEPT:
            self._kept.append((self._place, bytes(data)))
        self._place += len(data)
        self._end = max(self._end, self._place)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        room, stored = memoryview(buffer).cast("B"), b""
        with self._noting_failure():
            stored = os.pread(self._descriptor, len(room), self._place)
        room[:] = stored.ljust(len(room), b"\0")
        for place, data in self._kept:
            first, end = max(place, self._place), min(place + len(data), self._place + len(room))
            if first < end:
                room[first - self._place : end - self._place] = data[first - place : end - place]
        self._place += len(room)
        return len(room)

    def truncate(self, size: int | None = None) -> int:
        self._end = self._place if size is None else size
        with self._noting_failure():
            os.ftruncate(self._descriptor, self._end)
        return self._end


@contextlib.contextmanager
def spooled(file: BinaryIO) -> Iterator[io.RawIOBase]:
    """For an empty file. The first OSError is raised at the end."""
    spool = _Spool(file.fileno())
    yield spool
    if spool.failure:
        raise spool.failure
