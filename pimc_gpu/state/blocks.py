"""The history of the measurement, in a bounded number of blocks."""

import dataclasses

import numpy as np

from pimc_gpu.layout import COLUMN

MOST_BLOCKS = 16
FEWEST_SAMPLES = 128
"""Sweeps of all replicas. No error is believed before that."""
KEPT_COLUMNS = COLUMN["virial_squared"]
_SHORT_BLOCK, _LONG_BLOCK = 2, 8  # sweeps
_CARD_FULL = 256  # replicas


def first_block(is_large: bool, replicas: int) -> int:
    """A few sweeps of a large gas may do. But at a block's end a card waits for the slowest of its many worms."""
    return _SHORT_BLOCK if is_large and replicas < _CARD_FULL else _LONG_BLOCK


@dataclasses.dataclass
class Blocks:
    """Each replica's running sums at the end of each block. When there are too many, blocks join in pairs."""

    length: int = _LONG_BLOCK
    running_sums: list[np.ndarray] = dataclasses.field(default_factory=list)
    condensate_error: float | None = None
    """At the end of the last, where it takes the histograms to tell."""

    @property
    def sweeps(self) -> int:
        return self.length * len(self.running_sums)

    def next_end(self) -> int:
        return self.sweeps + self.length

    def close(self, sums: np.ndarray) -> None:
        self.running_sums.append(sums[:, :KEPT_COLUMNS].copy())
        if len(self.running_sums) == MOST_BLOCKS:
            self.length, self.running_sums = 2 * self.length, self.running_sums[1::2]
