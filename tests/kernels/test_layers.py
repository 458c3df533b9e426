"""The kernels' includes run one way, and an estimator is added in one place."""

import graphlib
import json
import re
import shutil
import subprocess
import sys

import pytest

from pimc_gpu.layout import KERNELS
from tests.support import ROOT, long_except

LAYERS = [{"variant.h"}, {"platform"}, {"core"}, {"physics"}, {"estimators"}, {"lockstep", "strands"}, {"entry"}]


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
        ("physics/link.h", "estimators/sample.h"),
        ("strands/worm.h", "lockstep/windows.h"),
        ("lockstep/sweep.h", "strands/cells.h"),
        ("core/task.h", "../physics/link.h"),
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


@pytest.mark.parametrize("particles", long_except((3, 30), (30,)))
def test_the_manuals_recipe_adds_an_estimator(particles, tmp_path):
    """Three particles are in lockstep, and thirty are strands. On a sphere the mean of z^2 is 1/3."""
    for folder in ("pimc_gpu", "kernels"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    terms, naming = re.findall(r"```cpp\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)
    (tmp_path / "kernels/estimators/squared_height.h").write_text(terms)
    include, *_, call = naming.strip().splitlines()
    register = tmp_path / "kernels/estimators/all.h"
    text = register.read_text().replace("#pragma once", f"#pragma once\n{include}")
    register.write_text(text.rstrip().removesuffix("}") + f"{call}\n}}\n")
    line = f"run --particles {particles} --statistics distinguishable --radius 1 --beta 1 --slices 8 --sweeps 200"
    command = [sys.executable, "-m", "pimc_gpu", *line.split(), "--seed", "1", "--backend", "cpu", "--json"]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path))["observables"]["squared_height"]
    assert abs(found["mean"] - 1 / 3) < 4 * found["error"] < 0.008
