"""Ellipsoids and fields, against one-body levels and against the sphere."""

import dataclasses

import numpy as np
import pytest

from pimc_gpu import InputError, Sampling, System, exact, export, load, merge, plot, run, sweep, transition
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.geometry.choice import space_of, surface_with
from pimc_gpu.geometry.sphere import Sphere
from pimc_gpu.geometry.surfaces import shell_gas
from pimc_gpu.geometry.surfaces.areas import cell_shares, pair_shares
from pimc_gpu.geometry.surfaces.map_grid import EVEN_MAP
from pimc_gpu.physics.time_step.cautions import time_step_cautions
from pimc_gpu.points.slices import state_point
from pimc_gpu.state import strand_tuning
from tests.support import assert_agrees, assert_alike, assert_refused, cli_json, numbers, sample, small

long = pytest.mark.long
pytestmark = pytest.mark.usefixtures("in_empty_folder")
NAMES = ("energy", "potential_energy", "superfluid_fraction", "condensate_fraction")
CASES = {
    "prolate": (System(particles=10, beta=5, semi_axes="2,2,6"), (0.9791241, 0, 0.3343708, 0.4417156)),
    "oblate": (System(particles=10, beta=5, semi_axes="3,3,1.5"), (0.6753736, 0, 0.4986801, 0.7033106)),
    "tips": (
        System(particles=100, beta=1.2, semi_axes="2,2,7", field="z^2", field_strength=-0.5),
        (-4.5437768, -28.2692813, 0.4791904, 0.367052),
    ),
    "triaxial": (
        System(
            statistics="distinguishable",
            particles=8,
            beta=6,
            semi_axes="2,3,4",
            field="z^2 + 0.5*x",
            field_strength=0.3,
        ),
        (1.3710098, 0.1154915, 0.0491518),
    ),
    "sphere": (
        System(particles=40, beta=2, radius=3, field="x + z^2", field_strength=0.3),
        (2.0209873, -4.8463094, 0.0739155, 0.7450281),
    ),
}
FLUIDS = {
    "film": {"potential": "gaussian", "strength": 10, "range": 0.2},
    "disks": {"potential": "contact", "scattering_length": 0.01},
}


def assert_has(found, values, most_error, most_fraction=0.005):
    """The default step may cost 0.5% of an energy, and 0.005 of a fraction. `most_error` is a share of K."""
    print(found)
    for name, value in values.items():
        if "fraction" in name:
            assert_agrees(found.observables[name], value, most_error=most_fraction, bias=0.005 / max(value, 1e-9))
        elif value:
            assert_agrees(found.observables[name], value, most_error=most_error * found.kinetic_energy.mean, bias=0.005)


def assert_has_the_map(found, true, most_error):
    """Cell by cell, and ring by ring. A symmetric map has 36 correlated values: too few to tell their scatter."""
    deviations = (found.mean - true.mean) / found.error
    is_symmetric = not np.ptp(found.mean, axis=1).any()
    assert abs(deviations[true.mean > 4 * found.error]).max() < (4.5 if is_symmetric else 5.5)
    assert is_symmetric or 0.7 < deviations.std() < 1.3
    assert (abs(found.mean.mean(1) - true.mean.mean(1)) < most_error * true.mean.max()).all()


def values_of(result):
    return {name: value.mean for name, value in result.observables.items() if name in NAMES or "second" in name}


@pytest.mark.parametrize("name", CASES)
def test_exact_has_the_levels_of_another_basis(name):
    system, values = CASES[name]
    found = exact(system)
    for observable, value in zip(NAMES, values, strict=False):
        assert found.observables[observable].mean == pytest.approx(value, abs=1e-5)
    mean = (found.density_map.mean * cell_shares(found._point.space, EVEN_MAP)).sum()
    assert mean == pytest.approx(found.settings["density"], rel=1e-6)


@long
def test_a_larger_basis_changes_nothing(monkeypatch):
    usual = values_of(exact(CASES["tips"][0]))
    monkeypatch.setattr(shell_gas, "_HIGHEST", 30)
    assert values_of(exact(CASES["tips"][0])) == pytest.approx(usual, abs=2e-5)


@pytest.mark.parametrize("statistics", ["bose", "fermi", "distinguishable"])
def test_the_levels_of_a_faint_field_are_the_spheres(statistics):
    plain = System(statistics=statistics, particles=7, radius=2, beta=3)
    faint = exact(dataclasses.replace(plain, gravity=1e-7)).observables
    for name, value in exact(plain).observables.items():
        assert faint[name].mean == pytest.approx(value.mean, abs=1e-6), name


def test_a_short_run_on_a_shell_in_a_field():
    system = dataclasses.replace(CASES["triaxial"][0], statistics="bose")
    found, true = sample(system, 300, replicas=32), exact(system)
    assert_has(found, values_of(true) | {"pressure": true.pressure.mean}, 0.02, 0.02)
    assert_agrees(found.thermodynamic_energy, true.energy.mean, most_error=0.05)
    assert not {"structure_factor", "geodesic_pair_correlation", "latitude_density", "occupations"} & set(found.curves)


@long
@pytest.mark.parametrize(
    ("name", "sweeps", "most_error"),
    [
        ("prolate", 2500, 0.003),
        ("oblate", 5000, 0.004),
        ("tips", 250, 0.004),
        ("triaxial", 8000, 0.002),
        ("sphere", 1400, 0.002),
    ],
)
def test_the_default_step_gives_the_exact_values(name, sweeps, most_error):
    system, values = CASES[name]
    found, true = sample(system, sweeps), exact(system)
    assert_has(found, values_of(true) | dict(zip(NAMES, values, strict=False)), most_error)
    assert_has_the_map(found.density_map, true.density_map, 0.05)
    assert not found.warnings


@pytest.mark.parametrize(("sweeps", "most_error"), [(1300, 0.012), pytest.param(20000, 0.003, marks=long)])
def test_two_bosons_on_a_shell(sweeps, most_error):
    system = System(particles=2, beta=2, semi_axes="1,1,2.5", potential="gaussian", strength=2, range=0.7)
    assert_has(sample(system, sweeps), {"energy": 0.8877975, "potential_energy": 0.1509006}, most_error)


@long
@pytest.mark.parametrize(
    ("system", "sweeps"),
    [
        (System(particles=8, radius=3, aspect_ratio=9, beta=1, field="z^2", field_strength=-2), 4000),
        (System(statistics="distinguishable", particles=100, radius=3, aspect_ratio=9, beta=0.5), 2000),
        (System(particles=8, radius=3, aspect_ratio=1 / 6, beta=1, gravity=1), 5000),
        (System(particles=400, semi_axes="5,6,9", beta=2, field="-exp(2*(x+y-1)) + z", field_strength=0.05), 200),
        (System(particles=6, radius=2, beta=5, field="abs(x) + sin(3*y)", field_strength=0.5), 12000),
    ],
)
def test_other_shells_and_fields(system, sweeps):
    found, true = sample(system, sweeps, replicas=32), exact(system)
    assert_has(found, values_of(true), 0.01)
    assert_has_the_map(found.density_map, true.density_map, 0.1)


@long
@pytest.mark.parametrize(("changes", "bias"), [({"nodes": "none"}, 0.005), ({"spin_down": 1}, 0.005), ({}, 0.02)])
def test_fermions_in_a_field(changes, bias):
    """Restricted paths have the nodes of the gas without the field."""
    system = System(statistics="fermi", particles=3, radius=2, beta=3, field="x + z^2", field_strength=0.3, **changes)
    found, true = sample(system, 4000), exact(system)
    assert_agrees(found.energy, true.energy.mean, most_error=0.005, bias=bias)
    assert_agrees(found.pressure, true.pressure.mean, most_error=1e-4, bias=bias)


@long
def test_a_near_sphere_agrees_with_the_sphere():
    particles, sweeps = 64, 800
    system = System(particles=particles, density=1, temperature=1, **FLUIDS["disks"])
    sphere, near = (
        sample(system, sweeps, replicas=32),
        sample(system.varied("aspect_ratio", 1.02), sweeps, replicas=32, seed=2),
    )
    print(sphere, near, sep="\n")
    for name, most in (
        ("energy", 0.003 * particles),
        ("pressure", 0.01),
        ("superfluid_fraction", 0.02),
        ("condensate_fraction", 0.01),
    ):
        assert_alike(near.observables[name], sphere.observables[name], most_error=most)
    if particles > 200:
        one, other = near.near_pair_correlation, sphere.near_pair_correlation
        assert (abs(one.mean - other.mean) < 4.5 * np.hypot(one.error, other.error)).all()


@long
@pytest.mark.parametrize(
    ("changes", "axes"), [(FLUIDS["film"], "7,5,2.5"), ({"potential": "contact", "coupling": 0.1}, "3,3,14")]
)
def test_cells_miss_no_pair_on_an_ellipsoid(changes, axes, monkeypatch):
    system = System(particles=400, semi_axes=axes, temperature=2, slices=8, **changes)
    with_cells = sample(system, 150, replicas=32)
    sides = strand_tuning.cell_sides
    monkeypatch.setattr(strand_tuning, "cell_sides", lambda *arguments: {"end_side": 1, "cap_side": 0})
    assert min(sides(with_cells._point, 1).values()) > 1
    without = sample(system, 150, replicas=32, seed=2)
    print(with_cells, without, sep="\n")
    assert_alike(with_cells.energy, without.energy, most_error=2.5)
    assert_alike(with_cells.pressure, without.pressure, most_error=0.007)


@long
@pytest.mark.parametrize(
    "changes",
    [
        {"potential": "coulomb"},
        {"potential": "soft-core", "strength": 2, "range": 0.8},
        {"potential": "dipolar", "strength": 0.1, "range": 0.5},
        {"potential": "contact", "scattering_length": 0.8},
        {"potential": "table", "table": lambda d: 2 * np.exp(-d * d)},
        {"potential": "gaussian", "strength": -6, "range": 0.5, "particles": 3},
    ],
)
def test_every_potential_runs_on_an_ellipsoid_with_a_good_step(changes):
    system = System(**{"particles": 6, "semi_axes": "1.6,2,3", "beta": 1} | changes)
    usual = sample(system, 1500, replicas=32)
    finer = sample(system.varied("slices", 2 * usual.settings["slices"]), 1500, replicas=32, seed=2)
    print(usual, finer, sep="\n")
    size = usual.kinetic_energy.mean + abs(usual.potential_energy.mean)
    assert_alike(usual.energy, finer.energy, most_error=0.01 * size)
    assert_alike(usual.energy, usual.thermodynamic_energy, most_error=0.05 * size)


@long
def test_a_field_of_z_is_gravity_and_a_table_is_its_formula():
    base, angles = {"particles": 6, "radius": 3, "beta": 10}, np.arange(0, 181, 10)
    table = (angles, 0.15 * np.cos(np.radians(angles)))
    for changes in ({"gravity": 0.05}, {"field": "z", "field_strength": 0.15}, {"field_table": table}):
        found = sample(System(**base, **changes), 16000)
        assert_has(found, {"energy": -0.1377957, "potential_energy": -0.4417862}, 0.005)
        assert_agrees(
            found.condensate_fraction, exact(System(**base, gravity=0.05)).condensate_fraction.mean, most_error=0.005
        )


@long
def test_uniform_pairs_have_their_shares():
    of_a_sphere = Sphere(1).pair_shares(None, 2, 10)
    assert pair_shares(surface_with((1, 1, 1.0001)), 2, 10) == pytest.approx(of_a_sphere, rel=2e-3)
    flat = surface_with((1, 2, 3))
    assert pair_shares(flat, 2, 10).sum() == pytest.approx(1, abs=1e-3)
    assert pair_shares(flat, 0.01, 2).sum() == pytest.approx(0.01**2 / 4 / flat.filling, rel=1e-3)


def test_a_spheroid_keeps_the_area_of_its_sphere():
    surface = space_of(System(radius=2, aspect_ratio=4), 1)
    a, _, c = surface.semi_axes
    e = np.sqrt(1 - (a / c) ** 2)
    assert (c / a, 2 * np.pi * a**2 * (1 + c / (a * e) * np.arcsin(e))) == pytest.approx((4, 16 * np.pi))


def test_the_default_step_follows_curvature_and_field():
    def slices(**changes):
        return state_point(System(particles=10, radius=2, beta=3, **changes)).slices

    assert slices(aspect_ratio=1.1) < slices(aspect_ratio=8) < slices(aspect_ratio=1 / 8)
    assert slices(field="x*y", field_strength=0.1) < slices(field="x*y", field_strength=10)
    coarse = state_point(System(particles=10, radius=2, beta=3, aspect_ratio=1 / 8, slices=8))
    assert time_step_cautions(coarse)[0].kind == "time_step"
    assert state_point(WORKLOADS["shell"]).slices == state_point(WORKLOADS["bubble"]).slices


def test_results_files_and_pictures_of_a_shell(in_empty_folder):
    line = (
        "run --species Rb87 --particles 6 --semi-axes 1um,1.5um,3um --temperature 5nK --field x*z --field-strength 2nK"
    )
    found = cli_json(line + " --sweeps 8 --warmup 12 --replicas 4 --seed 1 --output r.h5")
    assert found["settings"]["semi_axes"] == [1e-6, 1.5e-6, 3e-6] and found["settings"]["field_strength"] == 2e-9
    result = load("r.h5")
    assert numbers(result) == numbers(found) and np.shape(found["density_map"]["error"]) == (36, 72)
    mean = (result.density_map.mean * cell_shares(result._point.space, EVEN_MAP)).sum()
    assert mean == pytest.approx(found["settings"]["density"])

    assert result.column_density("x", resolution="0.1um", width="8um").mean.sum() * 1e-14 == pytest.approx(6, rel=1e-4)
    figures = {figure.get_label(): figure for figure in plot(result)}
    assert "independent particles" in figures["pair_correlation"].axes[0].get_ylabel()
    assert {"density_map", "shell", "column_density", "paths"} <= set(figures)
    assert figures["shell"].axes[0].get_zlim() == pytest.approx((-3, 3))

    export("r.h5", "r.xyz")
    places = np.loadtxt("r.xyz", skiprows=2, usecols=(1, 2, 3))
    assert ((places / [1e4, 1.5e4, 3e4]) ** 2).sum(1) == pytest.approx(1, abs=1e-4)

    cli_json(line + " --sweeps 8 --warmup 12 --replicas 4 --seed 2 --output s.h5")
    assert merge(["r.h5", "s.h5"]).condensate_fraction.error > 0


@long
def test_sweeps_over_the_shape_and_the_field():
    brief, system = Sampling(sweeps=20, replicas=8, warmup=24, seed=1), small("field")
    for over, values in (("aspect-ratio", [0.5, 1, 2]), ("field-strength", [0, 1])):
        curve = sweep(system, brief, over=over, values=values, output=f"{over}.h5", csv=f"{over}.csv")
        assert list(load(f"{over}.h5").curve("condensate_fraction").x) == values
        assert len(plot(curve, over)) > 6


@long
def test_a_run_in_a_field_stops_when_its_condensate_is_known():
    found = run(CASES["sphere"][0], Sampling(target_error=0.003, target_observable="condensate", seed=1))
    assert 0.0015 < found.condensate_fraction.error <= 0.003


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--radius 2 --aspect-ratio 2 --statistics fermi", "heat kernel"),
        ("--semi-axes 1,2,3 --statistics anyon --nu 0.5", "monopole"),
        ("--semi-axes 1,2,3 --method paper", "sphere's angles"),
        ("--radius 2 --aspect-ratio 13", "at most 12 times"),
        ("--semi-axes 1,1,0.05", "at most 12 times"),
        ("--semi-axes 1,2", "3 values"),
        ("--semi-axes 1,2,3 --radius 2", "not both"),
        ("--semi-axes 1,2,3 --aspect-ratio 2", "not both"),
        ("--semi-axes 1um,2,3um --mass 87u", "has no unit"),
        ("--radius 2 --gravity 0.001g,0,0", "--field x"),
        ("--radius 2 --field-strength 1", "needs --field"),
    ],
)
def test_refusals_give_their_reason(options, words):
    assert_refused(f"run --particles 4 --beta 1 {options}", words)


@pytest.mark.parametrize("changes", [{"aspect_ratio": 2}, {"field": "z^2"}])
def test_a_transition_needs_a_uniform_gas(changes):
    with pytest.raises(InputError, match="uniform gas"):
        transition(System(particles=64, density=1, **changes))


def test_exact_refuses_too_many_levels():
    with pytest.raises(InputError, match="too many"):
        exact(System(particles=10, semi_axes="20,30,40", beta=0.1))
