"""Notices and the progress bar, on standard error."""

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence

from pimc_gpu.state.chain import Chain

Show = Callable[[float, Sequence[Chain]], None]


class Progress:
    def __init__(self, enabled: bool, speaks: bool = True) -> None:
        """Of the ranks of a job, only the first speaks."""
        self._enabled, self._speaks = enabled and speaks, speaks

    def notify(self, text: str) -> None:
        if self._enabled:
            print(text, file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        """For what a user must hear before the run, even one who has asked for no progress."""
        if self._enabled:
            self.notify(f"Warning: {text}")
        elif self._speaks:
            warnings.warn(text, RuntimeWarning, stacklevel=2)

    @contextlib.contextmanager
    def bar(self) -> Iterator[Show]:
        """Drawn on terminals only."""
        if not (self._enabled and sys.stderr.isatty()):
            yield lambda share, chains: None
            return
        from rich import console, progress

        columns = (*progress.Progress.get_default_columns(), progress.TimeElapsedColumn())
        with progress.Progress(
            *columns, console=console.Console(stderr=True), transient=True, refresh_per_second=4
        ) as bar:
            task = bar.add_task("Starting", total=1)

            def show(share: float, chains: Sequence[Chain]) -> None:
                warming = [chain.sweep for chain in chains if not chain.warmup.done]
                sweeps = min(warming or [chain.measured for chain in chains])
                bar.update(
                    task, completed=share, description=f"{'Warming up' if warming else 'Measuring'}, sweep {sweeps}"
                )

            yield show
