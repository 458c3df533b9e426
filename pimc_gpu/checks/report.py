"""What `self-test` and `benchmark` print."""

from typing import Any

from pimc_gpu.estimates import Estimate
from pimc_gpu.results.report import grid


def machine_in_words(machine: dict[str, str]) -> str:
    return "\n".join(f"{name}: {value}" for name, value in machine.items())


def table_of_checks(checks: list[dict[str, Any]]) -> str:
    rows = [
        (
            check["case"],
            check["observable"],
            Estimate(check["mean"], check["error"]),
            check["exact"],
            "ok" if check["passed"] else "FAILED",
            f"{check['seconds']:.1f}",
        )
        for check in checks
    ]
    return grid(("case", "observable", f"on {checks[0]['backend']}", "exact", "", "seconds"), rows)


def table_of_speeds(runs: list[dict[str, Any]]) -> str:
    rows = [
        {
            "workload": run["workload"],
            "back end": run["backend"],
            "replicas": run["replicas"],
            "sweeps / s": f"{run['sweeps_per_second']:.0f}",
            "assumed": f"{run['assumed_sweeps_per_second']:.0f}" if "assumed_sweeps_per_second" in run else "",
            "x CPU": f"{run['speed_over_cpu']:.3g}" if "speed_over_cpu" in run else "",
            "MB": f"{run['peak_memory_bytes'] / 1e6:.0f}",
            "efficiency": ", ".join(f"{name} {x:.3g}" for name, x in run["efficiency"].items()) or "needs more time",
        }
        for run in runs
    ]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    return grid(header, [[row[name] for name in header] for row in rows])
