"""A trap as the laboratory sets it."""

from pathlib import Path

import numpy as np
import pytest

from pimc_gpu import Sampling, System, exact, load, merge, run, sweep
from pimc_gpu.geometry.traps import wall
from pimc_gpu.points.slices import state_point
from tests.support import assert_refused, cli, cli_json, numbers

pytestmark = pytest.mark.usefixtures("in_empty_folder")
ATOMS = "--species Rb87 --particles 100 --temperature 2nK"
DRESSED = "--detuning 1.375kHz --rabi-frequency 1.25kHz --dressed-level 2"
BRIEF = "--sweeps 2 --warmup 2 --replicas 4 --seed 1"


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--trap 1 --radius 2", "--radius is for a gas on a surface"),
        ("--trap 1 --density 2", "--density is for"),
        ("--trap 1 --semi-axes 1,2,3", "--semi-axes is for"),
        ("--trap 1 --aspect-ratio 2", "--aspect-ratio is for"),
        ("--trap 1 --potential contact --scattering-length-3d 0.1 --thickness 1", "--thickness is for"),
        ("--trap 1 --potential contact --coupling 0.1", "give --scattering-length-3d"),
        ("--trap 1 --potential contact", "needs --scattering-length-3d"),
        ("--trap 1 --potential contact --scattering-length-3d 30", "dense liquid"),
        ("--trap 1 --potential contact --scattering-length-3d 30 --particles 2", "wider than the gas"),
        ("--trap 1 --statistics fermi", "fermions, whose"),
        ("--trap 1 --statistics anyon --nu 0.5", "anyons, whose"),
        ("--trap 1 --method paper", "--method paper"),
        ("--trap 1 --potential coulomb", "long range"),
        ("--trap 1 --potential dipolar --strength 1 --range 1", "long range"),
        ("--trap 1 --potential gaussian --strength 1 --range 1 --action pair", "only --potential contact"),
        ("--trap 1 --modes 3", "--modes needs"),
        ("--trap 1,2", "1 or 3 values"),
        ("--trap 1,1,0", "--trap"),
        ("--trap 1,1,31", "at most 30 times"),
        ("--trap 80Hz", "needs --species"),
        ("--trap 1 --detuning 3", "both --detuning and --rabi-frequency"),
        ("--trap 1 --detuning 3 --rabi-frequency 0", "--rabi-frequency"),
        ("--trap 1 --dressed-level 2", "--dressed-level needs"),
        ("--radius 1 --detuning 3", "--detuning needs --trap"),
        ("--trap 1 --detuning 12 --rabi-frequency 8 --gravity 5", "would empty"),
        ("--trap 1 --gravity -1e4", "would empty"),
        ("--trap 1 --particles 262145", "262144"),
    ],
)
def test_what_a_trap_cannot_have_is_refused(options, phrase):
    assert_refused(f"run --particles 20 --temperature 1 {options}", phrase)


def test_other_commands_and_laboratory_units_refuse_too():
    assert_refused(f"run {ATOMS} --trap 80Hz --detuning 1kHz --rabi-frequency 1kHz", "--dressed-level")
    assert_refused(f"run {ATOMS} --trap 80Hz {DRESSED} --gravity 1g", "would empty")
    assert_refused(f"run {ATOMS} --trap 80", "has no unit")
    assert_refused("transition --particles 64 --trap 1", "--trap")
    assert_refused("sweep --particles 9 --trap 1 --temperature 1 --over radius --values 1,2", "--radius is for")
    assert_refused("exact --particles 9 --trap 1,2,3 --temperature 1", "symmetric about z")
    assert_refused(
        "exact --particles 9 --trap 1,1,3 --detuning 1 --rabi-frequency 1 --temperature 300", "too many levels"
    )


@pytest.mark.parametrize(("rows", "phrase"), [(lambda d: 1 / (1 + d), "long range"), (lambda d: d**-12, "hard core")])
def test_a_table_must_be_soft_and_short(rows, phrase):
    d = np.geomspace(0.1, 100, 300)
    np.savetxt("v.txt", np.column_stack([d, rows(d)]))
    assert_refused("run --particles 4 --temperature 1 --trap 1 --potential table --table v.txt", phrase)


def test_the_orbital_bubble_has_its_known_size():
    system = System(
        species="Rb87",
        particles=100,
        trap="100,100,30Hz",
        detuning="30kHz",
        rabi_frequency="5kHz",
        dressed_level=2,
        temperature="15nK",
    )
    point = state_point(system)
    settings, laboratory = point.settings(), system.laboratory
    assert np.multiply(settings["shell_semi_axes"], 1e6 * laboratory.length) == pytest.approx(
        [37.4, 37.4, 124.5], abs=0.06
    )
    assert np.multiply(settings["radial_frequencies"], laboratory.size_of("Hz")) == pytest.approx(
        [346.4, 346.4, 103.9], abs=0.06
    )


def test_laboratory_units_are_the_reduced_gas():
    """80 Hz are 3.8394 nK, and their oscillator is 1.2057 um long."""
    in_lab = cli_json(f"exact {ATOMS} --trap 80Hz {DRESSED}")
    reduced = exact(System(particles=100, temperature=2 / 3.83939, trap=1, detuning=34.375, rabi_frequency=31.25))
    assert in_lab["observables"]["energy"]["mean"] == pytest.approx(3.83939e-9 * reduced.energy.mean, rel=1e-5)
    assert in_lab["settings"]["trap"] == [80] * 3 and in_lab["settings"]["detuning"] == 1375
    assert max(in_lab["radial_density"]["mean"]) == pytest.approx(
        reduced.radial_density.mean.max() / 1.2057e-6**3, rel=0.01
    )
    assert in_lab["units"]["density"] == "1/m^3" and in_lab["density_map"]["radial_edges"][-1] < 1e-4


def test_a_run_says_first_what_the_settings_imply_and_exports_true_places():
    done = cli(f"run {ATOMS} --trap 80Hz {DRESSED} {BRIEF} --output r.h5")
    assert "semi-axes 9.997 um, radial frequencies 118.7 Hz, thickness 0.99 um" in done.stderr
    assert cli("export r.h5 --output r.xyz").exit_code == 0
    radii = np.linalg.norm(np.loadtxt("r.xyz", skiprows=2, usecols=(1, 2, 3)), axis=1) / 1e4
    assert radii.mean() == pytest.approx(10, abs=0.4) and 0.4 < radii.std() < 1.2
    assert cli("export r.h5 --column-density x --resolution 1um --output c.csv").exit_code == 0
    assert "column_density (1/um^2)" in Path("c.csv").read_text()
    assert np.loadtxt("c.csv", delimiter=",", skiprows=1)[:, 2].sum() == pytest.approx(100, rel=0.01)


def test_a_sweep_goes_from_a_filled_trap_to_a_shell():
    system = System(particles=30, temperature=0.6, trap=1, rabi_frequency=8)
    found = sweep(system, Sampling(sweeps=4, warmup=12, replicas=8, seed=1), over="detuning", values="-2,0,20")
    centres = [point.radial_density.mean[:8].mean() / point.radial_density.mean.max() for point in found.points]
    assert list(found.curve("energy").x) == [-2, 0, 20] and min(centres[:2]) > 0.2 > 0.01 > centres[2]
    gas = "--particles 30 --temperature 1 --trap 1 --detuning 9"
    stiffer = cli_json(f"sweep {gas} --over rabi-frequency --values 8,2 {BRIEF}")
    assert [point["settings"]["radial_frequencies"][0] for point in stiffer["points"]] == [1.5, 3]


def test_a_stored_run_keeps_its_wall(monkeypatch):
    system = System(particles=30, temperature=1, trap=1)
    first = run(system, Sampling(sweeps=8, warmup=4, replicas=4, seed=1), output="a.h5")
    run(system, Sampling(sweeps=8, warmup=4, replicas=4, seed=2), output="b.h5")
    monkeypatch.setattr(wall, "wall_radius", lambda point: 20.0)
    assert numbers(load("a.h5")) == numbers(first) and merge(["a.h5", "b.h5"]).settings["replicas"] == 8
    run(system, Sampling(sweeps=8, warmup=4, replicas=4, seed=3), output="c.h5")
    assert_refused("merge a.h5 c.h5", "the wall")
