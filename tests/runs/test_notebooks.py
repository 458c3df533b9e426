"""Results in notebooks and in other programs."""

import csv
import os
import sys
from pathlib import Path

import ase.io
import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure

from pimc_gpu import Sampling, System, exact, plot, run, sweep
from tests.support import ROOT, cli, small, stored_chain

pytestmark = pytest.mark.usefixtures("in_empty_folder")
BRIEF = Sampling(sweeps=20, warmup=12, replicas=16, seed=1)


@pytest.mark.long
def test_the_tutorial_runs_and_shows_tables_progress_and_figures(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [data.get("text/html", "") for data in shown]
    assert any("<progress" in page for page in pages) and any("<td" in page and "(nK)" in page for page in pages)
    assert any("image/png" in data for data in shown)
    assert not any("Estimate(" in data.get("text/plain", "") for data in shown)


def test_a_data_frame_is_the_csv_and_figures_need_no_files():
    curve = sweep(small(), BRIEF, temperatures=[0.3, 1], csv="s.csv")
    frame = curve.to_dataframe()
    with open("s.csv") as file:
        assert next(csv.reader(file)) == list(frame.columns)
    assert frame["energy"].tolist() == [point.energy.mean for point in curve.points]
    assert set(curve.points[0].to_dataframe()["quantity"]) > {"energy", "pair_correlation"}
    figures = plot(curve)
    assert all(isinstance(figure, Figure) for figure in figures) and figures[0] is figures["superfluid_fraction"]
    assert os.listdir() == ["s.csv"]


@pytest.mark.parametrize(
    ("system", "radius", "symbol"),
    [(small(), 1.5, "X"), (System(species="He4", particles=4, radius="0.5nm", temperature="0.2K", slices=9), 5, "He")],
)
def test_ase_finds_the_stored_beads_in_an_export(system, radius, symbol):
    run(system, BRIEF, output="r.h5")
    assert cli("export r.h5 --output p.xyz --replica 3").exit_code == 0
    atoms, (beads, seams, _, _) = ase.io.read("p.xyz"), stored_chain("r.h5")
    slices, particles, cycles = (atoms.arrays[name] for name in ("slice", "particle", "cycle"))
    assert atoms.positions == pytest.approx(radius * beads[3][slices, particles], abs=1e-7)
    assert (len(atoms), set(atoms.symbols), atoms.info["radius"]) == (36, {symbol}, pytest.approx(radius))
    assert (cycles[:4] == cycles[:4][seams[3]]).all()
    assert (atoms.arrays["cycle_length"][:4] == np.bincount(cycles[:4])[cycles[:4]]).all()


def test_an_export_has_a_frame_for_each_point_and_loses_nothing():
    sweep(small(), BRIEF, temperatures=[0.3, 1], output="s.h5")
    assert cli("export s.h5 --output p.xyz").exit_code == 0
    assert [frame.info["temperature"] for frame in ase.io.read("p.xyz", ":")] == [0.3, 1]
    exact(small(), output="e.h5")
    for line, words in (
        ("s.h5 --output p.xyz", "--force"),
        ("s.h5 --output s.h5 --force", "must not be the result file"),
        ("s.h5 --output q.xyz --replica 16", "below 16"),
        ("e.h5 --output q.xyz", "no paths"),
    ):
        assert words in cli(f"export {line}").stderr
