"""Tells the user, before any time is spent, what is wrong with a job's input."""

from pimc_gpu.output.progress import Progress
from pimc_gpu.physics.time_step import lacks_a_good_step, time_step_warnings
from pimc_gpu.results.analysis import analyse
from pimc_gpu.state.job import Job


def warn_ahead(job: Job, progress: Progress) -> None:
    """What holds for all points is said once."""
    outcome = analyse(job)._handy()
    results = outcome._points()
    for result in results:
        urgent = time_step_warnings(result._point) if lacks_a_good_step(result._point) else []
        for text in result._foreseen:
            is_general = all(text in other._foreseen for other in results)
            progress.warn(text if is_general else outcome._placed(result, text), is_urgent=text in urgent)
