"""Attracting particles: the start as a drop, and the leaps that join and leave one."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pimc_gpu import InputError, Sampling, System, run
from pimc_gpu.physics.pairs.drops import binding_well
from pimc_gpu.physics.starts import resolve_start
from pimc_gpu.points.slices import state_point
from pimc_gpu.sampling import sizing
from pimc_gpu.state.chain import Chain
from tests.reference import mean_energy, pair_levels
from tests.support import assert_agrees, assert_alike, long_except, sample, small

long = pytest.mark.long
EIGHT = System(particles=8, radius=10, temperature=2, potential="gaussian", strength=-20, range=1)
PAIR = {"particles": 2, "radius": 3, "beta": 0.6, "potential": "gaussian", "strength": -12, "range": 0.5}
PAIR_ENERGIES = {"bose": -0.5561, "distinguishable": 0.5031}


def lennard_jones(depth, **state):
    return System(potential="table", table=lambda d: 4 * depth * (max(d, 0.5) ** -12 - max(d, 0.5) ** -6), **state)


@long
def test_eight_bosons_gather():
    result = sample(EIGHT, 100, replicas=32)
    assert result.warnings == [] and result.settings["start"] == "mixed"
    assert_agrees(result.energy, -473, most_error=0.5, bias=0.002)


@pytest.mark.parametrize("statistics", long_except(PAIR_ENERGIES, ["bose"]))
@pytest.mark.parametrize("strands", [False, True])
def test_a_pair_that_is_bound_half_of_the_time_has_its_exact_energy(statistics, strands, monkeypatch):
    """It is bound in 58% of the bosons' states, and in 41% of the others'."""
    monkeypatch.setattr(sizing, "uses_strands", lambda *_: strands)
    result = sample(System(**PAIR, statistics=statistics), 3000)
    assert result.warnings == [] and 0.05 < result.acceptance["leap"].mean < 0.95
    assert_agrees(result.energy, PAIR_ENERGIES[statistics], most_error=0.03)


@long
@pytest.mark.parametrize("statistics", PAIR_ENERGIES)
def test_the_pairs_energies_are_those_of_its_levels(statistics):
    coarse, fine = (
        mean_energy(*pair_levels(0, 32, lambda d: -108 * np.exp(-18 * d**2), cells, statistics == "bose"), 0.6 / 9) / 9
        for cells in (120, 240)
    )
    assert fine + (fine - coarse) / 3 == pytest.approx(PAIR_ENERGIES[statistics], abs=1e-3)


@long
@pytest.mark.parametrize(
    "system",
    [
        small("mist"),
        small("mist", statistics="distinguishable", strength=-0.6, gravity=0.1),
        small("drop", statistics="fermi"),
        lennard_jones(20, particles=3, radius=3, temperature=1.5),
    ],
)
def test_leaps_change_no_average(system, monkeypatch):
    leaping = sample(system, 4000, replicas=32)
    fields = Chain.task_fields
    monkeypatch.setattr(Chain, "task_fields", lambda chain: fields(chain) | {"leap_passes": 0.0})
    stepping = sample(system, 4000, replicas=32, seed=2)
    assert "leap" in leaping.acceptance and "leap" not in stepping.acceptance
    print(leaping.potential_energy, stepping.potential_energy)
    most = 0.03 * abs(stepping.potential_energy.mean)
    assert_alike(leaping.potential_energy, stepping.potential_energy, most_error=most)


@long
def test_a_gas_and_a_drop_come_to_the_same_state():
    system = System(species="He4", potential="helium", particles=12, radius="10A", temperature="0.8K")
    gas, drop = (sample(system, 1500, replicas=32, start=start) for start in ("identity", "drop"))
    print(gas.energy, drop.energy)
    assert gas.warnings == drop.warnings == []
    assert_alike(gas.potential_energy, drop.potential_energy, most_error=0.03 * abs(drop.potential_energy.mean))


@long
def test_the_default_step_is_that_of_the_drop():
    """A pair of these atoms would be apart most of the time, and seem to need only 12 slices."""
    state = {"particles": 3, "radius": 10, "temperature": 1, "statistics": "distinguishable"}
    default = sample(lennard_jones(20, **state), 20000)
    finer = sample(lennard_jones(20, **state, slices=2 * default.settings["slices"]), 20000)
    print(default.energy, finer.energy)
    assert_alike(default.energy, finer.energy, most_error=0.06)


def test_half_of_the_replicas_start_as_a_drop_whose_cores_do_not_overlap():
    point = state_point(lennard_jones(20, particles=30, radius=20, temperature=1))
    beads, _ = point.space.first_paths(point, resolve_start(point, "auto"), 4, 1, float)
    apart = [pdist(20 * paths[0]) for paths in beads]
    assert min(map(min, apart)) > 1 and [max(own) < 10 for own in apart] == [False, True, False, True]


def test_only_an_attraction_with_room_about_it_has_a_drop():
    dense = System(species="He4", potential="helium", particles=32, radius="7.5A", temperature="1K")
    for system in (small("film"), small("disks"), small("drop", strength=-0.01), dense):
        assert binding_well(state_point(system)) is None
    for system in (small("film"), small("drop", statistics="fermi")):
        with pytest.raises(InputError, match="--start drop needs"):
            run(system, Sampling(start="drop"))
