"""Settings files and potential tables, as people type and save them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pimc_gpu import InputError, System, load, resume
from pimc_gpu.settings.options.file import read_settings
from pimc_gpu.settings.tables import table
from tests.probe import probe
from tests.support import assert_alike, assert_refused, cli, cli_json, numbers, sample

pytestmark = pytest.mark.usefixtures("in_empty_folder")
SETTINGS = 'statistics = "bose"\nparticles = 3\nradius = 2.5\nbeta = 4\ntime-step = 0.5\n'


@pytest.mark.parametrize(
    "content",
    [
        SETTINGS.encode("utf-8-sig"),
        SETTINGS.encode("utf-16"),
        SETTINGS.encode("utf-16-be"),
        SETTINGS.replace("\n", "\r\n").encode(),
        SETTINGS.upper().encode(),
        ("# Schrödinger\n" + SETTINGS).encode("cp1252"),
        SETTINGS.replace("time-step", "Time_Step").encode(),
        SETTINGS.replace("3", '"3"').replace("2.5", "' 2.5 '").replace("4", "8/2").encode(),
        SETTINGS.replace("bose", "Bosons").encode(),
        SETTINGS.replace('"bose"', "boson  # no quotes").encode(),
        SETTINGS.replace('"bose"', "\u201cbose\u201d").encode(),
    ],
)
def test_settings_as_people_save_them(content):
    Path("é s.toml").write_bytes(content)
    assert cli_json("exact --config 'é s.toml'") == cli_json("exact --particles 3 --radius 2.5 --beta 4")


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("partcles = 4", "did you mean 'particles'"),
        ("Particles = 4", "'Particles' is given twice"),
        ("particles = 4", "line 6"),
        ("gravity = 0,5", "line 6"),
        ('gravity = "0,5"', "--gravity must be a number"),
        ("sweeps = true", "--sweeps must be a number"),
        ("[sampling]\nsweeps = 3", "remove the section [sampling]"),
        ('output = "C:\\new\\r.h5"', "line 6: put a path with backslashes in single quotes"),
        ("temperature = 1", "not both"),
    ],
)
def test_doubtful_settings_name_their_line_or_key(extra, words):
    Path("s.toml").write_text(SETTINGS + extra)
    assert_refused("run --config s.toml", words)


def test_flags_take_precedence_also_over_an_alternative():
    Path("s.toml").write_text(SETTINGS + "sweeps = 5\nwarmup = 2")
    settings = cli_json("run --config s.toml --particles 2 --temperature 2 --slices 3")["settings"]
    assert [settings[name] for name in ("particles", "beta", "slices", "radius", "sweeps")] == [2, 0.5, 3, 2.5, 5]


@pytest.mark.parametrize(
    "line",
    [
        "run --beta 4/3 --slices 6 --potential table --table 'a \"b\" é.csv'",
        "sweep --temperatures 0.1:1:3 --method paper --moves bridge,swap --slices 4",
        pytest.param(
            "sweep --beta 1 --over gravity --values 0,1 --slices 4 --potential dipolar --strength 1 --range 0.5",
            marks=pytest.mark.long,
        ),
        "extrapolate --beta 2 --slices 4,6",
    ],
)
def test_reported_settings_repeat_the_run(line):
    Path('a "b" é.csv').write_text("0 1\n2 0.5\n9 0\n")
    first = cli_json(f"{line} --particles 2 --density 0.1 --sweeps 8 --warmup 12 --replicas 8 --output 'ü 1.h5'")
    Path("again.toml").write_text(cli("report 'ü 1.h5' --settings").stdout)
    assert numbers(cli_json(f"{line.split()[0]} --config again.toml")) == numbers(first)


@pytest.mark.parametrize(
    "content",
    [
        b"0.5,2.25\n1.5,-0.125\n4,0",
        b"d;V\r\n0,5;2,25\r\n1,5;-0,125\r\n4;0\r\n;\r\n",
        b"0,5\t2,25\n1,5\t-0,125\n4\t0\n",
        b'"d","V"\n"0,5","2,25"\n"1,5","-0,125"\n"4","0"\n',
        b"2 body potential, run 7\n\n# made by hand\nd (nm)   V (K)\n  0.5   2.25 ! wall\n\n  1.5  -0.125\n  4.  0\n",
        b"Run 7\nV,d\n2.25,0.5\n-0.125,1.5\n0,4",
        b"4, 0\n1.5, -.125\n0.5, +2.25\n",
        b"5.0D-01 2.25d0\n0.15E+001 -1.25-001\n4.0Q0 0\n",
        "d,V\n0.5,2.25\n1.5,\u22120.125\n4,0\n".encode("utf-8-sig"),
        "d\tV\r\n0.5\t2.25\r\n1.5\t-0.125\r\n4\t0\r\n".encode("utf-16"),
        b"# V(r), r in nm\nr,V\n0.5,2.25\n1.5,-0.125\n4,0",
        b"# V(r), r in nm\n0.5,2.25\n1.5,-0.125\n4,0",
        b"# r V\nE,r\n2.25,0.5\n-0.125,1.5\n0,4",
        b"E,r\nK,nm\n2.25,0.5\n-0.125,1.5\n0,4",
        b"# U/K  r/nm\n2.25 0.5\n-0.125 1.5\n0 4",
        b"Potential energy (K);Separation\n2,25;0,5\n-0,125;1,5\n0;4",
        b",force,r,V\n0,9,0.5,2.25\n1,1,1.5,-0.125\n2,0,4,0",
        b"0.5 2.25 i\n1.5 -0.125 i\n4 0 o",
        b"0.5 2.25 1\n1.5 -0.125 1\n4 0 0",
        b"0.5 2.25 9\n1.5 -0.125 -0.2\n4 0 0",
        b"0.5 9 2.25\n1.5 -0.2 -0.125\n4 0 0",
        b"1 0.5 2.25 9\n2 1.5 -0.125 -0.2\n3 4 0 0",
        b"# DATE: 2020-01-01 UNITS: lj\n\nMINE\nN 3 FPRIME 1 0\n\n1 0.5 2.25 9\n2 1.5 -0.125 1\n3 4 0 0\n",
        b'# gmx\n@ title "V, 2"\n@ s0 legend "V"\n0.5 2.25\n1.5 -0.125\n4 0\n&\n',
        b"0 0 0 0 0 0 0\n0.5 0 0 0 0 2.25 9\n1.5 0 0 0 0 -0.125 1\n4 0 0 0 0 0 0",
        b"{0.5, 2.25}\n{1.5, -1.25*^-1}\n{4., 0}",
        b"(* Created with 12.0 *)\n{{1/2, 2.25`20.}, {1.5, \n -0.1\\\n25}, {4, 0.}}",
        "d (Å),V\r0.5,2.25,\r1.5,-0.125,\r4,0,\r".encode("cp1252"),
    ],
)
def test_tables_as_people_save_them(content):
    Path("v.txt").write_bytes(content)
    found = System(potential="table", table="v.txt").table
    assert (found.distances, found.values) == ((0.5, 1.5, 4), (2.25, -0.125, 0))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0 1\n1 2\n1.0 3\n4 0", "line 3: the distance 1 is repeated from line 2"),
        ("0 1\n1 NaN\n4 0", "line 2: d and V must be finite"),
        ("0,#DIV/0!\n1,1\n4,0", "line 1: expected two numbers"),
        ("d,V\nNaN,3\n1,1\n4,0", "line 2: d and V must be finite"),
        ("d,V\nn/a,3\n1,1\n4,0", "line 2: expected two numbers"),
        ("d,V\n#VALUE!,3\n1,1\n4,0", "line 2: expected two numbers"),
        ("0.1x 3\n1 1\n4 0", "line 1: expected two numbers"),
        ("0 1\n3 0.3", "must cover the sphere up to its diameter, 4"),
        ("0.8 43\n1 0\n1.1 -0.98\n1.5 -0.32", "or end where V has decayed"),
        ("9 0.1\n1.2 0.5\n0.4 1\n0.01 4", "--columns"),
        ("a,b\n2.25,0.5\n-0.125,1.5\n0,4", "--columns"),
        ("Potential, radius 2\n0.1,9\n0.5,1.2\n4,0.01", "--columns"),
        ("# V r\n0.1 9\n0.5 1.2\n4 0.01", "--columns"),
        ("0.1 9 0.2\n0.5 1.2 0.1\n4 0.01 0.3", "--columns"),
        ("r V1 V2\n0.1 9 8\n0.5 1.2 1\n4 0.01 0.3", "--columns"),
        ("0.1 10 100 -1 -6 2 9\n1 1 1 -0.5 -1 1 2\n4 0.25 0.06 0 0 0 0", "GROMACS table with several functions"),
        ("r,V,F\n0.1,9,8\n0.5,,1\n4,0.01,0.3", "line 3: expected two numbers"),
        ("A\nN 2\n1 0.1 9 1\n2 4 0 0\nB\nN 2\n1 0.1 5 1\n2 4 0 0", "LAMMPS tables A, B; name one, as in v.txt:A"),
        ("A\nN 3\n1 0.1 9 1\n2 4 0 0", "should have 3 rows"),
        ("{0.1, 9}, 0.5, {4, 0}", "expected two numbers"),
        ("0,5,1,5\n4,0,0,0", "line 1: expected two numbers"),
        ("0 1\n2\n4 0", "line 2: expected two numbers"),
        ("0 1\noops 2\n4 0", "line 2: expected two numbers"),
        ("0.5;1,250\n4;0", "decimal mark"),
        ("-1 1\n4 0", "line 1: the distance -1 is negative"),
        ("", "from 2 to"),
        pytest.param("1 2\n" * (table.MOST_BYTES // 4 + 1), "too large", id="oversized"),
    ],
)
def test_bad_tables_name_the_line_or_the_cause(content, words):
    Path("v.txt").write_text(content)
    assert_refused("run --particles 2 --radius 2 --beta 1 --potential table --table v.txt", words)


def test_columns_and_sections_can_be_named_and_are_reported():
    Path("v.txt").write_text("r (nm)  V1  V2\n0.1 9 8\n0.5 1.2 1\n4 0.01 0.5")
    for columns, values in (("1,3", (8, 1, 0.5)), ("R, v1", (9, 1.2, 0.01)), ([1, "2+V2"], (17, 2.2, 0.51))):
        assert System(potential="table", table="v.txt", columns=columns).table.values == values
    line = "run --particles 2 --radius 2 --beta 1 --potential table --table v.txt --sweeps 1 --warmup 0 --columns"
    assert "d from column 1 ('r (nm)'), V from column 3 ('V2')" in cli(f"{line} r,V2").stderr
    for columns, words in (
        ("1,4", "columns 1 to 3"),
        ("r,U", "its header has"),
        ("1", "two columns"),
        ("2,2", "another"),
    ):
        assert words in cli(f"{line} {columns}").stderr
    Path("two.table").write_text("A\nN 2\n1 0.1 9 1\n2 4 0 0\n\nB\nN 3 RSQ 1 7\n\n1 0 5 1\n2 0 1 1\n3 0 0 0")
    found = System(potential="table", table="two.table:B").table
    assert (found.distances, found.values) == ((1, 5, 7), (5, 1, 0))


@pytest.mark.parametrize("action", ["pair", "primitive"])
def test_a_constant_in_a_table_adds_to_the_energy_and_does_nothing_else(action):
    state = {"particles": 3, "radius": 2, "beta": 4, "slices": 16, "potential": "table", "action": action}
    plain, raised = (sample(System(**state, table=lambda d, c=c: np.exp(-d) + c), 1000, seed=2 + c) for c in (0, 10**7))
    for name in ("energy", "potential_energy", "kinetic_energy", "superfluid_fraction", "pressure"):
        constant = 3e7 * (name in ("energy", "potential_energy"))
        assert_alike(raised.observables[name].scaled(1, -constant), plain.observables[name], most_error=0.006)


@pytest.mark.parametrize("as_function", [False, True])
def test_a_short_table_keeps_its_detail_on_a_large_sphere(as_function):
    def potential(d):
        return 4 * (d**-12 - d**-6) * (d < 3)

    d = np.linspace(0.8, 2.999, 500)
    table = potential if as_function else (d, potential(d))
    system = System(particles=2, radius=300, beta=2, slices=2, potential="table", table=table, action="primitive")
    apart = np.array([0.9, 1.0, 1.12, 1.5, 2.5, 3.1, 500])
    beads = np.zeros((len(apart), 2, 2, 3))
    beads[..., 0] = np.outer(apart / 600, [1, -1])[:, None]
    beads[..., 2] = np.sqrt(1 - beads[..., 0] ** 2)
    body = "PairSum sum(task.system); sum.add(r.link(0, 0) - r.link(0, 1), 1); out(sum.total());"
    assert probe(system, body, beads)[:, 0] == pytest.approx(potential(apart), abs=2e-4)


def test_resume_needs_neither_the_file_nor_the_function():
    from pimc_gpu import Sampling, run

    Path("v.txt").write_text("0 1\n2 0.5\n4 0\n")
    state = {"particles": 3, "radius": 2, "beta": 1, "slices": 4, "potential": "table"}
    for source in ("v.txt", lambda d: 1 / d):
        whole = sample(System(**state, table=source), 30, replicas=8)
        run(System(**state, table=source), Sampling(sweeps=10, replicas=8, seed=1), output="r.h5", force=True)
        Path("v.txt").unlink(missing_ok=True)
        assert numbers(resume("r.h5", sweeps=30)) == numbers(whole) == numbers(load("r.h5"))
    with pytest.raises(InputError, match="failed at d = "):
        sample(System(**state, table=lambda d: 1 / (d - 2)), 1)


@given(
    st.text("0123456789.,;eD+- \t\n\"'#=[]x{}NVr", max_size=60)
    | st.binary(max_size=40).map(lambda b: b.decode("latin-1"))
)
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("any") / "file"
    path.write_bytes(text.encode("latin-1"))
    for read, is_sound in (
        (
            lambda: table.read_table("--table", path),
            lambda found: list(found.distances) == sorted(set(found.distances)),
        ),
        (lambda: read_settings(path, ["x"]), lambda found: set(found) <= {"x"}),
    ):
        try:
            assert is_sound(read())
        except InputError as error:
            assert path.name in str(error)
