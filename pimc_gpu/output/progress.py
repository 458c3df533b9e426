"""Notices and the progress bar, on standard error."""

import contextlib
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence

from pimc_gpu.state.chain import Chain

Show = Callable[[float, Sequence[Chain]], None]


class Progress:
    def __init__(self, enabled: bool | None, speaks: bool = True) -> None:
        """By default a notebook gets a bar, and no notices. Of the ranks of a job, only the first speaks."""
        self._has_notebook_bar = speaks and enabled is not False and _is_in_notebook()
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
        """Drawn on terminals and in notebooks."""
        if self._has_notebook_bar:
            with _notebook_bar() as show:
                yield show
            return
        if not (self._enabled and sys.stderr.isatty()):
            yield lambda share, chains: None
            return
        from rich import console, progress

        columns = (*progress.Progress.get_default_columns(), progress.TimeElapsedColumn())
        with progress.Progress(
            *columns, console=console.Console(stderr=True), transient=True, refresh_per_second=4
        ) as bar:
            task = bar.add_task("Starting", total=1)

            yield lambda share, chains: bar.update(task, completed=share, description=_stage(chains))


def _stage(chains: Sequence[Chain]) -> str:
    warming = [chain.sweep for chain in chains if not chain.warmup.done]
    return f"{'Warming up' if warming else 'Measuring'}, sweep {min(warming or [chain.measured for chain in chains])}"


def _is_in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


@contextlib.contextmanager
def _notebook_bar() -> Iterator[Show]:
    """Plain HTML, which needs no widgets."""
    from IPython.display import HTML, display

    handle, began, last = display(HTML(""), display_id=True), time.monotonic(), -math.inf

    def update(share: float, words: str) -> None:
        handle.update(HTML(f'<progress value="{share:.3f}"></progress> {words}, {time.monotonic() - began:.0f} s'))

    def show(share: float, chains: Sequence[Chain]) -> None:
        nonlocal last
        if time.monotonic() > last + 0.25:
            last = time.monotonic()
            update(share, _stage(chains))

    yield show
    update(1, "Finished")
