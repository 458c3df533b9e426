"""Turns the signals that end a job into a request to save and stop."""

import contextlib
import signal
import threading
from collections.abc import Iterator

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


@contextlib.contextmanager
def caught_signals(received: list[int]) -> Iterator[None]:
    """The list grows by each signal."""
    former = {}
    if threading.current_thread() is threading.main_thread():
        former = {number: signal.signal(number, lambda got, _: received.append(got)) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
