"""Commands that run fixed cases."""

import dataclasses
import time
from typing import Any

import click

import pimc_gpu
from pimc_gpu import Sampling
from pimc_gpu.backends.launcher import launch
from pimc_gpu.checks.report import machine_in_words, table_of_checks, table_of_speeds
from pimc_gpu.cli.options import force_option, json_option, options_of, take
from pimc_gpu.cli.printing import show, show_json, warn
from pimc_gpu.errors import InputError, RunError
from pimc_gpu.files import check_writable, fixed_path, shown_path, write_file
from pimc_gpu.settings.options.sampling import PLACEMENT

_TIMED, _SECONDS_FOR_SPEEDS = ("B", "film"), 2


@click.command("self-test")
@click.option("--output", metavar="FILE", help="The report.  [default: self-test-DATE-TIME.txt]")
@options_of(Sampling, only=(*PLACEMENT, "precision"))
@force_option
@json_option
def self_test(output: str | None, force: bool | None, json: bool, **flags: Any) -> None:
    """Check this machine's kernels against exact results, and write a report that you can send."""
    sampling, path = take(Sampling, flags), fixed_path(output or time.strftime("self-test-%Y%m%d-%H%M%S.txt"))
    if output:
        check_writable(path, bool(force))
    checks = pimc_gpu.self_test(sampling, progress=True)
    speeds = pimc_gpu.benchmark(_TIMED, dataclasses.replace(sampling, max_time=_SECONDS_FOR_SPEEDS))
    failures = sum(not check["passed"] for check in checks)
    parts = machine_in_words(speeds["machine"]), table_of_checks(checks), table_of_speeds(speeds["runs"])
    report = "\n\n".join([*parts, f"{len(checks) - failures} of {len(checks)} checks passed."])
    try:
        if not launch().rank:
            write_file(path, f"{report}\n".encode(), bool(force))
            show(f"The report is in {shown_path(path)}.", to_error=True)
    except (InputError, RunError) as error:
        warn(f"The report was not saved: {error}.")
    show_json({"passed": not failures, "checks": checks} | speeds) if json else show(report)
    if failures:
        raise RunError(f"{failures} of {len(checks)} checks failed; do not trust results from this set-up")


@click.command()
@click.argument("workloads", nargs=-1)
@click.option("--max-time", metavar="TIME", help="Time to sample all workloads.  [default: about a minute in all]")
@options_of(Sampling, only=(*PLACEMENT, "precision", "replicas", "seed"))
@json_option
def benchmark(workloads: tuple[str, ...], json: bool, **flags: Any) -> None:
    """Measure speed and memory on fixed workloads.

    WORKLOADS are any of B, B-charged, G, G-nodeless, F, film, disks, soft-core, bubble, shell and trap; by default all.
    Efficiency is 1 / (error^2 x seconds), with warm-up counted: CPU seconds on a CPU, wall seconds on a GPU.
    """
    report = pimc_gpu.benchmark(workloads, take(Sampling, flags), progress=True)
    show_json(report) if json else show(f"{machine_in_words(report['machine'])}\n\n{table_of_speeds(report['runs'])}")


@click.command()
@click.argument("cases", nargs=-1)
@click.option("--output", metavar="DIR", required=True, help="The folder for results, figures and the report.")
@click.option("--max-time", metavar="TIME", help="Wall time for the whole command.  [default: 30m]")
@options_of(Sampling, only=(*PLACEMENT, "precision", "replicas", "seed"))
@force_option
def reproduce(cases: tuple[str, ...], output: str, force: bool | None, **flags: Any) -> None:
    """Redo the paper's table and figures: CASES A to H, or all.

    Finished cases in the folder are kept and skipped, unless --force is given.
    """
    sampling = take(Sampling, flags)
    show(click.format_filename(pimc_gpu.reproduce(output, cases, sampling, force=bool(force), progress=True)))
