"""Relocation is exact, mixes a gas between its wells, and is tried as often as it pays."""

import dataclasses
import math

import numpy as np
import pytest

from pimc_gpu import Estimate, Sampling, System, exact, run
from pimc_gpu.backends import cpu
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.geometry.surfaces.areas import cell_shares
from pimc_gpu.geometry.surfaces.map_grid import EVEN_MAP
from pimc_gpu.geometry.surfaces.surface import Surface
from pimc_gpu.state.chain import Chain
from tests.emulation.build import replaced
from tests.physics.test_shells import CASES, assert_has, values_of
from tests.physics.test_vetoes import FRACTIONS, weak
from tests.support import assert_agrees, assert_alike, sample, stored_chain

long = pytest.mark.long
FEW = {"particles": 5, "beta": 3, "semi_axes": "2,3,5", "field": "-z^2 + 0.3*x", "field_strength": 1, "slices": 24}
TWO_TIPS = System(
    particles=400, beta=1 / 2.2, semi_axes="2.551114,2.551114,7.653341", field="-z^2+0.3*z", field_strength=1.5
)
KNOWN = {
    "tips": (*CASES["tips"], 2000),
    "two tips": (TWO_TIPS, (-398.6652284, -581.9497747, 0.5355049, 0.8182766), 500),
}
DISKS = weak(256, 1.2, 0.1, field="-z^2 + 0.4*z + 0.3*x", field_strength=0.8)


def relocate(monkeypatch, tries):
    """So many for each atom in a sweep, whatever tuning would choose."""
    fields = Chain.task_fields
    monkeypatch.setattr(
        Chain, "task_fields", lambda chain: fields(chain) | {"relocations": math.ceil(tries * chain.point.particles)}
    )


def smaller_shell(particles, temperature="14nK", **changes):
    """The worked one at the same density, and with the same fall from top to bottom."""
    zoom = math.sqrt(particles / 10000)
    sized = {"particles": particles, "radius": f"{20 * zoom} um", "gravity": f"{0.001 / zoom}g"}
    return dataclasses.replace(WORKLOADS["shell"], temperature=temperature, **sized | changes)


@pytest.mark.parametrize("statistics", ["bose", pytest.param("distinguishable", marks=long)])
def test_a_few_atoms_that_are_relocated_all_the_time_are_exact(statistics, monkeypatch):
    """They have several windows, and their cycles are so short that every kind of relinking is common."""
    relocate(monkeypatch, 40)
    system = System(statistics=statistics, **FEW)
    found = sample(system, 400, replicas=40, warmup=60)
    assert found.acceptance["relocation"].mean > 0.2
    assert_has(found, values_of(exact(system)), 0.015, 0.06)


def check_known(name):
    system, values, sweeps = KNOWN[name]
    found = sample(system, sweeps, replicas=16)
    assert found.acceptance["relocation"].mean > 0.3
    assert_has(found, dict(zip(("energy", "potential_energy", *FRACTIONS), values, strict=True)), 0.005)


@long
@pytest.mark.parametrize("name", KNOWN)
def test_ideal_gases_in_two_tips_are_exact(name, monkeypatch):
    relocate(monkeypatch, 6)
    check_known(name)


def compare_with_and_without(system, sweeps, monkeypatch, most_energy, most_fraction):
    """The bounds are for the error of each run. That of the energy is a share of it."""
    results = []
    for seed, tries in enumerate((0, 4)):
        with monkeypatch.context() as patch:
            relocate(patch, tries)
            results.append(sample(system, sweeps, replicas=16, seed=seed))
    without, relocated = results
    print(without, relocated, sep="\n")
    assert "relocation" in relocated.acceptance and "relocation" not in without.acceptance
    for name in sorted({"energy", "potential_energy", *FRACTIONS} & set(without.observables)):
        one, other = (result.observables[name] for result in results)
        most = most_fraction if name in FRACTIONS else most_energy * abs(without.energy.mean)
        assert_alike(one, other, most_error=math.sqrt(2) * most)
        assert max(one.error, other.error) < most


@long
def test_weak_disks_agree_with_and_without(monkeypatch):
    """K and V cancel to a third here, so the energy needs many sweeps. The values without are from 16,000."""
    relocate(monkeypatch, 3)
    found = sample(DISKS.varied("slices", 8), 7000, replicas=16)
    print(found)
    without = {"energy": (-55.97, 0.08), "potential_energy": (-173.16, 0.07)}
    without |= {"superfluid_fraction": (0.4679, 0.0009), "condensate_fraction": (0.6697, 0.0005)}
    for name, value in without.items():
        most = 0.004 if name in FRACTIONS else 0.002 * 55.97
        assert found.observables[name].error < most
        assert_alike(found.observables[name], Estimate(*value), most_error=math.sqrt(2) * most)


@long
@pytest.mark.parametrize(
    "changes",
    [
        {"potential": "coulomb"},
        {"potential": "contact", "scattering_length": 0.5},
        {"potential": "gaussian", "strength": 3, "range": 0.7, "action": "primitive"},
        {"potential": "gaussian", "strength": -1, "range": 0.7, "statistics": "distinguishable"},
    ],
)
def test_strong_interactions_agree_with_and_without(changes, monkeypatch):
    """With full sums. Old and new strands of one move often overlap here, and must not meet."""
    system = System(particles=6, beta=1, semi_axes="1.6,2,3", field="z + 2", slices=12, **changes)
    compare_with_and_without(system, 6000, monkeypatch, 0.002, 0.004)


@long
@pytest.mark.parametrize(
    ("right", "wrong", "check"),
    [
        ("real((1 - kLoopChance) / f.N)", "real(scalar(1) / f.N)", "two tips"),
        ("shape.per_volume * support(place)", "real(1 / shape.filling)", "tips"),
        ("kLoopChance * f.space()", "f.space()", "disks"),
    ],
)
def test_a_dropped_factor_is_caught(right, wrong, check, monkeypatch):
    assemble = cpu.assemble
    monkeypatch.setattr(cpu, "assemble", lambda *arguments: replaced(assemble(*arguments), right, wrong))
    with pytest.raises(AssertionError, match="is not"):
        if check == "disks":
            compare_with_and_without(DISKS, 300, monkeypatch, 1, 1)
        else:
            relocate(monkeypatch, 6)
            check_known(check)


@long
@pytest.mark.parametrize(
    ("particles", "field", "strength", "most_error"),
    [(400, "-z^2", 10, 0.015), (120, "-x^4 - y^4 - z^4", 20, 0.015)],
    ids=["two", "six"],
)
def test_equal_wells_get_equal_shares(particles, field, strength, most_error):
    system = System(particles=particles, beta=0.4, radius=3, field=field, field_strength=strength)
    found, true = sample(system, 700, replicas=32), exact(system)
    print(found, true, sep="\n")
    for name in ("condensate_fraction", "second_state_fraction"):
        value = true.observables[name].mean
        assert_agrees(found.observables[name], value, most_error=most_error, bias=0.005 / value)
    assert found.warnings == []


def upper_share(result):
    gas = result.density_map.mean * cell_shares(result._point.space, EVEN_MAP)
    return gas[:18].sum() / gas.sum()


@long
def test_the_tips_of_a_shell_in_orbit_hold_equal_shares():
    results = [run(smaller_shell(1000, gravity=None), Sampling(seed=seed)) for seed in range(12)]
    shares = np.array(list(map(upper_share, results)))
    error = shares.std(ddof=1) / math.sqrt(len(shares))
    print(shares, error)
    assert error < 0.005 and abs(shares.mean() - 0.5) < 4 * error


def start_in_a_tip(monkeypatch, side):
    """All atoms within 40 degrees of one pole."""
    first_paths = Surface.first_paths

    def squeezed(surface, point, *arguments):
        beads, seams = first_paths(surface, point, *arguments)
        q = beads / point.space.shape
        polar, azimuth = np.arccos(np.clip(-q[..., 2], -1, 1)) * 40 / 180, np.arctan2(q[..., 1], q[..., 0])
        q = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), side * np.cos(polar)], -1)
        return (q * point.space.shape).astype(beads.dtype), seams

    monkeypatch.setattr(Surface, "first_paths", squeezed)


@long
def test_opposite_starts_agree_after_the_default_warm_up(monkeypatch):
    results = []
    for seed, side in enumerate((1, -1)):
        with monkeypatch.context() as patch:
            start_in_a_tip(patch, side)
            results.append(run(smaller_shell(10000), Sampling(seed=seed)))
    upper, lower = results
    print(upper, lower, upper.warnings, lower.warnings, sep="\n")
    for name in FRACTIONS:
        assert_alike(upper.observables[name], lower.observables[name], most_error=0.03)
    assert_alike(upper.potential_energy, lower.potential_energy, most_error=0.005 * abs(lower.potential_energy.mean))


@long
def test_errors_on_a_shell_are_honest():
    system = smaller_shell(400)
    true = sample(system, 800, replicas=32, seed=1000)
    results = [run(system, Sampling(seed=seed)) for seed in range(100)]
    within = {}
    for name in (*FRACTIONS, "potential_energy", "second_state_fraction"):
        means, errors = np.array([dataclasses.astuple(result.observables[name]) for result in results]).T
        within[name] = (abs(means - true.observables[name].mean) < 2 * errors).sum()
        print(name, true.observables[name], means.mean(), means.std(), errors.mean(), within[name])
        assert errors.mean() < 2 * means.std()
    assert min(within.values()) >= 90


def tuned(system, tmp_path):
    result = run(system, Sampling(replicas=8, sweeps=1, seed=1), output=tmp_path / "r.h5", force=True)
    return stored_chain(tmp_path / "r.h5")[3]["tuning"]["relocations"], result


def test_a_uniform_superfluid_does_without(tmp_path):
    tries, result = tuned(weak(256, 0.6, 0.027, slices=8), tmp_path)
    assert tries == 0 and "relocation" not in result.acceptance


@long
def test_tuning_gives_it_up_where_it_does_not_pay(tmp_path):
    cores = System(particles=40, density=1, temperature=1, potential="contact", scattering_length=0.6, gravity=0.1)
    assert tuned(cores, tmp_path)[0] == 0
    assert tuned(smaller_shell(400), tmp_path)[0] > 100
