"""The error of the default time step, from runs at that step and at a half and a quarter of it (docs/accuracy.md).

python benchmarks/time_steps.py [NAME...]
"""

import dataclasses
import math
import sys

from pimc_gpu import Estimate, Result, Sampling, System, run
from pimc_gpu.points.slices import state_point

SECONDS = 15


def fluid(particles: int, temperature: float, potential: str, **parameters: float | str) -> System:
    return System(particles=particles, density=1, temperature=temperature, potential=potential, **parameters)


SYSTEMS = {
    "film": fluid(32, 1, "gaussian", strength=10, range=0.2),
    "dense Gaussian": fluid(24, 0.5, "gaussian", strength=3, range=1),
    "hot Gaussian": fluid(24, 8, "gaussian", strength=100, range=0.25),
    "attractive Gaussian": fluid(10, 2, "gaussian", strength=-1, range=0.3),
    "soft core": fluid(40, 0.5, "soft-core", strength=1.5, range=1.4),
    "disks, b = 0.01": fluid(32, 1.2, "contact", scattering_length=0.01),
    "disks, b = 0.1": fluid(32, 1.5, "contact", scattering_length=0.1),
    "disks, b = 0.3": fluid(24, 2, "contact", scattering_length=0.3),
    "disks, b = 0.6": fluid(24, 4, "contact", scattering_length=0.6),
    "disks under gravity": fluid(24, 2, "contact", scattering_length=0.1, gravity=3),
    "weak charges": fluid(12, 0.5, "coulomb", charge=0.7),
    "strong charges": fluid(12, 1, "coulomb", charge=5),
    "case B with charges": System(particles=10, radius=5, beta=100 / 3, potential="coulomb"),
    "film, primitive": fluid(10, 1, "gaussian", strength=10, range=0.2, action="primitive"),
    "weak charges, primitive": fluid(12, 0.5, "coulomb", charge=0.7, action="primitive"),
    "soft core, primitive": fluid(10, 4, "soft-core", strength=10, range=0.6, action="primitive"),
    "dipoles, primitive": fluid(4, 8, "dipolar", strength=0.2, range=0.6),
}


def sampled(system: System, slices: int, seconds: float) -> Result:
    system = dataclasses.replace(system, slices=slices)
    run(system, Sampling(replicas=2, warmup=0, sweeps=1))  # Compiles, and solves the pair action.
    while "energy" not in (found := run(system, Sampling(replicas=32, max_time=seconds, seed=slices))).observables:
        seconds *= 2  # It has all gone into warm-up.
    return found


def difference(one: Estimate, other: Estimate) -> Estimate:
    return Estimate(one.mean - other.mean, math.hypot(one.error, other.error))


def main(names: list[str]) -> None:
    print("system | slices | energy in %, less that of a half step; of a quarter | the same for f_s")
    for name in names or SYSTEMS:
        slices = state_point(SYSTEMS[name]).slices
        default, *finer = (sampled(SYSTEMS[name], slices * n, SECONDS * math.sqrt(n)) for n in (1, 2, 4))
        energy = [difference(default.energy, each.energy).scaled(100 / abs(each.energy.mean)) for each in finer]
        fraction = [difference(default.superfluid_fraction, each.superfluid_fraction) for each in finer]
        print(f"{name} | {slices} | {'; '.join(map(str, energy))} | {'; '.join(map(str, fraction))}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
