"""The fixed phase against reweighting, and against fermions in the monopole's field (docs/accuracy.md).

python benchmarks/fixed_phase.py
"""

import dataclasses
import math

from pimc_gpu import Estimate, Sampling, System, run

SECONDS = 40
# Particles, nu and density x beta: about as cold as reweighting can go with errors of 1 or 2%.
POINTS = [(3, 1 / 2, 0.8), (3, 1, 0.45), (4, 1 / 3, 0.75), (4, 1 / 2, 0.5), (6, 1 / 3, 0.42), (6, 1 / 2, 0.3)]
TEN_FERMIONS = 0.916505


def energy(system: System, seconds: float) -> dict[str, Estimate]:
    run(system, Sampling(replicas=2, warmup=0, sweeps=1))  # Compiles.
    return run(system, Sampling(replicas=64, max_time=seconds, seed=1)).observables


def percent(found: Estimate, true: Estimate) -> Estimate:
    return Estimate(found.mean - true.mean, math.hypot(found.error, true.error)).scaled(100 / true.mean)


def main() -> None:
    print("N | nu | Theta | mean phase | reweighted | fixed | difference in %")
    for particles, nu, beta in POINTS:
        system = System(statistics="anyon", nu=nu, particles=particles, density=1, beta=beta)
        exact = energy(dataclasses.replace(system, slices=24), SECONDS)
        fixed = energy(dataclasses.replace(system, phase="fixed"), SECONDS / 5)["energy"]
        row = (f"{1 / beta:.2g}", exact["mean_phase"], exact["energy"], fixed, percent(fixed, exact["energy"]))
        print(particles, f"{nu:.3g}", *row, sep=" | ", flush=True)
    ten = System(statistics="anyon", nu=1, phase="fixed", particles=10, radius=5, beta=100 / 3)
    fixed = energy(ten, SECONDS)["energy"]
    print(f"ten anyons with nu = 1: {fixed}, {percent(fixed, Estimate(TEN_FERMIONS, 0))}% from {TEN_FERMIONS}")


if __name__ == "__main__":
    main()
