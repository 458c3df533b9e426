"""The error of the free gas's nodes: restricted paths against fermions without nodes, both at tau -> 0.

python benchmarks/nodes.py [G | H | F | H2]
"""

import dataclasses
import math
import sys
import time

from pimc_gpu import Estimate, Sampling, System, extrapolate
from pimc_gpu.paper.cases import CASES

GASES = {
    "G": (CASES["G"].system, 12000, 3000),
    "H": (CASES["H"].system, 20000, 8000),
    "F": (CASES["F"].system, 12000, 2000),
    "H2": (dataclasses.replace(CASES["H"].system, charge=2**0.5), 20000, 6000),
}
"""With the sweeps without nodes, and with them. H2 has twice the coupling."""
PARTS = ("kinetic_energy", "potential_energy")


def limits(system: System, sweeps: int) -> list[Estimate]:
    began = time.process_time()
    found = extrapolate(system, Sampling(sweeps=sweeps, replicas=64 if system.nodeless else 32, seed=1))
    print(found, *found.warnings, f"{time.process_time() - began:.0f} CPU seconds", sep="\n", flush=True)
    return [found.observables[name] for name in PARTS]


def main() -> None:
    rows = []
    for name in sys.argv[1:] or GASES:
        system, without_nodes, with_nodes = GASES[name]
        true = limits(dataclasses.replace(system, nodes="none", slices=None), without_nodes)
        cells = [name]
        for free, restricted in zip(true, limits(system, with_nodes), strict=True):
            difference = Estimate(restricted.mean - free.mean, math.hypot(restricted.error, free.error))
            cells += [str(free), str(restricted), str(difference.scaled(100 / free.mean))]
        rows.append(f"| {' | '.join(cells)} |")
    print(*rows, sep="\n")


if __name__ == "__main__":
    main()
