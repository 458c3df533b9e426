"""Weak repulsion by vetoes, against the sum over all pairs."""

import dataclasses

import numpy as np
import pytest

from pimc_gpu import Sampling, System, load, merge, resume, run
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.physics.pairs.cutoff import cutoff
from pimc_gpu.points.slices import state_point
from pimc_gpu.sampling import beginning
from tests.probe import pair_actions
from tests.support import assert_alike, sample

long = pytest.mark.long
FRACTIONS = ("superfluid_fraction", "condensate_fraction")


def weak(particles, temperature, coupling, **changes):
    state = {"density": 1, "potential": "contact", "coupling": coupling}
    return System(particles=particles, temperature=temperature, **state | changes)


def gaussian(strength, reach, **changes):
    return weak(100, 0.5, None, potential="gaussian", strength=strength, range=reach, **changes)


def with_vetoes(system):
    return beginning.need_of(state_point(system), Sampling()).point


@long
@pytest.mark.parametrize(
    "system",
    [
        weak(2000, 0.5, 0.1),
        *(weak(2000, 0.5, coupling) for coupling in (1e-3, 0.03, 0.3, 0.49)),
        gaussian(1, 0.2),
        weak(2000, 0.5, None, potential="soft-core", strength=1, range=0.3),
    ],
)
def test_vetoes_keep_nearly_all_of_the_interaction(system):
    """The integral of 1 - exp(-u) over all free links, with the bounds and the shorter reach, and without."""
    point, random, links = with_vetoes(system), np.random.default_rng(1), 2**20
    width, apart = np.sqrt(2 * point.t), random.uniform(0, 8, links)
    middle = np.outer(apart, [width, 0, 0])
    step = np.sqrt(2) * width * random.normal(size=(links, 3)) * [1, 1, 0]
    ends = middle - step / 2, middle + step / 2
    whole = pair_actions(dataclasses.replace(point, ceiling=0, particles=2), *ends)
    kept = np.clip(pair_actions(point, *ends), 0, point.ceiling) * (apart * width < cutoff(point))
    lost = 1 - (apart @ np.expm1(-kept)) / (apart @ np.expm1(-whole))
    print(f"ceiling {point.ceiling:.3g}, lost {lost:.3%}")
    assert abs(lost) < 0.0015


def test_only_weak_repulsion_of_short_range_has_vetoes():
    for system in (WORKLOADS["bubble"], weak(100, 0.5, 0.3, gravity=0.1), gaussian(1, 0.2)):
        assert with_vetoes(system).ceiling > 0
    others = [WORKLOADS[name] for name in ("film", "disks", "soft-core", "B-charged")]
    for system in (*others, gaussian(-1, 0.2), gaussian(1, 0.2, action="primitive"), weak(10, 0.5, 0.1)):
        assert with_vetoes(system).ceiling == 0


def compare(system, sweeps, most_energy, most_fraction):
    """`most_energy` is a share of the energy. Both bound the error of the difference."""
    vetoed, summed = (
        sample(system, sweeps, replicas=16),
        sample(system, sweeps // 2, replicas=16, seed=2, pair_sum="full"),
    )
    assert (vetoed.settings.get("pair_sum"), summed.settings["pair_sum"]) == ("vetoes", "full")
    names = sorted({"energy", "pressure", "potential_energy", *FRACTIONS} & set(summed.observables))
    print(*(f"{name} {vetoed.observables[name]} {summed.observables[name]}" for name in names), sep="\n")
    energy = summed.kinetic_energy.mean + abs(summed.potential_energy.mean)  # In a field the two may cancel.
    for name in names:
        one, other = vetoed.observables[name], summed.observables[name]
        if other.error:
            size = 1 if name in FRACTIONS else summed.pressure.mean if name == "pressure" else energy
            assert_alike(one, other, most_error=size * (most_fraction if name in FRACTIONS else most_energy))


@long
def test_vetoes_agree_with_the_full_sum():
    compare(weak(64, 0.4, 0.3), 300, 0.012, 0.02)


@long
def test_too_low_a_ceiling_is_caught(monkeypatch):
    monkeypatch.setattr(beginning, "veto_ceiling", lambda point: 0.06)
    with pytest.raises(AssertionError, match="is not"):
        compare(weak(64, 0.4, 0.3), 100, 1, 1)


@long
def test_a_cold_gas_has_the_values_of_the_full_sum():
    """The noise of the energy hardly depends on the coupling, so a weaker gas would show less."""
    compare(weak(100, 0.15, 0.3), 4000, 0.002, 0.003)


@long
@pytest.mark.parametrize(
    "system",
    [
        weak(100, 0.5, 0.2, statistics="distinguishable"),
        weak(100, 3, 0.3),
        gaussian(1, 0.2),
    ],
)
def test_other_weak_gases_have_the_values_of_the_full_sum(system):
    compare(system, 3000, 0.015, 0.006)


@pytest.mark.parametrize(
    ("system", "sweeps", "known"),
    [
        (weak(256, 0.6, 0.027, slices=8), 300, [(26.91, 0.07, 0.2), (0.659, 0.003, 0.01), (0.721, 0.003, 0.005)]),
        pytest.param(
            WORKLOADS["bubble"],
            180,
            [(1.1835e-5, 2e-8, 3e-8), (0.747, 0.012, 0.012), (0.631, 0.004, 0.007)],
            marks=long,
        ),
    ],
)
def test_weak_gases_agree_with_long_runs_of_the_full_sum(system, sweeps, known):
    """Each has its mean, its error, and a bound on ours."""
    result = sample(system, sweeps, replicas=16)
    print(result)
    for name, (mean, error, most) in zip(("energy", *FRACTIONS), known, strict=True):
        found = result.observables[name]
        assert found.error < most
        assert abs(found.mean - mean) < 4 * np.hypot(found.error, error), name
    assert result.warnings == []


def test_a_run_keeps_its_kind_of_sum_and_both_kinds_merge(tmp_path):
    for seed, kind in enumerate(("auto", "full")):
        brief = Sampling(replicas=2, warmup=2, sweeps=2, seed=seed, pair_sum=kind)
        run(weak(64, 0.4, 0.3), brief, output=tmp_path / kind)
    assert [resume(tmp_path / kind, sweeps=4).settings["pair_sum"] for kind in ("auto", "full")] == ["vetoes", "full"]
    merge([tmp_path / "full", tmp_path / "auto"], output=tmp_path / "both")
    assert load(tmp_path / "both").settings["replicas"] == 4
