"""The loop that advances a job until a stop rule is met."""

import math
import signal
import time

from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.errors import Interrupted
from pimc_gpu.output.progress import Progress
from pimc_gpu.results.condensate import estimate_fractions
from pimc_gpu.results.result import Outcome
from pimc_gpu.sampling.checkpoints import Checkpoints
from pimc_gpu.sampling.foresight import warn_ahead
from pimc_gpu.sampling.goals import Goals
from pimc_gpu.sampling.rounds import begin_next_round
from pimc_gpu.sampling.schedule import Schedule, launch_seconds
from pimc_gpu.sampling.signals import caught_signals
from pimc_gpu.state.chain import Chain
from pimc_gpu.state.job import Job

_SECONDS_FOR_TABLES = 3.0  # that --max-time does not count
_GRACE_SECONDS = 0.5  # A launch may overrun --max-time by this much before it is thrown away.


def sample(
    job: Job, ensemble: Ensemble, checkpoints: Checkpoints, progress: Progress, signals: list[int], began: float
) -> Outcome:
    """`began` is the reading of time.monotonic() from which --max-time counts. `signals` gets those that arrive."""
    chains, limit = job.all_chains(), job.sampling.max_time or math.inf
    schedule = Schedule(chains, Goals(job.sampling, by_superfluid_fraction=job.kind == "sweep"), ensemble.cards)
    began -= job.seconds
    pace = launch_seconds(chains, ensemble.cards)

    def clock() -> float:
        return job.timing.seconds if job.timing else time.monotonic() - began - ensemble.compiling

    def fetch() -> float:
        started = time.monotonic()
        for chain in filter(ensemble.__contains__, chains):
            ensemble.fetch(chain)
        return started

    fitting = time.monotonic()
    ensemble.add(chains, lambda: clock() > limit + _SECONDS_FOR_TABLES)
    began += min(time.monotonic() - fitting, _SECONDS_FOR_TABLES)
    if not all(chain in ensemble for chain in chains):
        progress.warn(
            f"--max-time ran out while the tables of the {len(chains)} points were being made; "
            "give it more time, or fewer points."
        )

    with caught_signals(signals), progress.bar() as show:
        while True:
            job.seconds = clock()
            launch, stops = schedule.next_launch(min(pace, limit - job.seconds)), signals + ensemble.signals
            if not launch and job.goes_in_rounds and job.seconds < limit and begin_next_round(job, ensemble):
                warn_ahead(job, progress)
                chains = job.all_chains()
                schedule.take_up(chains)
                continue
            if stops or not launch or job.seconds >= limit:
                break
            if checkpoints.is_due():
                checkpoints.save(job, fetch())
            left, is_bound = schedule.seconds_left()
            show(chains, min(left, limit - job.seconds), is_bound and left < limit - job.seconds)
            if ensemble.advance(launch, math.inf if job.timing else limit + _GRACE_SECONDS - clock()):
                schedule.note(launch, ensemble.seconds)
                if job.timing and not any(chain.has_only_parents for chain in launch):
                    job.timing.sweeps += sum(chain.replicas * sweeps for chain, sweeps in launch.items())
                    job.timing.seconds += max(ensemble.seconds.values())
                _count_sweeps(launch, ensemble, schedule.goals)
                job.warmup_seconds = schedule.warmup_seconds()
        started = fetch()
        if not (stops and launch):
            return checkpoints.finish(job)
        checkpoints.save(job, started)
    raise Interrupted(stops[0], f"Stopped by {signal.Signals(stops[0]).name}. {checkpoints.farewell()}")


def _condensate_error(chain: Chain, ensemble: Ensemble) -> float | None:
    """Where it takes the histograms to tell."""
    if not chain.point.has_orbitals:
        return None
    ensemble.fetch(chain, ["histograms"])
    fraction = estimate_fractions([chain]).get("condensate_fraction")
    return fraction.error if fraction else None


def _count_sweeps(launch: dict[Chain, int], ensemble: Ensemble, goals: Goals) -> None:
    for chain, sweeps in launch.items():
        chain.sweep += sweeps
        if chain.sweeps_to_milestone() == 0:
            ensemble.fetch(chain, ["sums"])
            if chain.warmup.is_in_a_stage:
                goals.note_stage(chain, _condensate_error(chain, ensemble))
            if chain.pass_milestone():
                ensemble.clear_sums(chain)
            else:
                chain.blocks.condensate_error = _condensate_error(chain, ensemble)
            if chain.awaits_copies:
                ensemble.fetch(chain)
                chain.copy_parents()
                ensemble.compile([chain])
                ensemble.load(chain)
