"""Short runs of each kind of kernel, against exact values."""

import dataclasses
import time
from typing import Any

from pimc_gpu.api import exact, run
from pimc_gpu.estimates import Estimate
from pimc_gpu.points.slices import state_point
from pimc_gpu.results.result import Result
from pimc_gpu.sampling.ahead import compile_ahead
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.sampling.placing import on_a_gpu_if_any
from pimc_gpu.settings.options.sampling import Sampling
from pimc_gpu.settings.options.system import System

_MOST_ERRORS = 4
_MOST_RELATIVE_ERROR = 0.05


@dataclasses.dataclass(frozen=True)
class _Case:
    system: System
    values: dict[str, float] | None = None
    """From exact diagonalisation, a transfer matrix or a scalar worm; None for the ideal gas."""
    time_step_error: float = 0.0
    """A share of each value. It also covers the error of one that has been sampled."""
    replicas: int = 128
    sweeps: int = 512
    modes: int | None = None


_PAIR: dict[str, Any] = {"particles": 2, "radius": 2, "beta": 4}
_FLUID: dict[str, Any] = {"density": 1, "temperature": 1}
_CASES = {
    "ideal bosons": _Case(System(particles=10, radius=5, temperature=0.05, slices=25), modes=2),
    "two charged bosons": _Case(
        System(**_PAIR, potential="coulomb"),
        {"energy": 0.7683649, "potential_energy": 0.3709023, "superfluid_fraction": 0.2118275},
        0.005,
    ),
    "two hard disks": _Case(System(**_PAIR, potential="contact", scattering_length=1), {"energy": 0.4825294}, 0.005),
    "three electrons": _Case(
        System(statistics="fermi", particles=3, radius=2.5, beta=10, potential="coulomb"),
        {"energy": 1.2086298, "potential_energy": 0.8147017},
        0.02,
    ),
    "three electrons without nodes": _Case(
        System(statistics="fermi", nodes="none", particles=3, radius=2.5, beta=10, potential="coulomb", slices=6),
        {"energy": 1.2086298, "potential_energy": 0.8147017},
        0.002,
        sweeps=64,
    ),
    "two anyons": _Case(System(statistics="anyon", nu=0.5, **_PAIR, slices=16), {"energy": 0.4384454}, 0.01),
    "three cold anyons": _Case(
        System(statistics="anyon", nu=0.5, phase="fixed", particles=3, radius=1, beta=6), {"energy": 0.75}, 0.005
    ),
    "six bosons under gravity": _Case(
        System(particles=6, radius=3, beta=10, gravity=0.05), {"potential_energy": -0.4417862}, 0.005
    ),
    "a pair that binds": _Case(
        System(particles=2, radius=3, beta=0.6, potential="gaussian", strength=-12, range=0.5),
        {"energy": -0.5561},
        0.005,
        sweeps=4096,
    ),
    "forty ideal bosons": _Case(
        System(particles=40, density=1, temperature=0.5, slices=12), replicas=64, sweeps=64, modes=2
    ),
    "forty distinguishable particles": _Case(
        System(statistics="distinguishable", particles=40, radius=1, beta=1, slices=12), replicas=64, sweeps=64
    ),
    "a film": _Case(
        System(particles=64, **_FLUID, slices=16, potential="gaussian", strength=10, range=0.2, action="primitive"),
        {"potential_energy": 44.676, "superfluid_fraction": 0.8946, "condensate_fraction": 0.766},
        0.007,
        replicas=32,
        sweeps=64,
    ),
    "weak disks, with vetoes and copies": _Case(
        System(particles=256, density=1, temperature=0.6, potential="contact", coupling=0.027, slices=8),
        {"energy": 26.91, "superfluid_fraction": 0.659, "condensate_fraction": 0.721},
        0.01,
        replicas=32,
        sweeps=32,
    ),
    "bosons on a shell in a field": _Case(
        System(particles=10, semi_axes=(2, 3, 4), beta=5, field="z^2 + 0.5*x", field_strength=0.3),
        time_step_error=0.005,
        replicas=32,
        sweeps=256,
    ),
    "spheres in a trap": _Case(
        System(particles=2, temperature=0.5, trap=1, potential="contact", scattering_length_3d=0.2),
        {"energy": 3.893083},
        0.005,
        replicas=64,
    ),
    "a hollow gas": _Case(
        System(particles=30, temperature=0.5, trap=(1, 1, 0.6), detuning=8, rabi_frequency=6, gravity=0.04),
        time_step_error=0.005,
        replicas=32,
        sweeps=128,
    ),
    "the paper's action": _Case(
        System(statistics="distinguishable", particles=10, radius=5, beta=10, method="paper"),
        {"kinetic_energy": 1.1074807, "geometric_potential": -148.69433},
    ),
}


def _compared(result: Result) -> dict[str, Estimate]:
    energies = result.curves.get("mode_energies")
    lowest = {"lowest_mode": Estimate(float(energies.mean[0]), float(energies.error[0]))} if energies else {}
    return result.observables | lowest


def _ideal_values(case: _Case) -> dict[str, float]:
    names = ["energy", "superfluid_fraction"]
    if case.system.field or case.system.trap:
        names.append("condensate_fraction")
    if case.modes:
        names.append("lowest_mode")
    true = _compared(exact(case.system, modes=case.modes))
    return {name: true[name].mean for name in names}


def self_test(sampling: Sampling | None = None, *, progress: bool = False) -> list[dict[str, Any]]:
    """One entry for each comparison. `sampling` says where to run."""
    sampling = on_a_gpu_if_any(sampling or Sampling())
    checks: list[dict[str, Any]] = []
    where = {
        name: dataclasses.replace(sampling, replicas=case.replicas, sweeps=case.sweeps, seed=1, modes=case.modes)
        for name, case in _CASES.items()
    }
    needs = [need_of(state_point(case.system), where[name]) for name, case in _CASES.items()]
    compile_ahead(needs, sampling, all_on_host=False, show_progress=progress)
    for name, case in _CASES.items():
        began = time.perf_counter()
        result = run(case.system, where[name], progress=progress and not checks)
        seconds = time.perf_counter() - began
        for observable, value in (case.values or _ideal_values(case)).items():
            found = _compared(result)[observable]
            allowed = _MOST_ERRORS * found.error + case.time_step_error * abs(value)
            passed = abs(found.mean - value) < allowed and found.error < _MOST_RELATIVE_ERROR * abs(value)
            about = {"case": name, "observable": observable, "backend": result.settings["backend"], "seconds": seconds}
            checks.append(about | {"mean": found.mean, "error": found.error, "exact": value, "passed": passed})
    return checks
