"""Soft-core bosons turn from a uniform superfluid into twelve clusters; see docs/clusters.md.

python examples/clusters.py [FOLDER]
"""

import dataclasses
import math
import sys
from pathlib import Path

from pimc_gpu import Estimate, Result, Sampling, System, plot, sweep, write_csv

SYSTEM = System(particles=120, radius=1.3, temperature=2, potential="soft-core", range=1)
SAMPLING = Sampling(replicas=16, sweeps=120, seed=1)
STRENGTHS = [1, 1.6, 2, 2.4, 2.7, 3]
CLUSTERED = [2.4, 3]


def summary(result: Result) -> dict[str, Estimate]:
    sixth = Estimate(result.structure_factor.mean[5], result.structure_factor.error[5])
    return {"V": result.potential_energy, "f_s": result.superfluid_fraction, "S(6)": sixth}


def main(folder: Path, sampling: Sampling = SAMPLING) -> float:
    """Returns the largest difference between the two starts, in errors."""
    folder.mkdir(parents=True)
    curve = sweep(SYSTEM, sampling, over="strength", values=STRENGTHS, output=folder / "clusters.h5", progress=True)
    write_csv(curve, folder / "clusters.csv")
    plot(curve, folder)
    print(curve, *curve.warnings, sep="\n")
    print("S(6):", ", ".join(str(summary(point)["S(6)"]) for point in curve.points))

    starts = []
    for seed, start in enumerate(("identity", "cycle"), start=2):
        own = dataclasses.replace(sampling, start=start, seed=seed)
        starts.append(sweep(SYSTEM, own, over="strength", values=CLUSTERED, progress=True))
    print("\nFrom a lattice with no exchange, and from one long cycle:")
    worst = 0.0
    for strength, *results in zip(CLUSTERED, starts[0].points, starts[1].points, strict=True):
        lattice, cycle = map(summary, results)
        for name, one in lattice.items():
            apart = abs(one.mean - cycle[name].mean) / math.hypot(one.error, cycle[name].error)
            print(f"strength {strength:<4} {name:<5} {one!s:>11} {cycle[name]!s:>11}   {apart:.1f} errors apart")
            worst = max(worst, apart)
    print(*starts[0].warnings, *starts[1].warnings, sep="\n")
    return worst


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "results/clusters")
    if target.exists():
        sys.exit(f"{target} exists; name a new folder.")
    if main(target) > 4:
        sys.exit("The two starts disagree: warm-up is too short.")
