"""Commands that run fixed cases."""

from typing import Any

import click

import pimc_gpu
from pimc_gpu import Sampling
from pimc_gpu.cli.options import force_option, json_option, options_of, take
from pimc_gpu.cli.printing import show, show_json
from pimc_gpu.errors import RunError
from pimc_gpu.results.report import grid
from pimc_gpu.settings.options.sampling import PLACEMENT


@click.command("self-test")
@options_of(Sampling, only=(*PLACEMENT, "precision"))
@json_option
def self_test(json: bool, **flags: Any) -> None:
    """Check this machine's kernels against exact results."""
    checks = pimc_gpu.self_test(take(Sampling, flags), progress=True)
    failures = sum(not check["passed"] for check in checks)
    if json:
        show_json({"passed": not failures, "checks": checks})
    else:
        rows = [
            (
                c["case"],
                c["observable"],
                pimc_gpu.Estimate(c["mean"], c["error"]),
                c["exact"],
                "ok" if c["passed"] else "FAILED",
            )
            for c in checks
        ]
        show(grid(("case", "observable", f"on {checks[0]['backend']}", "exact", ""), rows))
    if failures:
        raise RunError(f"{failures} of {len(checks)} checks failed; do not trust results from this set-up")


@click.command()
@click.argument("workloads", nargs=-1)
@click.option("--max-time", metavar="TIME", help="Wall time for all workloads together.  [default: 30 s for each]")
@options_of(Sampling, only=(*PLACEMENT, "precision", "replicas", "seed"))
@json_option
def benchmark(workloads: tuple[str, ...], json: bool, **flags: Any) -> None:
    """Measure speed and memory on fixed workloads.

    WORKLOADS are any of B, B-charged, G, F, film, disks, soft-core and bubble; by default all.
    Efficiency is 1 / (error^2 x seconds), with warm-up counted: CPU seconds on a CPU, wall seconds on a GPU.
    """
    report = pimc_gpu.benchmark(workloads, take(Sampling, flags), progress=True)
    if json:
        return show_json(report)
    show("\n".join(f"{name}: {value}" for name, value in report["machine"].items()) + "\n")
    rows = [
        {
            "workload": run["workload"],
            "back end": run["backend"],
            "replicas": run["replicas"],
            "sweeps / s": f"{run['sweeps_per_second']:.0f}",
            "assumed": f"{run['assumed_sweeps_per_second']:.0f}" if "assumed_sweeps_per_second" in run else "",
            "efficiency": ", ".join(f"{name} {x:.3g}" for name, x in run["efficiency"].items()) or "ended in warm-up",
            "MB": f"{run['peak_memory_bytes'] / 1e6:.0f}",
            "x CPU": f"{run['speed_over_cpu']:.3g}" if "speed_over_cpu" in run else "",
        }
        for run in report["runs"]
    ]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    show(grid(header, [[row[name] for name in header] for row in rows]))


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
