"""What the environment says of the MPI launcher or the Slurm step that started this process. It needs no MPI."""

import dataclasses
import os

_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK")
_SPECIAL_STEPS = 2**31  # Slurm numbers batch scripts and interactive shells from the top.


@dataclasses.dataclass(frozen=True)
class Launch:
    size: int | None
    """None where only MPI itself could tell."""
    rank: int
    offers_mpi: bool

    @property
    def has_others(self) -> bool:
        return self.size != 1 and self.offers_mpi


def _first(*names: str) -> int | None:
    return next((int(value) for name in names if (value := os.environ.get(name, "")).isdecimal()), None)


def launch() -> Launch:
    """A batch script has SLURM_NTASKS too, though it is one process."""
    rank, size = _first(*_RANKS), _first(*_SIZES)
    step = _first("SLURM_STEP_ID")
    if size is None and (rank is not None or (step is not None and step < _SPECIAL_STEPS)):
        size = _first("SLURM_NTASKS")
    if size is None and rank is None:
        size = 1
    return Launch(size, rank or 0, rank is not None or _first(*_SIZES[:-1]) is not None)
