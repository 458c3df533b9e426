"""No option is lost beside another: it takes effect, or the pair is refused."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pimc_gpu import InputError, System, exact
from pimc_gpu.points.from_system import point_of
from pimc_gpu.settings.options.definition import names
from pimc_gpu.settings.options.points import SWEEPABLE, swept_systems
from pimc_gpu.settings.options.system import ALTERNATIVES
from tests.support import cli, cli_json

POLAR = (0, 60, 120, 180)
DISKS, SHELL = {"potential": "contact"}, {"potential": "contact", "scattering_length_3d": 0.01, "thickness": 0.1}
GAUSSIAN = {"potential": "gaussian", "strength": 1, "range": 0.5}
DRESSED = {"trap": 1, "detuning": 3, "rabi_frequency": 2}
# Two values of each, and what it needs beside it.
OPTIONS = {
    "statistics": (("bose", "distinguishable"), {}),
    "nu": ((0.3, 0.6), {"statistics": "anyon"}),
    "phase": (("fixed", "reweighted"), {"statistics": "anyon", "nu": 0.5}),
    "nodes": (("free", "none"), {"statistics": "fermi"}),
    "spin_down": ((1, 2), {"statistics": "fermi"}),
    "particles": ((3, 4), {}),
    "radius": ((2, 3), {}),
    "density": ((0.1, 0.2), {}),
    "semi_axes": (("1,1,6", "1,2,3"), {}),
    "aspect_ratio": ((2, 3), {}),
    "trap": ((1, "1,1,2"), {}),
    "detuning": ((-1, 3), DRESSED),
    "rabi_frequency": ((2, 3), DRESSED),
    "dressed_level": ((1, 2), DRESSED),
    "temperature": ((1, 2), {}),
    "beta": ((1, 2), {}),
    "potential": (("none", "coulomb"), {}),
    "charge": ((1, 2), {"potential": "coulomb"}),
    "strength": ((1, 2), GAUSSIAN),
    "range": ((0.3, 0.6), GAUSSIAN),
    "table": ((((0, 99), (1, 0)), ((0, 99), (2, 0))), {"potential": "table"}),
    "scattering_length": ((0.1, 0.2), DISKS),
    "coupling": ((0.1, 0.2), DISKS),
    "scattering_length_3d": ((0.01, 0.02), SHELL),
    "thickness": ((0.1, 0.2), SHELL),
    "trap_frequency": ((10, 20), SHELL | {"thickness": None}),
    "gravity": ((1, 2), {}),
    "field": (("z", "z^2"), {}),
    "field_table": (((POLAR, (1, 0, 0, 1)), (POLAR, (2, 1, 0, 1))), {}),
    "field_strength": ((1, 2), {"field": "z"}),
    "method": (("covariant", "paper"), {}),
    "action": (("pair", "primitive"), GAUSSIAN),
    "slices": ((8, 16), {}),
    "time_step": ((0.1, 0.2), {}),
    "moves": (("bridge", "displacement"), {"method": "paper"}),
    "restriction": (("all", "changed"), {"method": "paper"}),
}


def rivals(name):
    return {other for pair in ALTERNATIVES if name in pair for other in pair}


def points(one, value, other, is_swept):
    """With the other option given, or swept. The first may also lack what it needs."""
    own = OPTIONS[one][1] | OPTIONS[other][1] | {one: value} | ({} if is_swept else {other: OPTIONS[other][0][0]})
    usual = {
        name: size
        for name, size in {"particles": 3, "radius": 2, "beta": 1}.items()
        if not (rivals(name) | {name}) & {*own, other} - {"aspect_ratio"}
    }
    if "trap" in {*own, other}:
        usual.pop("radius", None)
    system = System(**usual | own)
    systems = swept_systems(system, None, other, OPTIONS[other][0])[1] if is_swept else [system]
    return list(map(point_of, systems))


def test_every_option_of_the_physics_is_tried():
    assert set(names(System)) - set(OPTIONS) == {"species", "mass", "columns", "table_units"}


@settings(max_examples=1500)
@given(st.permutations(list(OPTIONS)).map(lambda order: order[:2]), st.booleans())
def test_each_of_two_options_takes_effect_or_is_refused(pair, is_swept):
    one, other = pair
    is_swept &= other in SWEEPABLE
    if is_swept and one in rivals(other) - {"semi_axes"}:
        return  # The same quantity in other words; see the last test.
    try:
        first, second = (points(one, value, other, is_swept) for value in OPTIONS[one][0])
    except InputError:
        return
    assert all(a != b for a, b in zip(first, second, strict=True))
    assert len(first) == 1 or first[0] != first[1]


@pytest.mark.parametrize(("over", "unit"), [("radius", ""), ("density", ""), ("radius", "um"), ("density", "/um^2")])
def test_an_ellipsoid_keeps_its_shape_when_its_size_is_swept(over, unit):
    given = (
        {"semi_axes": "1,2,6um", "species": "Rb87", "temperature": "9nK"} if unit else {"semi_axes": "1,2,6", "beta": 1}
    )
    systems = swept_systems(System(particles=3, **given), None, over, [f"2{unit}", f"3{unit}"])[1]
    for system, value in zip(systems, (2, 3), strict=True):
        found = exact(system).settings
        assert found[over] == pytest.approx(value * {"": 1, "um": 1e-6, "/um^2": 1e12}[unit], rel=1e-12)
        assert [axis / found["semi_axes"][0] for axis in found["semi_axes"]] == pytest.approx([1, 2, 6])


def test_an_option_that_another_replaces_is_named(tmp_path):
    brief = "--particles 2 --beta 1 --replicas 2 --warmup 0 --sweeps 1"
    assert "--radius has no effect" in cli(f"sweep {brief} --radius 2 --over density --values 1,2").stderr
    assert "no effect without --output" in cli(f"run {brief} --radius 2 --checkpoint-every 5").stderr
    (tmp_path / "s.toml").write_text("semi-axes = [1, 1, 2]")
    assert "shape is not kept" in cli(f"run {brief} --config {tmp_path / 's.toml'} --radius 2").stderr
    assert cli_json(f"exact --particles 2 --beta 1 --config {tmp_path / 's.toml'}")["settings"]["semi_axes"] == [
        1,
        1,
        2,
    ]
