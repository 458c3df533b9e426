"""The kernels' includes run one way, geometries keep to themselves, and an observable is added in one place."""

import graphlib
import json
import re
import shutil
import subprocess
import sys

import h5py
import pytest

from pimc_gpu.layout import KERNELS
from tests.emulation.build import replaced
from tests.support import ROOT, long_except

LAYERS = [
    {"variant.h"},
    {"platform"},
    {"core"},
    {"geometry"},
    {"physics"},
    {"estimators"},
    {"lockstep", "strands"},
    {"entry"},
]


def includes(kernels):
    return {
        path.relative_to(kernels).as_posix(): re.findall(r'#\s*include\s*"(.+)"', path.read_text())
        for path in kernels.rglob("*.h")
    }


def wrong_includes(graph):
    """A header may include those of its own folder, and those of a lower layer."""
    level = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}
    pairs = [(name, other) for name, others in graph.items() for other in others]
    folders = {name: name.partition("/")[0] for name in graph}
    assert set(folders.values()) == set(level)
    return [
        (name, other)
        for name, other in pairs
        if other not in graph or (folders[other] != folders[name] and level[folders[other]] >= level[folders[name]])
    ]


def test_includes_run_one_way():
    graph = includes(KERNELS)
    assert wrong_includes(graph) == []
    graphlib.TopologicalSorter(graph).prepare()  # It refuses a circle.


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("physics/field.h", "estimators/sample.h"),
        ("strands/worm.h", "lockstep/windows.h"),
        ("lockstep/sweep.h", "strands/cells.h"),
        ("core/task.h", "../physics/field.h"),
    ],
)
def test_an_include_that_runs_upwards_or_across_is_found(name, other):
    graph = includes(KERNELS)
    graph[name].append(other)
    assert wrong_includes(graph) == [(name, other)]


def test_only_the_platform_names_one():
    portable = [name for name in includes(KERNELS) if not name.startswith(("platform/", "entry/"))]
    assert len(portable) > 50
    assert [name for name in portable if re.search("#if|threadIdx|kLanes", (KERNELS / name).read_text())] == []


def test_no_code_asks_which_geometry_it_has():
    """The host has one place that chooses, and a variant has a default. Lockstep is built for the sphere alone."""
    package = ROOT / "pimc_gpu"
    modules = {path.relative_to(package).as_posix(): path.read_text() for path in package.rglob("*.py")}
    naming = {
        name for name, text in modules.items() if re.search(r"import .*\b(Sphere|Ellipsoid|Surface|Flat|Bowl)\b", text)
    }
    assert {name for name in naming if not name.startswith("geometry/")} == {"compilation/source.py"}
    assert not [name for name, text in modules.items() if re.search(r"is_sphere|isinstance\([\w.]*space\b", text)]
    for name in includes(KERNELS):
        code = re.sub("//.*", "", (KERNELS / name).read_text())
        assert name.startswith("geometry/") or not re.search(r"Ellipsoid|Flat|Bowl|\bSphere\b", code), name


@pytest.mark.parametrize("particles", long_except((3, 30), (30,)))
def test_the_manuals_recipe_adds_an_observable_with_its_unit(particles, tmp_path):
    """Three particles are in lockstep, and thirty are strands. On a sphere the mean of z^2 is a^2 / 3."""
    for folder in ("pimc_gpu", "kernels"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs/architecture.md").read_text()
    kernel, row = re.findall(r"```(?:cpp|python)\n(.*?)```", page, re.DOTALL)
    (tmp_path / "kernels/estimators/squared_height.h").write_text(kernel)
    table = tmp_path / "pimc_gpu/observables/scalars.py"
    table.write_text(replaced(table.read_text(), "_ROWS = [\n", row.partition("    ...")[0]))

    def printed(line):
        return subprocess.check_output([sys.executable, "-m", "pimc_gpu", *line.split()], cwd=tmp_path, text=True)

    system = f"--species Rb87 --particles {particles} --statistics distinguishable --radius 2um --slices 8"
    shown = printed(f"sweep {system} --temperatures 1nK,2nK --sweeps 200 --seed 1 --output r.h5 --csv r.csv")
    assert re.search(r"squared height\W+[uµμ]m(\^2|²)", shown), shown
    found = json.loads(printed("report r.h5 --json"))
    value = found["points"][0]["observables"]["squared_height"]
    assert abs(value["mean"] - 4e-12 / 3) < 4 * value["error"] < 3.2e-14 and found["units"]["squared_height"] == "m^2"
    assert re.search(r"squared_height \([uµμ]m\^2\)", (tmp_path / "r.csv").read_text())
    with h5py.File(tmp_path / "r.h5") as file:
        assert file["points/0/observables/squared_height"].attrs["unit"] == "m^2"
    printed("plot r.h5 --output figures --format svg")
    assert re.search("squared height.*m", (tmp_path / "figures/squared_height.svg").read_text())
