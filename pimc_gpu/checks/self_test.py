"""Short runs of each kind of kernel, against exact values."""

import dataclasses
from typing import Any

from pimc_gpu.api import exact, run
from pimc_gpu.settings.options.sampling import Sampling
from pimc_gpu.settings.options.system import System

_SAMPLES = 2**16
_MOST_ERRORS = 4
_MOST_RELATIVE_ERROR = 0.05


@dataclasses.dataclass(frozen=True)
class _Case:
    system: System
    values: dict[str, float] | None = None
    """From exact diagonalisation or a transfer matrix; None for the ideal gas."""
    time_step_error: float = 0.0


_PAIR: dict[str, Any] = {"particles": 2, "radius": 2, "beta": 4}
_CASES = {
    "ideal bosons": _Case(System(particles=10, radius=5, temperature=0.05, slices=25)),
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
    "two anyons": _Case(System(statistics="anyon", nu=0.5, **_PAIR, slices=16), {"energy": 0.4384454}, 0.01),
    "three cold anyons": _Case(
        System(statistics="anyon", nu=0.5, phase="fixed", particles=3, radius=1, beta=6), {"energy": 0.75}, 0.005
    ),
    "the paper's action": _Case(
        System(statistics="distinguishable", particles=10, radius=5, beta=10, method="paper"),
        {"kinetic_energy": 1.1074807, "geometric_potential": -148.69433},
    ),
}


def self_test(sampling: Sampling | None = None, *, progress: bool = False) -> list[dict[str, Any]]:
    """One entry for each comparison. `sampling` says where to run."""
    where = dataclasses.replace(sampling or Sampling(), replicas=128, sweeps=_SAMPLES // 128, seed=1)
    checks: list[dict[str, Any]] = []
    for name, case in _CASES.items():
        result = run(case.system, where, progress=progress and not checks)
        ideal = () if case.values else ("energy", "superfluid_fraction")
        values = case.values or {observable: exact(case.system).observables[observable].mean for observable in ideal}
        for observable, value in values.items():
            found = result.observables[observable]
            allowed = _MOST_ERRORS * found.error + case.time_step_error * abs(value)
            passed = abs(found.mean - value) < allowed and found.error < _MOST_RELATIVE_ERROR * abs(value)
            about = {"case": name, "observable": observable, "backend": result.settings["backend"]}
            checks.append(about | {"mean": found.mean, "error": found.error, "exact": value, "passed": passed})
    return checks
