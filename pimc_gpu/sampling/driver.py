"""The loop that advances a job until a stop rule is met."""

import math
import signal
import time
from collections.abc import Sequence

from pimc_gpu.backends.device import Device
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.backends.world import World
from pimc_gpu.errors import Interrupted, RunError
from pimc_gpu.output.progress import Progress
from pimc_gpu.sampling.schedule import Schedule
from pimc_gpu.sampling.signals import caught_signals
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.job import Job
from pimc_gpu.storage.checkpoints import Checkpoints

_GRACE_SECONDS = 0.5  # A launch may overrun --max-time by this much before it is thrown away.


def sample(
    job: Job,
    devices: Sequence[Device],
    world: World,
    checkpoints: Checkpoints,
    progress: Progress,
    began: float,
) -> None:
    """`began` is the reading of time.monotonic() from which --max-time counts."""
    chains, sampling = job.all_chains(), job.sampling
    for device in devices:
        for variant in dict.fromkeys(variant for chain in chains for variant in chain.variants):
            compiling = time.monotonic()
            with device.selected():
                device.prepare(variant, progress.notify)
            began += time.monotonic() - compiling
    began -= job.seconds
    limit = sampling.max_time or math.inf
    ensemble = Ensemble(chains, devices, world)
    schedule = Schedule(chains, sampling, by_superfluid_fraction=job.kind == "sweep")

    def save() -> None:
        started = time.monotonic()
        for chain in chains:
            ensemble.fetch(chain)
        world.together(lambda: checkpoints.save(job, started))

    with caught_signals() as signals, progress.bar() as show:

        def abandon() -> bool:
            return bool(signals) or time.monotonic() - began > limit + _GRACE_SECONDS

        launch: dict[Chain, int] = {}
        lasted = 0.0
        while True:
            # All ranks go by the first one's clock.
            reports = world.from_all((time.monotonic() - began, lasted, checkpoints.is_due(), list(signals)))
            job.seconds, lasted, is_due, _ = reports[0]
            stop_signal = next((number for report in reports for number in report[3]), None)
            schedule.note(launch, lasted)
            launch = schedule.next_launch(limit - job.seconds)
            if stop_signal or not launch or job.seconds >= limit:
                break
            if is_due:
                save()
            show(max(schedule.share_done(), job.seconds / limit), chains)
            launched = time.monotonic()
            if ensemble.advance(launch, abandon):
                lasted = time.monotonic() - launched
                _count_sweeps(launch, ensemble, world)
        save()
    if stop_signal and launch:
        raise Interrupted(stop_signal, f"Stopped by {signal.Signals(stop_signal).name}. {checkpoints.farewell()}")


def _count_sweeps(launch: dict[Chain, int], ensemble: Ensemble, world: World) -> None:
    for chain, sweeps in launch.items():
        chain.sweep += sweeps
        if chain.sweeps_to_milestone() == 0:
            ensemble.fetch(chain, ["sums"])
            try:
                if chain.pass_milestone():
                    ensemble.clear_sums(chain)
            except RunError as error:
                world.fail_with(error)
