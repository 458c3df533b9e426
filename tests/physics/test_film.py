"""Many interacting bosons: strands, the worm and the cells."""

import h5py
import numpy as np
import pytest

from pimc_gpu import InputError, Sampling, System, exact, resume, run
from pimc_gpu.physics.pairs.cutoff import NO_CUTOFF, cutoff
from pimc_gpu.points.from_system import point_of
from tests import reference
from tests.support import assert_agrees, assert_alike, cli_json, numbers, sample, small, stored_chain

long = pytest.mark.long
NAMES = ("energy", "potential_energy", "superfluid_fraction", "condensate_fraction")
# From an independent scalar worm in double precision: means, and their errors.
KNOWN = {
    64: ((61.48, 44.676, 0.8946, 0.766), (0.17, 0.037, 0.0031, 0.002)),
    256: ((248.23, 180.44, 0.8858, 0.6782), (0.47, 0.13, 0.0065, 0.0028)),
}


def film(particles, **changes):
    state = {"density": 1, "temperature": 1, "slices": 16, "potential": "gaussian", "strength": 10, "range": 0.2}
    return System(particles=particles, **state | {"action": "primitive"} | changes)


@pytest.mark.parametrize(
    ("particles", "sweeps", "most"),
    [(64, 250, 3), pytest.param(64, 5000, 0.7, marks=long), pytest.param(256, 1500, 0.7, marks=long)],
)
def test_the_film_agrees_with_a_scalar_worm(particles, sweeps, most):
    """`most` bounds our errors, in units of the reference's."""
    result = sample(film(particles), sweeps, replicas=32)
    print(result)
    for name, mean, error in zip(NAMES, *KNOWN[particles], strict=True):
        found = result.observables[name]
        assert found.error < most * error
        assert abs(found.mean - mean) < 4 * np.hypot(found.error, error), name
    assert result.warning_kinds == ["time_step"]


@pytest.mark.parametrize(
    "system",
    [
        small("charges"),
        small(potential="contact", scattering_length=0.3),
        small("dipoles"),
        small(potential="soft-core", strength=2, range=0.8, action="primitive"),
    ],
)
@pytest.mark.long
def test_strands_and_lockstep_agree(system, monkeypatch):
    in_lockstep = sample(system, 4000)
    monkeypatch.setattr("pimc_gpu.sampling.sizing._MOST_IN_LOCKSTEP", 0)
    as_strands = sample(system, 1000, seed=2)
    for name, estimate in in_lockstep.observables.items():
        if estimate.error:  # Hard disks have no potential energy.
            assert_alike(as_strands.observables[name], estimate, most_error=0.03 if "thermo" in name else 0.015)
    for name, curve in in_lockstep.curves.items():
        other = as_strands.curves[name]
        assert (abs(curve.mean - other.mean) < 4.5 * np.hypot(curve.error, other.error)).all(), name


@pytest.mark.parametrize(
    "changes",
    [
        {},
        pytest.param({"gravity": 3, "potential": "gaussian", "strength": 0.5}, marks=long),
        pytest.param({"strength": -0.5, "slices": 7}, marks=long),
    ],
)
def test_the_cells_find_every_pair(changes, tmp_path):
    """Gravity crowds the particles into a few cells."""
    system = film(300, **changes)
    point = point_of(system)
    run(system, Sampling(replicas=4, warmup=12, sweeps=1, seed=1, start="identity"), output=tmp_path / "r.h5")
    beads, seams, sums, state = stored_chain(tmp_path / "r.h5")
    assert state["tuning"]["cap_side"] >= (5 if "gravity" in changes else 2)
    assert sums["samples"].sum() >= 2
    for own, seam, found in zip(
        *(array[sums["samples"] > 0] for array in (beads, seams, sums["potential"])), strict=True
    ):
        assert found == pytest.approx(
            reference.potential_energy(reference.closed(own, seam), system, point.length_unit), rel=1e-5
        )


def test_cut_offs_follow_the_potential():
    def reach(**changes):
        point = point_of(film(1000, **changes))
        return cutoff(point) * point.length_unit

    assert reach() == pytest.approx(0.2 * np.sqrt(2 * np.log(1e6)), rel=0.01)
    assert reach(strength=1e6) > 1.25 * reach()
    assert 0.2 < reach(potential="soft-core") < 0.4
    table = {"potential": "table", "strength": None, "range": None}
    assert reach(**table, table=lambda d: 10 * np.exp(-12.5 * d * d)) == pytest.approx(reach(), rel=0.01)
    assert reach(**table, table=lambda d: 1 / (1 + d)) == NO_CUTOFF * point_of(film(1000)).length_unit


@long
def test_a_worm_that_is_open_at_a_checkpoint_changes_no_bit(tmp_path, monkeypatch):
    """With so few steps to a sweep, most sweeps end open; seven slices make windows of unequal length."""
    from pimc_gpu.state.strand_tuning import StrandTuner

    tuned = StrandTuner.applied_to

    def impatient(*arguments):
        tuning = tuned(*arguments)
        tuning.most_steps, tuning.windows = 25, 3
        return tuning

    monkeypatch.setattr(StrandTuner, "applied_to", impatient)
    system, options = System(particles=30, radius=1.5, beta=1, slices=7), {"replicas": 48, "warmup": 1000, "seed": 1}
    whole = run(system, Sampling(sweeps=6000, threads=1, **options))
    run(system, Sampling(sweeps=333, threads=2, **options), output=tmp_path / "r.h5")
    with h5py.File(tmp_path / "r.h5") as file:
        assert np.count_nonzero(file["points/0/chains/0/worms"][:, 0]) > 24
    assert numbers(resume(tmp_path / "r.h5", sweeps=6000, threads=3)) == numbers(whole)
    for name in ("energy", "superfluid_fraction", "condensate_fraction"):
        true = exact(system).observables[name].mean
        assert_agrees(whole.observables[name], true, most_error=0.015 * true)


@long
def test_under_gravity_the_condensate_is_no_longer_uniform():
    result = sample(small(gravity=0.5), 3000)
    assert_agrees(result.condensate_fraction, exact(small(gravity=0.5)).condensate_fraction.mean, most_error=0.01)
    assert result.condensate_fraction.mean > result.occupations.mean[0] / 4 + 0.05
    level, found = result.occupations.x[:8], result.occupations
    assert abs((2 * level + 1) @ found.mean[:8] - 4) < 4 * (2 * level + 1) @ found.error[:8] < 2
    with pytest.raises(InputError, match="dipoles"):
        sample(small("dipoles", gravity=0), 1, target_observable="condensate")


@pytest.mark.parametrize(
    ("word", "name"), [("f_s", "superfluid_fraction"), ("Condensate-Fraction", "condensate_fraction")]
)
def test_a_target_applies_to_the_observable_named(word, name):
    line = (
        f"run --particles 4 --radius 1.5 --beta 3 --slices 9 --seed 1 --target-error 0.002 --target-observable {word}"
    )
    found = cli_json(line)
    assert 0.0015 < found["observables"][name]["error"] <= 0.002
    assert found["settings"]["target_observable"] == name
