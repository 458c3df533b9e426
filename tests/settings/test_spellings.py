"""Values mean what a physicist means by them, or are refused."""

import math
import re

import astropy.table
import astropy.units as apu
import numpy as np
import pandas
import pint
import pytest
import quantities as pq
import unyt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

from pimc_gpu import InputError, Sampling, System, exact, export, load, run
from pimc_gpu.points.from_system import point_of
from tests.support import assert_refused, cli, cli_json

pytestmark = pytest.mark.usefixtures("in_empty_folder")
PINT = pint.UnitRegistry()
BOHR, HARTREE = constants.value("Bohr radius"), constants.value("hartree-kelvin relationship")
PER_HZ, PER_EV, PER_WAVENUMBER = (x / constants.k for x in (constants.h, constants.e, 100 * constants.h * constants.c))
GAS = "--species Rb87 --particles 4 --radius 3um --temperature 20nK"
BRIEF = "--sweeps 2 --warmup 0 --replicas 16 --seed 1"


def read(name, raw):
    potential = "gaussian" if name == "strength" else "coulomb" if name == "charge" else "contact"
    return getattr(System(**{"mass": "87u", "potential": potential, name: raw}), name)


@pytest.mark.parametrize(
    ("name", "value", "spellings"),
    [
        ("trap_frequency", 1e3, ["2pi*1000 rad/s", "2\u03c0\u00b71000 s\u207b\u00b9", "(2pi) 1 kHz", "1 kHz * 2pi"]),
        ("trap_frequency", 1e3, ["2 pi x 1 kHz", "2\u03c0(1 kHz)", "2pix1kHz", "6.2831853 krad/s", "2pi 1 khz"]),
        ("trap_frequency", 1e3, ["6283.1853 rad/s/2pi", "6.2831853 kHz/(2*pi)", "2*pi*1e3/s"]),
        ("strength", 5e-9, ["5 nK*kB", "5 nK k_B", "kB*5nK", "k_B \u00d7 5 nK", "5 kB nK", "5 nK\u00b7k", "5 kb*nK"]),
        ("strength", 1e3 * PER_HZ, ["1 kHz", "h*1 kHz", "1 kHz h", "hbar*2pi*1kHz", "\u210f*6283.1853 rad/s"]),
        ("strength", 1e3 * PER_HZ, ["2pi*1kHz", "6283.1853 rad/s", "hbar*6283.1853/s", "h*1000/s"]),
        ("strength", -2 * PER_WAVENUMBER, ["-2 cm^-1", "\u22122 cm\u207b\u00b9", "-2/cm", "-2 cm-1", "-2 hc/cm"]),
        ("strength", HARTREE / 1e3, ["1e-3 au", "0.001 a.u.", "1 mhartree", "10^-3 Ha", "1e-3 Eh", "2e-3 Ry"]),
        ("strength", 1e3 / constants.R, ["1 kJ/mol", "1 kJ mol-1", "1 kJ mol^{-1}", "1 kJ per mol", "1000 J/(mol)"]),
        ("radius", 1e-6, ["10\u00b3 nm", "10^3 nm", "10**3nm", "1\u00d710\u00b3 nm", "1x10^3 nm", "10\u207b\u2076 m"]),
        ("radius", 1e-6, ["1 \u339b", "\uff11 um", "1000 Nanometers", "0.1*10^(1) um", "1/1000 mm", "1. micrometre"]),
        ("scattering_length_3d", 100 * BOHR, ["100 au", "100 a.u.", "100 a\u2080", "100 aB", "100 Bohr", "100*a_0"]),
        ("gravity", 9.80665e-6, ["1ug", "1 \u00b5g", "1e-6g", "10\u207b\u2076 g", "0.001 mg", "1 micro-g", "1ppm"]),
        ("gravity", 9.80665e-6, ["1e-4% g", "1e-6 g0", "0.980665 mGal", "9.80665 um s-2"]),
        ("density", 2e13, ["20 atoms/um^2", "20 per um2", "20 1/(um^2)", "20 um -2"]),
        ("beta", 1 / (1e3 * PER_HZ), ["1/kHz", "1/(h*kHz)"]),
        ("mass", constants.m_e / constants.m_u, ["1 m_e", "1 electron_mass"]),
    ],
)
def test_units_mean_what_a_physicist_means(name, value, spellings):
    for spelling in spellings:
        assert read(name, spelling) == pytest.approx(value, rel=1e-6, abs=0), spelling


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("radius", ["3 um byte", "3 um*kB", "3 um bit", "3 Kium", "3 um deg", "3 um rad", "3 um turn", "3 pc", "3 ly"]),
        ("radius", ["1\u00bd um", "10\u2083 nm", "1 000 nm", "3(1) um", "3 um 2", "3-5um", "3 um.", "3 um^0", "1,5um"]),
        ("radius", ["3 um)", "(3 um", "3 um/", "*3 um", "3//um", "3 um^", "1/0 um", "10^999 um", "3 mol um", "um2"]),
        ("strength", ["5 nK B", "5 nK*KB", "5 nK/kB", "5 nK kB kB", "5 nk", "hbar*1kHz", "h*2pi*1kHz", "5/s", "5/um"]),
        ("trap_frequency", ["1000/s", "1000 rpm", "1 kHz rad rad", "1/ms", "1000 Bq"]),
        ("gravity", ["1 kg", "1 G", "1 gram", "0,001g"]),
        ("mass", ["87 au", "87 AMU kB"]),
    ],
)
def test_what_is_not_understood_is_refused(name, spellings):
    for spelling in spellings:
        with pytest.raises(InputError, match=name.replace("_", "-")):
            pytest.fail(f"{spelling} was read as {read(name, spelling)}")


# For each option, units and their sizes.
UNITS = {
    "radius": {"m": 1, "mm": 1e-3, "um": 1e-6, "\u00b5m": 1e-6, "nm": 1e-9, "pm": 1e-12, "A": 1e-10, "au": BOHR},
    "strength": {"K": 1, "mK": 1e-3, "nK": 1e-9, "nK*kB": 1e-9, "eV": PER_EV, "meV": PER_EV / 1e3, "Hz": PER_HZ},
    "gravity": {"g": 9.80665, "mg": 9.80665e-3, "ug": 9.80665e-6, "m/s^2": 1, "m s\u207b\u00b2": 1},
}
RAISED = str.maketrans("-0123456789", "\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079")
FORMS = ("{m}e{e}", "{m}E{e}", "{m}*10^{e}", "{m}x10^{e}", "{m}\u00d710{raised}", "{m} * 10**{e}")


@st.composite
def spelled(draw):
    name = draw(st.sampled_from(list(UNITS)))
    unit, mantissa, power = (
        draw(st.sampled_from(list(UNITS[name]))),
        draw(st.integers(1, 9999)),
        draw(st.integers(-9, 9)),
    )
    number = draw(st.sampled_from(FORMS)).format(m=mantissa / 100, e=power, raised=str(power).translate(RAISED))
    text = number + draw(st.sampled_from(["", " ", "*", " \u00b7 "])) + unit
    return name, text, mantissa / 100 * 10.0**power * UNITS[name][unit]


@settings(max_examples=300)
@given(spelled())
def test_every_spelling_reads_back(case):
    name, text, value = case
    found = read(name, text)
    assert found == pytest.approx(value, rel=1e-8, abs=0)
    assert read(name, repr(found)) == found


def as_a_physicist_reads(name, text):
    """By Python's own arithmetic, from the table above. None where that has no reading."""
    text = re.sub("[\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+", lambda raised: "^" + raised[0], text)
    text = text.translate({raised: plain for plain, raised in RAISED.items()})
    text = re.sub("[x\u00d7\u00b7]", "*", text).replace("^", "**").replace("\u00b5", "u")
    text = re.sub(r"(?<![0-9.])0+(?=[0-9])", "", text).replace("g0", "g")
    text = re.sub(r"(?<=[0-9.a-zA-Z])\s+(?=[a-zA-Z])|(?<=[0-9.])(?=[a-zA-Z])(?![eE][-0-9])", "*", text)
    text = re.sub(r"(?<![0-9.])([a-zA-Z]+)\s*(-?[0-9])", r"\1**\2", text)
    sizes = {"m": 1, "s": 1, "K": 1, "eV": PER_EV, "Hz": PER_HZ, "g": 9.80665, "A": 1e-10, "u": 1}
    prefixes = {"": 1, "k": 1e3, "m": 1e-3, "u": 1e-6, "mu": 1e-6, "n": 1e-9, "p": 1e-12, "a": 1e-18, "E": 1e18}
    names = {prefix + unit: factor * size for unit, size in sizes.items() for prefix, factor in prefixes.items()}
    names |= {"kB": 1, "k": 1, "au": BOHR if name == "radius" else HARTREE}
    try:
        return float(eval(re.sub(r"(?<![\w.])(?<![eE]-)([0-9]+)(?![\w.])", r"\1.", text), {"__builtins__": {}}, names))
    except (SyntaxError, NameError, TypeError, ArithmeticError):
        return None


@settings(max_examples=600)
@given(spelled(), st.integers(0, 30), st.integers(0, 1), st.sampled_from([*"0139 ,.-*/^xmnkB'\u00b2\u2083\u00bd", ""]))
def test_a_slip_gives_what_a_physicist_would_read_or_a_refusal(case, place, dropped, added):
    name, text, _ = case
    place %= len(text) + 1
    text = text[:place] + added + text[place + dropped :]
    try:
        found = read(name, text)
    except InputError as error:
        assert name in str(error)
        return
    assert found == pytest.approx(as_a_physicist_reads(name, text), rel=1e-8, abs=0), text


@pytest.mark.parametrize("values", ["0,001g", "0,5g", "1,5e-3g,3e-3g", "0,001g:0,01g:3"])
def test_a_decimal_comma_in_a_list_is_named(values):
    assert_refused(f"sweep {GAS} --over gravity --values {values}", "decimal comma", "--values")


@pytest.mark.parametrize("values", ["0,0.0001g", "'0, 1e-4g'", "0g,1e-4g", "0:1e-4g:2:linear"])
def test_a_list_may_begin_with_zero(values):
    points = cli_json(f"sweep {GAS} --over gravity --values {values} {BRIEF}")["points"]
    weight = 86.90918 * constants.m_u * 1e-4 * constants.g / constants.k
    assert [point["settings"]["gravity"] for point in points] == pytest.approx([0, weight])


def test_the_field_in_orbit_runs_and_messages_name_what_was_given():
    assert cli_json(f"run {GAS} --gravity 1ug {BRIEF}")["observables"]["potential_energy"]["error"] > 0
    for line, words in (
        ("sweep --species Rb87 --particles 4 --radius 3um --temperatures 1nK,1e40K", "--temperatures is out of range"),
        (f"sweep {GAS} --over gravity --values 1e50g", "--values is out of range"),
        ("sweep --particles 4 --beta 1 --over radius --values 1,-1", "--values of radius must be positive"),
        ("run --particles 4 --density 1e-15 --beta 1e-3", "--density and --beta"),
    ):
        assert words in cli(line).stderr


@pytest.mark.parametrize(
    ("um", "kelvin", "per_cm", "khz", "per_second", "celsius"),
    [
        (PINT.um, PINT.K, PINT.cm**-1, PINT.kHz, PINT.rad / PINT.s, PINT.Quantity(1, "degC")),
        (apu.um, apu.K, apu.cm**-1, apu.kHz, apu.rad / apu.s, 1 * apu.deg_C),
        (unyt.um, unyt.K, unyt.cm**-1, unyt.kHz, unyt.rad / unyt.s, 1 * unyt.degC),
        (pq.um, pq.K, pq.cm**-1, pq.kHz, pq.rad / pq.s, 1 * pq.degC),
    ],
    ids=["pint", "astropy", "unyt", "quantities"],
)
def test_the_quantities_of_each_library_are_converted(um, kelvin, per_cm, khz, per_second, celsius):
    for name, raw, value in (
        ("radius", 3 * um, 3e-6),
        ("density", 20 / um**2, 2e13),
        ("strength", 2 * per_cm, 2 * PER_WAVENUMBER),
        ("strength", 1 * khz, 1e3 * PER_HZ),
        ("trap_frequency", 1 * khz, 1e3),
        ("trap_frequency", 2000 * math.pi * per_second, 1e3),
    ):
        assert read(name, raw) == pytest.approx(value, rel=1e-8, abs=0)
    with pytest.raises(InputError, match="needs --species or --mass"):
        System(particles=3, radius=3 * um, temperature=0.02 * kelvin)
    for name, raw in (("temperature", celsius), ("radius", 3 * kelvin), ("coupling", 3 * um), ("particles", 3 * um)):
        with pytest.raises(InputError, match=name):
            read(name, raw)
    gas = {"species": "Rb87", "particles": 2, "radius": 1 * um}
    assert exact(System(**gas), temperatures=np.array([1e-9, 2e-9]) * kelvin).points[1].settings["temperature"] == 2e-9
    d, v = np.array([0.0, 2]), np.array([2e-9, 0])
    for table in ((d * um, v * kelvin), ([x * um for x in d], [x * kelvin for x in v])):
        point = point_of(System(**gas, temperature="2nK", potential="table", table=table))
        assert (point.table.distances[1] / point.length_unit, point.table.values[0] * point.beta) == pytest.approx(
            (2, 1)
        )
    for table, words in (((d * um, v), "only one"), (lambda d: 1 * kelvin, "bare numbers")):
        with pytest.raises(InputError, match=words):
            point_of(System(**gas, temperature="2nK", potential="table", table=table, table_units="um,K"))


def test_no_other_object_loses_its_unit():
    class Length(float):
        unit = "um"

    series = pandas.Series([1.0, 2.0])
    series.attrs["units"] = "nK"
    for attempt in (
        lambda: System(radius=Length(3)),
        lambda: Sampling(max_time=np.timedelta64(3, "ns")),
        lambda: Sampling(max_time=3 * unyt.minute),
        lambda: exact(System(particles=2, radius=1), temperatures=series),
        lambda: System(potential="table", table=([1, 2], series)),
        lambda: System(potential="table", table=([1, Length(2)], [1, 0])),
    ):
        with pytest.raises(InputError, match="unit"):
            attempt()
    column = astropy.table.Column([1.0, 2.0], unit="nK")
    found = exact(System(species="Rb87", particles=2, radius="1um"), temperatures=column)
    assert found.points[1].settings["temperature"] == 2e-9


def test_hydrogen_has_plain_spellings_and_h2_warns():
    state = {"particles": 2, "radius": "1um", "temperature": "1uK"}
    (warning,) = exact(System(species="H2", **state)).warnings
    assert "deuterium" in warning and "molecule" in warning
    for name, statistics, mass in (("D", "fermi", 2.0141), ("2H", "fermi", 2.0141), ("para-H2", "bose", 2.01565)):
        found = exact(System(species=name, **state), output="r.h5", force=True)
        assert (found.settings["statistics"], found.settings["mass"]) == (statistics, pytest.approx(mass, abs=1e-5))
        assert found.warnings == load("r.h5").warnings == []


def test_exported_paths_carry_the_mass():
    import ase.io

    system = System(species="He3", statistics="distinguishable", particles=2, radius="5A", temperature="1K", slices=2)
    run(system, Sampling(sweeps=1, warmup=0, replicas=2), output="r.h5")
    export("r.h5", "r.xyz")
    assert ase.io.read("r.xyz").get_masses() == pytest.approx([3.0160293] * 4)
