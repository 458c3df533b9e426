"""What an ellipsoid, a field and the modes add to a sweep of the bubble (docs/performance.md).

python benchmarks/sweeps.py [shells | modes]

The runs take turns, a few sweeps at a time, so that a machine whose speed wanders treats them alike.
"""

import dataclasses
import math
import sys
import tempfile
import time
from pathlib import Path

from pimc_gpu import Sampling, System, run
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.state.chain import Chain
from pimc_gpu.storage.format import read_job

TURNS = 10


def sized(system: System, particles: int) -> System:
    """At the same density and slices, and with the same fall from top to bottom."""
    zoom = math.sqrt(particles / system.particles)
    gravity = f"{0.001 / zoom}g" if system.gravity else None
    return dataclasses.replace(
        system, particles=particles, radius=f"{system.radius * zoom} m", gravity=gravity, slices=8
    )


def warmed(system: System, modes: int | None = None) -> Chain:
    with tempfile.TemporaryDirectory() as folder:
        sampling = Sampling(backend="cpu", seed=1, replicas=2, warmup=48, sweeps=1, modes=modes)
        run(system, sampling, output=Path(folder, "warm.h5"))
        return read_job(Path(folder, "warm.h5")).chains[0][0]


def compare(chains: dict[str, Chain]) -> None:
    """CPU time for each atom and sweep, over that of the first."""
    ensembles = {name: Ensemble.alone([chain], CpuDevice(1)) for name, chain in chains.items()}
    costs = dict.fromkeys(chains, 0.0)
    for _ in range(TURNS):
        for name, chain in chains.items():
            sweeps, began = math.ceil(20000 / chain.point.particles), time.process_time()
            ensembles[name].advance({chain: sweeps})
            costs[name] += (time.process_time() - began) / (sweeps * chain.replicas * chain.point.particles * TURNS)
            chain.sweep += sweeps
    for name, cost in costs.items():
        print(f"{name}: {cost / next(iter(costs.values())):.2f}, or {1e6 * cost:.1f} us", flush=True)


def shells() -> None:
    bubble, shell = WORKLOADS["bubble"], WORKLOADS["shell"]
    systems = {
        "the sphere": bubble,
        "ratio 4": dataclasses.replace(bubble, aspect_ratio=4),
        "the sphere in the field": dataclasses.replace(shell, aspect_ratio=None),
        "ratio 4 in the field": shell,
        "the same with 2,500 atoms": sized(shell, 2500),
        "the same with 40,000 atoms": sized(shell, 40000),
    }
    compare({name: warmed(system) for name, system in systems.items()})


def modes() -> None:
    for particles in (1000, 10000):
        system = sized(WORKLOADS["bubble"], particles)
        compare({f"{particles} atoms, --modes {count}": warmed(system, count) for count in (0, 10, 40)})


if __name__ == "__main__":
    for name in sys.argv[1:] or ("shells", "modes"):
        {"shells": shells, "modes": modes}[name]()
