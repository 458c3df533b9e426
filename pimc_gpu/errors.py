"""The ways in which a command can end early."""

from typing import Any


class InputError(ValueError):
    """The request cannot be carried out as given. Nothing has been sampled or changed."""


class RunError(RuntimeError):
    """A valid request failed on the way."""

    outcome: Any = None
    """The results, if only writing their CSV failed."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run, after its state was saved to the output, if it has one."""

    def __init__(self, signal_number: int, message: str) -> None:
        super().__init__(message)
        self.signal_number = signal_number

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        return type(self), (self.signal_number, str(self))
