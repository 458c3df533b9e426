"""The tables of scripts/audit-gpu."""

from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.compilation.source import Variant
from pimc_gpu.results.report import grid
from pimc_gpu.settings.state_point import StatePoint
from tests.emulation import resources as audit


def main():
    compiled, emulated = [], []
    for name in ("B", "B-charged", "G"):
        point = StatePoint.of(WORKLOADS[name])
        variant = Variant.of(point, "single")
        for architecture in audit.ARCHITECTURES:
            found = audit.resources(variant, architecture)
            sizes = (found.registers, found.spill_bytes, found.stack_bytes, audit.shared_bytes(found, point))
            compiled.append(
                (name, f"sm_{architecture}", *sizes, f"{audit.occupancy(found, variant, point, architecture):.0%}")
            )
        fp64 = [audit.fp64_instructions(variant, moves_only) for moves_only in (True, False)]
        threads = audit.launch_bounds(variant)["kThreads"]
        emulated.append((name, threads, *fp64, f"{audit.useful_share(WORKLOADS[name]):.0%}"))
    print(grid(("case", "target", "registers", "spilled bytes", "stack bytes", "shared bytes", "occupancy"), compiled))
    print()
    print(grid(("case", "threads", "FP64 in moves", "FP64 in all", "useful threads"), emulated))


if __name__ == "__main__":
    main()
