"""The precision, the number of replicas and the memory that state points need."""

import math
from collections.abc import Sequence

import numpy as np

from pimc_gpu.backends.device import Device
from pimc_gpu.backends.memory import free_host_bytes
from pimc_gpu.compilation.source import Variant
from pimc_gpu.errors import InputError
from pimc_gpu.layout import COLUMNS, SCALARS, histogram_lengths
from pimc_gpu.physics.cells import cell_side
from pimc_gpu.physics.cutoff import cutoff
from pimc_gpu.settings.state_point import StatePoint
from pimc_gpu.state.blocks import KEPT_COLUMNS, MOST_BLOCKS

GPU_REPLICAS = 4096
_GPU_STATE_BYTES = 2**30
_MOST_IN_LOCKSTEP = 20
_MOST_BEADS_FOR_32 = 2**13
_SMALLEST_SINGLE_T = 1e-7
_MOST_CANCELLATION = {"single": 7.0, "double": 22.0}


def uses_strands(point: StatePoint, target: str | None = None) -> bool:
    """Lockstep is quicker for a few particles, except for the condensate, which only the worm measures."""
    if point.method != "covariant" or not point.has_superfluid_estimator:
        return False
    return point.particles > _MOST_IN_LOCKSTEP or target == "condensate_fraction"


def sweep_cost(point: StatePoint, strands: bool) -> float:
    """Roughly, in moves of a free bead."""
    n = point.particles
    if strands:
        partners = n * min(1, (cutoff(point) + 1.5 / point.radius / math.sqrt(point.density)) ** 2 / 4)
        return n * point.slices * (2 + 6 * point.identical) * (1 + partners / 8 * (point.potential != "none"))
    per_bead = (
        1 + n / 16 * (point.potential != "none") + (n**2 / 10 + n**3 / 200) * point.restricted + n * point.reweighted
    )
    return n * (point.slices * per_bead + n / 8) + 50


def _cancellation(point: StatePoint) -> float:
    """ln of the trial matrix's condition number half way round: its highest occupied level is that much weaker."""
    level = math.isqrt(point.particles - 1)
    return level * (level + 1) * point.t * (point.slices // 2) if point.restricted else 0.0


def choose_precision(point: StatePoint, wanted: str | None) -> str:
    if _cancellation(point) > _MOST_CANCELLATION["double"]:
        lowest = point.temperature * _cancellation(point) / _MOST_CANCELLATION["double"]
        raise InputError(
            f"at T = {point.temperature:.3g} not even double precision can resolve the trial determinant of "
            f"{point.particles} particles on this sphere; the lowest temperature is about {1.01 * lowest:.3g}"
        )
    if _cancellation(point) > _MOST_CANCELLATION["single"]:
        too_fine = "the trial determinant"
    elif point.t < _SMALLEST_SINGLE_T:
        too_fine = "links this short"
    else:
        return wanted or "single"
    if wanted == "single":
        raise InputError(
            f"at T = {point.temperature:.3g} single precision cannot resolve {too_fine}; use --precision double"
        )
    return "double"


def _replica_bytes(point: StatePoint, precision: str, bins: int) -> int:
    beads = 3 * point.particles * point.slices * np.dtype(SCALARS[precision]).itemsize
    return beads + 4 * point.particles + 8 * (len(COLUMNS) + sum(histogram_lengths(point.particles, bins).values()))


def default_replicas(points: Sequence[StatePoint], backend: str, bins: int) -> int:
    """Each replica pays for its own warm-up, so costly systems get fewer. The number of threads plays no part."""
    if backend == "cuda":
        affordable = _GPU_STATE_BYTES // sum(_replica_bytes(point, "single", bins) for point in points)
        return max(32, min(max(1024, GPU_REPLICAS // len(points)), affordable // 32 * 32))
    if any(map(uses_strands, points)) and max(point.particles * point.slices for point in points) > _MOST_BEADS_FOR_32:
        return 16
    cost = max(sweep_cost(point, uses_strands(point)) for point in points)
    return 128 if cost < 2000 else 64 if cost < 5000 else 32


def _largest_task(point: StatePoint) -> dict[str, int]:
    """With the shortest strands that tuning could choose."""
    n, windows = point.particles, point.slices // 2
    sizes = {"particles": n, "slices": point.slices, "windows": windows, "most_steps": 16 * n * windows}
    return sizes | {"cell_side": cell_side(point, cutoff(point))}


def check_memory(
    needs: Sequence[tuple[StatePoint, str]], replicas: int, bins: int, devices: Sequence[Device], all_devices: int
) -> None:
    """`needs` lists each state point with its precision."""
    state = replicas * sum(_replica_bytes(point, precision, bins) for point, precision in needs)
    # The host keeps a copy of the state, and two more while it fetches and saves.
    host = 3 * (state + replicas * len(needs) * 8 * MOST_BLOCKS * KEPT_COLUMNS)
    demands = []
    for device in devices:
        with device.selected():
            scratch = max(
                device.scratch_bytes(
                    Variant.of(*need, uses_strands(need[0])), _largest_task(need[0]), replicas * len(needs)
                )
                for need in needs
            )
            own = 2 * state // all_devices + scratch
            if device.backend == "cpu":
                host += own
            else:
                demands.append((own, device.free_bytes(), f"memory on {device.description}"))
    for needed, free, what in [*demands, (host, free_host_bytes(), "memory")]:
        if needed > free:
            raise InputError(
                f"this run needs {needed / 1e9:.3g} GB of {what}, and {free / 1e9:.3g} GB are free; "
                "use fewer --replicas, --slices or --particles"
            )
