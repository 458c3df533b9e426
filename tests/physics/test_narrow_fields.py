"""Narrow fields and thin shells give the right value, or a warning that names the cause."""

import dataclasses
import math

import numpy as np
import pytest

from pimc_gpu import InputError, Sampling, System, exact, load, resume, run
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.geometry.sphere import Sphere
from pimc_gpu.geometry.surfaces.areas import cell_shares
from pimc_gpu.geometry.surfaces.map_grid import EVEN_MAP, map_grid
from pimc_gpu.geometry.surfaces.surface import Surface
from pimc_gpu.observables.bins import grid_of
from pimc_gpu.physics.grid import Grid
from pimc_gpu.physics.one_body.cloud import cloud
from pimc_gpu.physics.one_body.states import one_body
from pimc_gpu.points.from_system import point_of
from pimc_gpu.points.slices import state_point
from pimc_gpu.results.model_limits import input_cautions
from pimc_gpu.settings.directions import direction
from pimc_gpu.settings.fields.field import Field
from pimc_gpu.state import warmup
from tests.physics.test_shells import assert_has, values_of
from tests.support import assert_agrees, sample

long = pytest.mark.long
WELL = System(particles=6, radius=1, temperature=6, field="-exp((z-1)/0.001)", field_strength=400)
ASKEW = dataclasses.replace(WELL, field="-exp(((x + 2*y - 2*z)/3 - 1)/0.001)")
SAGGING = System(
    species="Rb87",
    particles=500,
    semi_axes="100um,100um,50um",
    gravity="1g",
    trap_frequency="2kHz",
    potential="contact",
    scattering_length_3d="100a0",
    temperature="15nK",
)
FLAT = System(
    statistics="distinguishable",
    particles=2,
    temperature=0.25,
    semi_axes="6,6,0.5",
    field="x^2+y^2",
    field_strength=8,
    potential="contact",
    scattering_length=0.9,
)


def warnings_of(system):
    """Their texts by their kinds."""
    return dict(input_cautions(state_point(system), is_extrapolated=False))


def test_the_mesh_has_the_levels_of_a_sphere_and_of_an_ellipsoid():
    assert one_body(Sphere(1), Field()).energies == pytest.approx(np.repeat([0, 1, 3, 6], [1, 3, 5, 7]), 0.025, 1e-9)
    system = System(particles=1, semi_axes="1,2,4", beta=300, field="x + z^2", field_strength=2)
    own = cloud(point := point_of(system))
    true = exact(system)
    assert own.kinetic_energy == pytest.approx(true.kinetic_energy.mean, rel=0.02)
    fraction = own.one_body.mesh.superfluid_fraction(own.one_body.states[:, 0])
    assert fraction == pytest.approx(true.superfluid_fraction.mean, abs=0.01) and point.field


@pytest.mark.parametrize("system", [WELL, ASKEW], ids=["at a pole", "askew"])
def test_the_mesh_finds_a_narrow_well_anywhere(system):
    own = cloud(point := state_point(system))
    assert 6 * (own.kinetic_energy + own.potential_energy) == pytest.approx(-184.40, rel=0.06)
    assert own.shares[0] == pytest.approx(0.989, abs=0.003)
    assert 700 < point.slices < 1000 and not warnings_of(system)


def test_the_foreseen_error_of_a_step_is_that_of_an_oscillator():
    """Its energy is omega / sqrt(1 + (tau omega / 2)^2)."""
    own = cloud(point_of(System(particles=1, radius=1, beta=1, gravity=1e4)))
    assert own.step_errors(1e-3)[0] == pytest.approx(100 * (1 - 1.0025**-0.5), rel=0.05)


@long
@pytest.mark.parametrize("system", [WELL, ASKEW], ids=["at a pole", "askew"])
def test_a_narrow_well_has_its_energy_and_its_condensate(system):
    found = run(system, Sampling(seed=1, replicas=16, sweeps=1500, target_observable="condensate"))
    print(found)
    assert_agrees(found.energy, -184.40, most_error=2, bias=0.005)
    assert_agrees(found.condensate_fraction, 0.989, most_error=0.02, bias=0.005)
    assert found.density_map.mean.max() == pytest.approx(349, rel=0.1) and found.warnings == []
    assert found.acceptance["bisection"].mean > 0.3, "the strands must shorten as the atoms fall in"


def test_a_tight_ring_has_no_step_and_a_tilted_one_may_be_too_fine():
    ring = System(particles=3, radius=1, temperature=1, field="z^2", field_strength=2e6)
    assert "field_detail" not in warnings_of(ring)
    assert not warnings_of(dataclasses.replace(ring, temperature=10))


@long
def test_a_tilted_ring_has_the_condensate_of_a_level_one():
    level = System(particles=6, radius=1, temperature=6, field="z^2", field_strength=1e5)
    tilted = dataclasses.replace(level, field="(x + z)^2 / 2")
    found = run(tilted, Sampling(seed=1, replicas=16, sweeps=8000, target_observable="condensate"))
    print(found, exact(level), sep="\n")
    assert_agrees(found.condensate_fraction, exact(level).condensate_fraction.mean, most_error=0.01, bias=0.005)


@long
def test_the_orbitals_hold_the_ground_state_of_a_tilted_ring_until_it_is_warned_of():
    """Across the ring it is an oscillator's, with omega^2 = 2 x the strength."""
    ring = System(particles=6, radius=1, temperature=6, field="(x + z)^2 / 2", field_strength=2e6)
    own = cloud(point_of(ring)).one_body
    roots = np.sqrt(own.mesh.measures).ravel()
    across = direction(*own.mesh.fine.centres).reshape(-1, 3) @ [1, 0, 1] / math.sqrt(2)
    true = roots * np.exp(-2000 * across**2 / 2)
    basis = np.linalg.qr(np.transpose([roots * own.mesh.on_fine_cells(state).ravel() for state in own.states.T]))[0]
    assert np.sum((true @ basis) ** 2) > 0.999 * (true @ true) and not warnings_of(ring)
    assert "coarse_orbitals" in warnings_of(dataclasses.replace(ring, field_strength=1e7))


def test_near_faces_are_parted_by_the_step_or_named():
    assert "near_faces" in warnings_of(FLAT)
    narrower = dataclasses.replace(FLAT, scattering_length=0.5)
    assert not warnings_of(narrower) and "near_faces" in warnings_of(narrower.varied("slices", 66))


@long
def test_disks_on_a_flat_shell_may_pass_on_opposite_faces():
    """The value is that of two planes: a free pair on opposite ones, and hard disks in an oscillator on the same."""
    found = sample(dataclasses.replace(FLAT, scattering_length=0.5), 8000, replicas=32)
    print(found)
    assert_agrees(found.energy, 1.627, most_error=0.015, bias=0.005)


def test_free_nodes_and_phases_are_doubted_in_a_field():
    fermions = System(statistics="fermi", particles=4, radius=1, temperature=1.5, field="1-z+12*x^2", field_strength=12)
    assert exact(fermions).energy.mean == pytest.approx(60.281, abs=1e-3)
    assert "free_nodes" in warnings_of(fermions)
    assert "free_nodes" not in warnings_of(dataclasses.replace(fermions, field_strength=0.01))
    assert "fixed_phase" in warnings_of(dataclasses.replace(fermions, statistics="anyon", nu=0.5, phase="fixed"))


def test_the_peak_density_decides_whether_a_gas_is_two_dimensional():
    denser = dataclasses.replace(SAGGING, particles=1200, trap_frequency="300Hz", temperature="4nK")
    assert "g n at the peak is 0.4" in warnings_of(denser)["not_two_dimensional"]
    assert warnings_of(SAGGING) == {} == warnings_of(WORKLOADS["shell"])


def test_the_map_is_even_unless_the_cloud_is_small():
    assert map_grid(state_point(WORKLOADS["shell"])).matches(EVEN_MAP)
    system = System(particles=3, radius=1, beta=1, gravity=1e4)
    found = exact(system).density_map
    assert found.mean.max() == pytest.approx(300 / np.pi, rel=0.03)
    assert (found.mean * cell_shares(Sphere(1), grid_of(found))).sum() == pytest.approx(3 / (4 * np.pi))


def test_a_small_cloud_is_mapped_and_stored_or_named(tmp_path, monkeypatch):
    system = System(statistics="distinguishable", particles=4, radius=1, temperature=300, gravity=3e5)
    found, true = run(system, Sampling(seed=1, replicas=32, sweeps=1600), output=tmp_path / "r.h5"), exact(system)
    assert found.warnings == [] and np.array_equal(load(tmp_path / "r.h5").density_map.mean, found.density_map.mean)
    assert found.density_map.error.max() < 0.05 * true.density_map.mean.max()
    assert (abs(found.density_map.mean - true.density_map.mean) < 4.5 * found.density_map.error + 10).all()
    monkeypatch.setattr(Surface, "map_grid", lambda space, point: Grid.even(36, 72))
    assert sample(system, 100, replicas=32).warning_kinds == ["coarse_map"]


@long
def test_a_sagging_cloud_has_its_peak():
    found = run(SAGGING, Sampling(seed=1))
    print(found, found.warnings, found.density_map.mean.max(), found.density_map.error.max())
    assert found.density_map.mean.max() == pytest.approx(9.9e12, rel=0.06) and found.warnings == []


@long
def test_the_second_state_has_honest_errors():
    system = System(particles=256, radius=5, aspect_ratio=3, temperature=1.5, field="-z^2+0.1*z")
    true, results = exact(system), [sample(system, 60, replicas=32, seed=seed) for seed in range(60)]
    assert results[0].settings["families"] == 8
    for name in ("condensate_fraction", "second_state_fraction"):
        means, errors = np.array([dataclasses.astuple(result.observables[name]) for result in results]).T
        deviations = (means - true.observables[name].mean) / errors
        print(name, true.observables[name], means.mean(), means.std(), errors.mean(), (abs(deviations) < 2).sum())
        assert 0.7 < means.std() / errors.mean() < 1.3 and (abs(deviations) < 2).sum() >= 52


def random_gas(seed):
    """A well, a ring or a ridge, in a gentle field. `exact` can solve the narrowest only where their axis is z."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")

    is_fermi, is_tilted = seed % 5 == 0, seed % 3 == 0
    width, axis = between(0.1 if is_tilted else 0.012, 0.5), np.array([0, 0, 1.0])
    if is_tilted:
        axis = (vector := random.normal(size=3)) / np.linalg.norm(vector)
    height, level = "({:.9f}*x + {:.9f}*y + {:.9f}*z)".format(*axis), round(random.uniform(-0.7, 0.7), 2)
    band = f"exp(-(({height} - {level})/{width})^2/2)"
    shape, size = {
        0: (f"-exp(({height} - 1)/{width}^2)", between(0.2, 3) / width**2),
        1: (f"-{band}", between(0.02, 1) / width**2),
        2: (band, between(0.02, 3) / width**2),
        3: (f"({height} - {level})^2", 0.5 / max(width, 0.05) ** 4),
    }[seed % 4]
    field = f"{size:.4g} * {shape} + {random.normal():.2f}*z + {random.normal():.2f}*z^2"
    options = {"statistics": "fermi", "particles": 2 + seed % 2, "nodes": random.choice(["free", "none"])}
    if not is_fermi:
        options = {"particles": int(between(2, 12)), "aspect_ratio": random.choice([1, between(0.4, 3)])}
    system = System(radius=1, temperature=1, field=field, **options)
    zero_point = cloud(point_of(system)).kinetic_energies[0]
    return system.varied("temperature", between(0.15, 1.5) * min(1 + zero_point, 40))


def sample_closely(system, seed, path):
    """Until its errors are within the bounds, or it warns. Bosons have the worm throughout.

    The search compares some 400 values. Errors from 16 replicas are so uncertain that one in 900 misses by chance.
    """
    worm = {"target_observable": "condensate"} if system.statistics == "bose" else {}
    found = run(system, Sampling(seed=seed, replicas=32, sweeps=200, **worm), output=path, force=True)
    for _ in range(6):
        bounds = {name: 0.12 if "fraction" in name else 0.03 * found.kinetic_energy.mean for name in values_of(found)}
        excess = max(found.observables[name].error / bound for name, bound in bounds.items())
        if excess >= 1 and not found.warnings:
            found = resume(path, sweeps=math.ceil(found.sweeps * min(1.3 * excess**2, 10)))
    return found


@long
def test_no_random_field_gives_a_wrong_value_without_a_warning(tmp_path, monkeypatch):
    """The figures in docs/accuracy.md are for range(220). This half has more of its hard cases."""
    solved, warned = 0, []
    for seed in range(110, 220):
        system = random_gas(seed)
        try:
            true = exact(system)
        except InputError:
            continue
        # Where binding is slow and sweeps are dear, warm-up gives up sooner than by default, with a warning.
        monkeypatch.setattr(warmup, "_LONGEST_STAGE", 1024 if state_point(system).slices <= 400 else 256)
        found = sample_closely(system, seed, tmp_path / "r.h5")
        solved += 1
        warned += [bool(found.warnings)] * (system.statistics == "bose")
        values = {name: value for name, value in values_of(true).items() if name != "potential_energy"}
        print(seed, system.field, found.settings["slices"], found.warning_kinds, end=" ")
        print(*(f"{found.observables.get(name)} {value:.4g};" for name, value in values.items()))
        if not found.warnings:
            assert_has(found, values, 0.03, 0.12)
    assert solved >= 100 and np.mean(warned) <= 0.1
