"""Sampled free particles against the exact gas, which has no time-step error."""

import numpy as np
import pytest

from pimc_gpu import System, exact
from pimc_gpu.backends import cpu
from pimc_gpu.compilation.source import assemble
from pimc_gpu.output.sphere_figures import cycles_of
from pimc_gpu.points.from_system import point_of
from tests.emulation.build import replaced
from tests.support import CASE_B, assert_agrees, assert_alike, sample

long = pytest.mark.long


def assert_is_ideal(result, system, share):
    """`share` bounds the error of f_s, and that of the energy as a share of N T."""
    true = exact(system)
    assert_agrees(result.energy, true.energy.mean, most_error=share * system.particles / system.beta)
    assert_agrees(result.thermodynamic_energy, true.energy.mean, most_error=10 * share * system.particles / system.beta)
    assert_agrees(result.superfluid_fraction, true.superfluid_fraction.mean, most_error=share)
    if "condensate_fraction" in true.observables:
        assert_agrees(result.condensate_fraction, true.condensate_fraction.mean, most_error=5 * share)
    samples = result.sweeps * result.settings["replicas"]
    for name, curve in true.curves.items():
        found = result.curves[name]
        floor = {"cycles": 10 * curve.x / (system.particles * samples), "structure_factor": 1e-5}.get(name, 0)
        if "pair" in name:
            within = curve.edges / curve.edges[-1]
            area = np.diff(np.sin(np.pi / 2 * within) ** 2 if "geodesic" in name else within**2)
            floor = 10 * 2 / (system.particles**2 * samples * area)
        if name == "one_body_density_matrix":  # The error of an empty bin is one visit of the worm.
            floor = 10 * found.error * (found.mean < 3 * found.error)
        assert np.median(found.error) < (30 if name == "one_body_density_matrix" else 10) * share * max(
            1, curve.mean.max()
        )
        assert (abs(found.mean - curve.mean) <= 4 * found.error + floor).all(), name


@pytest.mark.parametrize(
    ("system", "sweeps", "share"),
    [
        (CASE_B, 600, 0.005),
        (CASE_B | {"statistics": "distinguishable", "beta": 10}, 300, 0.005),
        (CASE_B | {"slices": 2}, 2000, 0.005),
        (CASE_B | {"slices": 7, "particles": 5, "beta": 12.5}, 2000, 0.005),
        ({"particles": 3, "radius": 1, "beta": 3, "slices": 3}, 3000, 0.01),
        ({"particles": 4, "radius": 0.1, "beta": 20, "slices": 5}, 4000, 0.03),
        ({"particles": 1, "radius": 2, "beta": 4, "slices": 13}, 2000, 0.01),
        ({"particles": 6, "radius": 300, "beta": 0.5, "slices": 11}, 500, 0.002),
        pytest.param({"particles": 3, "radius": 1e4, "beta": 0.01, "slices": 4}, 500, 0.004, marks=long),
        *(pytest.param(CASE_B | {"beta": beta}, 3000, 0.003, marks=long) for beta in (100, 12.5, 2)),
        pytest.param(CASE_B, 15000, 0.001, marks=long),
        pytest.param({"particles": 3, "radius": 1, "beta": 3}, 8000, 0.005, marks=long),
        pytest.param({"particles": 2, "radius": 1, "beta": 40, "slices": 101}, 3000, 0.03, marks=long),
    ],
)
def test_ideal_gas_is_exact(system, sweeps, share):
    system = System(**system)
    result = sample(system, sweeps, replicas=128)
    assert_is_ideal(result, system, share)
    assert not result.warnings


@pytest.mark.parametrize(
    ("system", "sweeps", "share"),
    [
        (CASE_B, 300, 0.005),
        (CASE_B | {"slices": 2}, 1000, 0.005),
        (CASE_B | {"slices": 7, "particles": 5, "beta": 12.5}, 1000, 0.005),
        ({"particles": 4, "radius": 0.1, "beta": 20, "slices": 5}, 300, 0.03),
        ({"particles": 1, "radius": 2, "beta": 4, "slices": 13}, 2000, 0.01),
        pytest.param({"particles": 3, "radius": 1e4, "beta": 0.01, "slices": 4}, 500, 0.004, marks=long),
        pytest.param({"particles": 200, "radius": 4, "beta": 0.7, "slices": 3}, 60, 0.01, marks=long),
        pytest.param({"particles": 2, "radius": 1, "beta": 40, "slices": 101}, 1000, 0.03, marks=long),
        pytest.param({"particles": 3, "radius": 1, "beta": 3, "slices": 3}, 30000, 0.003, marks=long),
        pytest.param({"particles": 30, "radius": 2, "beta": 1, "slices": 700}, 300, 0.01, marks=long),
        pytest.param({"particles": 128, "radius": 3.2, "beta": 0.8, "slices": 8}, 2000, 0.002, marks=long),
        pytest.param({"particles": 1000, "radius": 9, "beta": 8, "slices": 11}, 100, 0.01, marks=long),
    ],
)
def test_strands_give_the_ideal_gas(system, sweeps, share):
    """Aiming at the condensate gives strands to a system of any size."""
    system = System(**system)
    result = sample(system, sweeps, replicas=128, target_observable="condensate_fraction")
    assert_is_ideal(result, system, share)
    assert not result.warnings


def test_many_distinguishable_particles_are_ideal():
    system = System(statistics="distinguishable", particles=70, radius=2, beta=3, slices=21)
    assert_is_ideal(sample(system, 200, replicas=128), system, 0.005)


@pytest.mark.parametrize(
    ("right", "wrong", "target"),
    [
        ("select(swaps, -log_ratio, real(0))", "real(0)", None),
        pytest.param(" * (bias(start, tail) / bias(head, tail))", "", "condensate_fraction", marks=long),
    ],
)
def test_a_wrong_sampler_is_caught(right, wrong, target, monkeypatch):
    def spoiled(variant, platform):
        source = assemble(variant, platform)
        return replaced(source, right, wrong) if variant.strands == bool(target) else source

    monkeypatch.setattr(cpu, "assemble", spoiled)
    system = System(**CASE_B)
    with pytest.raises(AssertionError, match="is not"):
        assert_is_ideal(sample(system, 600, replicas=128, target_observable=target), system, 0.005)


@pytest.mark.parametrize(
    "system",
    [
        pytest.param({"particles": 40, "radius": 5, "beta": 10, "slices": 8}, marks=long),
        {"particles": 40, "radius": 5, "beta": 0.2, "slices": 8},
        pytest.param({"particles": 8, "radius": 3, "beta": 10, "slices": 16, "potential": "coulomb"}, marks=long),
    ],
)
def test_warm_up_forgets_the_start(system):
    system = System(**system)
    one, other = (
        sample(system, 64, replicas=160, start=start, seed=seed) for seed, start in enumerate(("identity", "cycle"))
    )
    assert_alike(one.energy, other.energy, most_error=0.03 * system.particles / system.beta)
    assert (
        abs(one.cycles.mean[0] - other.cycles.mean[0]) < 4 * np.hypot(one.cycles.error[0], other.cycles.error[0]) < 0.05
    )
    point = point_of(system)
    (seam,) = point.space.first_paths(point, "cycle", 1, 0, float)[1]
    assert len(cycles_of(seam)) == 1


@long
def test_no_warm_up_earns_a_warning():
    core = {"potential": "soft-core", "strength": 5, "range": 1, "action": "primitive"}
    clusters = System(particles=120, radius=1.3, beta=0.5, slices=12, **core)
    assert "drift" in sample(clusters, 32, replicas=32, warmup=0).warning_kinds
    # The worm forgets the kind of start within a few sweeps.
    assert "replicas_disagree" in sample(clusters, 1, replicas=32, warmup=0).warning_kinds


@long
def test_errors_are_honest():
    """Of 100 seeds, 95 +- 2.2 should land within 2 errors."""
    system = System(**CASE_B)
    results, true = [sample(system, 100, seed=seed) for seed in range(100)], exact(system)
    for name in ("energy", "superfluid_fraction"):
        deviations = np.array(
            [(r.observables[name].mean - true.observables[name].mean) / r.observables[name].error for r in results]
        )
        print(name, "within 2 errors:", (abs(deviations) < 2).sum(), "scatter:", deviations.std())
        assert (abs(deviations) < 2).sum() >= 88
        assert 0.78 < deviations.std() < 1.25
        assert abs(deviations.mean()) < 0.4
