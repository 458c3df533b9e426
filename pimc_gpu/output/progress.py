"""Notices and the progress bar, on standard error."""

import contextlib
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence

from pimc_gpu.results.labels import time_in_words
from pimc_gpu.state.chain import Chain

Show = Callable[[Sequence[Chain], float, bool], None]
"""It takes the seconds that are left, and whether they are only a lower bound."""
Update = Callable[[float, str], None]

_SECONDS_BETWEEN_LINES = 60


class Progress:
    def __init__(self, enabled: bool | None, speaks: bool = True) -> None:
        """By default a notebook gets a bar, and no notices. Of the ranks of a job, only the first speaks."""
        self._has_notebook_bar = speaks and enabled is not False and _is_in_notebook()
        self._enabled, self._speaks = enabled and speaks, speaks
        self._warned: set[str] = set()

    def notify(self, text: str) -> None:
        if self._enabled:
            print(text, file=sys.stderr, flush=True)

    def inform(self, text: str) -> None:
        """Only once."""
        if text not in self._warned:
            self._warned.add(text)
            self.notify(text)

    def warn(self, text: str, is_urgent: bool = True) -> None:
        """A script that has asked for no progress hears only what is urgent. No warning is given twice."""
        if text in self._warned:
            return
        self._warned.add(text)
        if self._enabled:
            self.notify(f"Warning: {text}")
        elif self._has_notebook_bar or (self._speaks and is_urgent):
            warnings.warn(text, RuntimeWarning, stacklevel=2)

    @contextlib.contextmanager
    def bar(self) -> Iterator[Show]:
        """Drawn on terminals and in notebooks. A log gets a line now and then."""
        if self._has_notebook_bar:
            display, pause = _notebook_bar(), 0.25
        elif self._enabled and sys.stderr.isatty():
            display, pause = _terminal_bar(), 0.0
        else:
            display, pause = self._lines(), _SECONDS_BETWEEN_LINES
        began = time.monotonic()
        due = began if self._has_notebook_bar else began + pause

        def show(chains: Sequence[Chain], left: float, is_bound: bool) -> None:
            nonlocal due
            if (now := time.monotonic()) >= due:
                due = now + pause
                update((now - began) / (now - began + left) if left else 0, _in_words(chains, left, is_bound))

        with display as update:
            yield show

    @contextlib.contextmanager
    def _lines(self) -> Iterator[Update]:
        yield lambda share, words: self.notify(f"{words}.")


def _in_words(chains: Sequence[Chain], left: float, is_bound: bool) -> str:
    warming = [chain.sweep for chain in chains if not chain.warmup.done]
    measured = max(chain.measured for chain in chains)  # The points that are done stand still.
    stage = f"Warming up, sweep {min(warming)}" if warming else f"Measuring, sweep {measured}"
    return f"{stage}, {'at least' if is_bound else 'about'} {time_in_words(left)} left" if left else stage


@contextlib.contextmanager
def _terminal_bar() -> Iterator[Update]:
    from rich import console, progress

    words = progress.TextColumn("{task.description}")
    columns = progress.BarColumn(24), progress.TaskProgressColumn(), progress.TimeElapsedColumn(), words
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda share, words: bar.update(task, completed=share, description=words)


def _is_in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


@contextlib.contextmanager
def _notebook_bar() -> Iterator[Update]:
    """Plain HTML, which needs no widgets."""
    from IPython.display import HTML, display

    handle, began = display(HTML(""), display_id=True), time.monotonic()

    def update(share: float, words: str) -> None:
        handle.update(HTML(f'<progress value="{share:.3f}"></progress> {time.monotonic() - began:.0f} s. {words}'))

    yield update
    update(1, "Finished")
