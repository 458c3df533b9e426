"""When a job is saved, and where."""

import contextlib
import dataclasses
import hashlib
import math
import os
import shlex
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from pimc_gpu.errors import InputError, RunError
from pimc_gpu.files import check_writable, shown_path, sole_writer, write_file
from pimc_gpu.output.csv_file import as_csv
from pimc_gpu.results.analysis import analyse
from pimc_gpu.results.result import Outcome
from pimc_gpu.state.job import CsvRecord, Job

DEFAULT_SECONDS = 10.0
_MOST_SHARE = 0.01  # The default interval stretches so that saving takes no more of the time than this.


@dataclasses.dataclass(frozen=True)
class Destination:
    output: Path | None
    csv: Path | None
    force: bool

    def free_bytes(self) -> float:
        return shutil.disk_usage(self.output.resolve().parent).free if self.output else math.inf

    def check_csv(self) -> None:
        if self.csv and self.output and self.csv.resolve() == self.output.resolve():
            raise InputError(f"--csv must not be the result file, {shown_path(self.csv)}")
        if self.csv:
            check_writable(self.csv, self.force)

    @contextlib.contextmanager
    def claimed(self, resuming: bool = False) -> Iterator[None]:
        """Make sure that this process, and no other, can write the result."""
        with sole_writer(self.output) if self.output else contextlib.nullcontext():
            if self.output:
                check_writable(self.output, self.force or resuming)
            yield


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digests_at(path: Path) -> list[str]:
    try:
        return [_digest(path.read_bytes())] if path.is_file() else []
    except OSError:
        return ["unreadable"]


def with_csv(job: Job, destination: Destination, warn: Callable[[str], None]) -> Destination:
    """Notes a new CSV file in the job, or takes up the one that it has. That may replace only what the run wrote."""
    if not destination.output:
        destination.check_csv()
        return destination
    folder = destination.output.resolve().parent
    path = destination.csv or (job.csv and Path(os.path.normpath(folder / job.csv.path)))
    if not path:
        return destination
    place, there = os.path.relpath(path.resolve(), folder), _digests_at(path)
    is_ours = bool(job.csv and job.csv.path == place and set(there) <= set(job.csv.digests))
    chosen = dataclasses.replace(destination, csv=path, force=destination.force or is_ours)
    try:
        chosen.check_csv()
    except InputError as error:
        if destination.csv:
            raise
        warn(f"This run's CSV will not be written: {error}.")
        return destination
    job.csv = CsvRecord(place, there)
    return chosen


class Checkpoints:
    def __init__(self, destination: Destination, every: float | None) -> None:
        self._destination, self._path, self._every = destination, destination.output, every
        self._due = time.monotonic() + min(1.0, every or 1.0)

    def is_due(self) -> bool:
        return self._path is not None and time.monotonic() >= self._due

    def save(self, job: Job, started: float, outcome: Outcome | None = None) -> None:
        if self._path is None:
            return
        from pimc_gpu.storage.format import save_job

        save_job(self._path, job, outcome)
        now = time.monotonic()
        self._due = now + (self._every or max(DEFAULT_SECONDS, (now - started) / _MOST_SHARE))

    def finish(self, job: Job) -> Outcome:
        outcome, csv = analyse(job), self._destination.csv
        text = as_csv(outcome).encode() if csv else b""
        if csv and job.csv:
            job.csv.digests.append(_digest(text))
        self.save(job, time.monotonic(), outcome)
        try:
            if csv:
                write_file(csv, text, self._destination.force)
        except (InputError, RunError) as error:
            failure = RunError(str(error))
            failure.outcome = outcome
            raise failure from None
        return outcome

    def farewell(self) -> str:
        if self._path is None:
            return "Nothing was saved, since there is no --output."
        return f"To go on: pimc-gpu resume {shlex.quote(shown_path(self._path))}"
