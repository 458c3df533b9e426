"""When a job is saved."""

import shlex
import time
from pathlib import Path

from pimc_gpu.files import replace_file
from pimc_gpu.state.job import Job

DEFAULT_SECONDS = 10.0
_MOST_SHARE = 0.01  # The default interval stretches so that saving takes no more of the time than this.


class Checkpoints:
    def __init__(self, path: Path | None, every: float | None, writes: bool) -> None:
        self._path, self._every, self._writes = path, every, writes
        self._due = time.monotonic() + min(1.0, every or 1.0)

    def is_due(self) -> bool:
        return self._path is not None and time.monotonic() >= self._due

    def save(self, job: Job, started: float) -> None:
        if self._path is None or not self._writes:
            return
        from pimc_gpu.storage.format import encode

        replace_file(self._path, encode(job))
        now = time.monotonic()
        self._due = now + (self._every or max(DEFAULT_SECONDS, (now - started) / _MOST_SHARE))

    def farewell(self) -> str:
        if self._path is None:
            return "Nothing was saved, since there is no --output."
        return f"To go on: pimc-gpu resume {shlex.quote(str(self._path))}"
