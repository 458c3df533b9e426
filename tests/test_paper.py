import csv
import re

import numpy as np
import pytest

from pimc_gpu import Sampling, System, sweep
from tests.support import CASE_B, assert_agrees, cli, numbers, sample, small

long = pytest.mark.long


def two_bosons_by_transfer_matrix(radius, beta, slices):
    """K and W of the paper's action, on a grid in theta and in Fourier modes of phi."""
    theta, phi = np.pi * ((np.arange(120) + 0.5) / 120 - 0.5), 2 * np.pi * (np.arange(256) - 127.5) / 256
    d_theta = (theta[:, None] - theta + np.pi / 2) % np.pi - np.pi / 2

    def log_partition(t, power=1.0):
        around = np.exp(-np.outer(np.cos(theta) ** 2, phi**2) / (4 * t)) @ np.cos(np.outer(phi, np.arange(40)))
        traces = np.zeros(2)
        for m in range(40):
            step = (np.cos(theta) ** power * around[:, m])[:, None] * np.exp(-(d_theta**2) / (4 * t)) / (t * 120 * 256)
            ring = np.linalg.matrix_power(step, slices)
            traces += (2 if m else 1) * np.array([ring.trace(), (ring @ ring).trace()])
        return np.log(traces[0] ** 2 + traces[1])

    t, h = beta / slices / (2 * radius**2), 1e-4
    kinetic = (log_partition(t * (1 - h)) - log_partition(t * (1 + h))) / (2 * h * beta)
    geometric = (log_partition(t, 1 - h) - log_partition(t, 1 + h)) / (2 * h * beta)
    return kinetic, geometric - 2 * slices * np.log(radius**2) / beta


@pytest.mark.parametrize(
    ("moves", "sweeps"),
    [(None, 20000), ("displacement,swap", 100000), ("displacement,bridge,swap", 60000), ("metric-bridge,swap", 20000)],
)
def test_each_mix_of_moves_samples_the_papers_action(moves, sweeps):
    kinetic, geometric = two_bosons_by_transfer_matrix(1.5, 2, 5)
    result = sample(System(particles=2, radius=1.5, beta=2, slices=5, method="paper", moves=moves), sweeps)
    assert_agrees(result.kinetic_energy, kinetic, most_error=0.006)
    assert_agrees(result.geometric_potential, geometric, most_error=0.006)
    if "displacement" in result.acceptance:
        assert result.acceptance["displacement"].mean == pytest.approx(0.5, abs=0.03)


@long
@pytest.mark.parametrize(
    ("system", "kinetic", "geometric"),
    [(CASE_B | {"statistics": "distinguishable", "beta": 10}, 1.1074807, -148.6943303), (CASE_B, 0.1893759, -44.42246)],
)
def test_cases_a_and_b(system, kinetic, geometric):
    result = sample(System(**system, method="paper"), 8000 if system["beta"] == 10 else 3000)
    print(result)
    assert_agrees(result.kinetic_energy, kinetic, most_error=0.005)
    assert_agrees(result.geometric_potential, geometric, most_error=0.1)


def test_the_anyon_recipe_at_nu_one_gives_the_papers_fermions():
    fermions = sample(small(method="paper", statistics="fermi"), 60, replicas=16, warmup=48)
    anyons, third = (sample(small("paper-anyons", nu=nu), 60, replicas=16, warmup=48) for nu in (1, 1 / 3))
    assert anyons.energy.mean == pytest.approx(fermions.energy.mean, abs=1e-5)
    assert numbers(third) != numbers(anyons)
    assert third.acceptance["restriction"].mean < fermions.acceptance["restriction"].mean < 1


def test_a_sweep_scales_the_relative_fraction_to_its_coldest_point():
    curve = sweep(small("paper-bose"), Sampling(sweeps=100, warmup=48, replicas=16, seed=1), temperatures=[3, 0.3])
    hot, cold = curve.points
    assert cold.relative_superfluid_fraction.mean == pytest.approx(1)
    ratio = hot.relative_superfluid_fraction_unscaled.mean / cold.relative_superfluid_fraction_unscaled.mean
    assert hot.relative_superfluid_fraction.mean == pytest.approx(ratio)
    assert "superfluid_fraction" not in hot.observables


def test_reproduce_writes_a_report_and_keeps_finished_cases(in_empty_folder, monkeypatch):
    from pimc_gpu import api

    # A number of sweeps takes the place of the clock.
    real_run = api.run

    def brief(system, sampling, **options):
        return real_run(system, Sampling(replicas=16, warmup=24, sweeps=20, seed=1), **options)

    monkeypatch.setattr(api, "run", brief)
    assert cli("reproduce a --output out").exit_code == 0
    report = (in_empty_folder / "out/report.md").read_text()
    figures = re.findall(r"\]\((.+\.png)\)", report)
    assert len(figures) == 3 and all((in_empty_folder / "out" / name).stat().st_size > 10_000 for name in figures)
    with open("out/table.csv") as file:
        kinetic = next(csv.DictReader(file))
    assert (kinetic["case"], kinetic["published"], kinetic["exact"]) == ("A", "1.094", "0.93237")
    assert float(kinetic["covariant"]) == api.load("out/A-covariant.h5").kinetic_energy.mean
    before = {path: path.stat().st_mtime_ns for path in in_empty_folder.glob("out/*.h5")}
    assert "Keeping" in cli("reproduce A --output out").stderr
    assert before == {path: path.stat().st_mtime_ns for path in in_empty_folder.glob("out/*.h5")}
