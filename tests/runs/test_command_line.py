import csv
import json
import os
import pty
import subprocess
from pathlib import Path

import h5py
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pimc_gpu
from pimc_gpu import Estimate
from pimc_gpu.checks import self_test
from pimc_gpu.sampling import launching
from tests.support import COMMAND, assert_refused, cli, cli_json

pytestmark = pytest.mark.usefixtures("in_empty_folder")
STATE = "--particles 3 --radius 2 --beta 4"
BRIEF = "--slices 8 --sweeps 40 --replicas 16 --seed 1"


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (0.054708, 0.00021, "0.0547(2)"),
        (0.76578, 0.00123, "0.7658(12)"),
        (-148.694, 0.096, "-148.7(1)"),
        (2.0, 0.000196, "2.0000(2)"),
        (1021.3, 1.6, "1021.3(16)"),
        (48481, 400, "4.85(4)e4"),
        (3.21e-8, 4e-10, "3.21(4)e-8"),
        (-0.00001, 0.003, "0.000(3)"),
        (0.0, 950000, "0(1)e6"),
        (0.5, 0, "0.5"),
    ],
)
def test_estimates_print_their_error_in_the_last_digits(mean, error, text):
    assert str(Estimate(mean, error)) == text


@given(st.floats(-1e9, 1e9), st.floats(1e-6, 1e6))
def test_a_printed_estimate_reads_back(mean, error):
    digits, rest = str(Estimate(mean, error)).split("(")
    error_digits, power = rest.split(")")
    last_place = 10.0 ** (int(power[1:] or 0) - len(digits.partition(".")[2]))
    assert abs(float(digits + power) - mean) <= 0.6 * last_place
    assert int(error_digits) * last_place == pytest.approx(error, rel=0.25)


def test_json_has_the_documented_keys_and_nothing_is_written(in_empty_folder):
    found = cli_json(
        "run --particles 3 --density 0.02 --temperature 1/4 --time-step 0.5 --sweeps 40 --potential coulomb"
    )
    settings = found["settings"]
    assert (settings["beta"], settings["slices"], settings["backend"], found["sweeps"]) == (4, 8, "cpu", 40)
    assert {"energy", "kinetic_energy", "potential_energy", "superfluid_fraction", "pressure"} <= set(
        found["observables"]
    )
    assert [len(found["pair_correlation"][key]) for key in ("edges", "r", "mean", "error")] == [51, 50, 50, 50]
    assert found["cycles"]["length"] == [1, 2, 3] and sum(found["cycles"]["mean"]) == pytest.approx(1)
    assert list(in_empty_folder.iterdir()) == []
    again = "run --particles 3 --density 0.02 --beta 4 --slices 8 --sweeps 40 --potential coulomb"
    assert cli_json(f"{again} --seed {settings['seed']}")["observables"] == found["observables"]
    assert cli_json(f"run {STATE} --sweeps 1 --warmup 0")["settings"]["seed"] != settings["seed"]


def test_tables_give_the_papers_scales():
    done = cli("run --particles 10 --radius 5 --beta 100/3 --potential coulomb --warmup 12 --sweeps 4 --replicas 16")
    assert "density 0.03183, Theta 0.9425, r_s 1.581, Gamma 21.08" in done.stdout
    assert "per particle" in done.stdout and "Back end: cpu" in done.stderr


def test_a_sweep_goes_to_json_csv_hdf5_and_figures():
    found = cli_json(f"sweep --particles 3 --radius 2 --temperatures 0.1:0.9:3 {BRIEF} --output s.h5 --csv s.csv")
    assert [point["settings"]["temperature"] for point in found["points"]] == [0.1, 0.3, 0.9]
    assert cli_json("report s.h5") == found
    fraction = found["points"][1]["observables"]["superfluid_fraction"]
    with open("s.csv") as file:
        assert float(list(csv.DictReader(file))[1]["superfluid_fraction_error"]) == fraction["error"]
    with h5py.File("s.h5") as file:
        assert (file.attrs["format_version"], file.attrs["package_version"]) == (4, pimc_gpu.__version__)
        point = file["points/1"]
        assert point["settings"].attrs["temperature"] == 0.3
        assert list(point["observables/superfluid_fraction"]) == [fraction["mean"], fraction["error"]]
        assert point["chains/0/block_sums"][:, 0].tolist() == [8 * 16] * 5
    drawn = {Path(line).stem for line in cli("plot s.h5 --output 'my figures'").stdout.splitlines()}
    assert {"superfluid_fraction", "pair_correlation", "structure_factor", "latitude_density", "density_map"} <= drawn
    assert Path("my figures/paths_temperature_0.3.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plot s.h5 --output 'my figures'").exit_code == 2


@pytest.mark.parametrize(
    ("options", "name", "values"),
    [
        ("--density 0.1 --over particles --values 2,4", "radius", [1.2615662, 1.7841241]),
        ("--particles 3 --over radius --values 1:4:3", "radius", [1, 2, 4]),
        ("--particles 2 --radius 2 --statistics anyon --over nu --values 0:1:3:linear", "nu", [0, 0.5, 1]),
        pytest.param(
            "--particles 3 --radius 2 --potential gaussian --range 1 --over strength --values -1,0,1",
            "strength",
            [-1, 0, 1],
            marks=pytest.mark.long,
        ),
    ],
)
def test_sweeps_over_other_parameters(options, name, values):
    points = cli_json(f"sweep --beta 2 {options} {BRIEF}")["points"]
    assert [point["settings"][name] for point in points] == pytest.approx(values)
    assert len({point["observables"]["energy"]["mean"] for point in points}) == len(values)


def test_exact_and_extrapolate_are_stored_and_drawn():
    found = cli_json("exact --statistics fermi --particles 10 --radius 5 --beta 100/3 --output exact.h5")
    assert found["observables"]["energy"] == {"mean": pytest.approx(0.9924122), "error": 0}
    assert cli_json("report exact.h5") == found
    assert "0.7657" in cli("exact --particles 10 --radius 5 --temperatures 0.03,0.1").stdout
    limit = cli_json(
        f"extrapolate {STATE} --potential coulomb --slices 4,8,16 --sweeps 40 --output limit.h5 --csv limit.csv"
    )
    assert limit["observables"]["energy"]["error"] > 0 and len(limit["points"]) == 3
    assert "Limit tau -> 0" in cli("report limit.h5").stdout
    assert "extrapolation.pdf" in cli("plot limit.h5 --output . --format pdf").stdout


def test_target_error_stops_a_run():
    found = cli_json(f"run {STATE} --slices 8 --target-error 0.003 --seed 1")
    assert 0.0025 < found["observables"]["energy"]["error"] <= 0.003


def test_a_run_that_ends_in_warm_up_says_so_and_has_no_averages():
    found = cli_json(f"run {STATE} --warmup 1e9 --max-time 0.2 --output w.h5")
    assert (found["sweeps"], found["observables"]) == (0, {})
    assert "pair_correlation" not in found and found["warning_kinds"][0] == "no_averages"
    assert cli("report w.h5").exit_code == cli("plot w.h5 --output .").exit_code == 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        *((f"run {STATE} --{name} {value}", f"--{name} must") for value in ("0", "-1", "nan", "inf", "x", "1/0")
          for name in ("particles", "radius", "beta", "slices", "sweeps", "replicas", "max-time", "target-error")),
        (f"run {STATE} --temperature 1", "not both"),
        (f"run {STATE} --density 1", "not both"),
        (f"run {STATE} --slices 4 --time-step 1", "not both"),
        (f"run {STATE} --slices 2.5", "whole number"),
        (f"run {STATE} --time-step 1e-9", "the limit is 4096"),
        (f"run {STATE} --particles 131073", "at most 131072"),
        (f"run {STATE} --particles 2000 --method paper", "at most 1024"),
        (f"run {STATE} --particles 131072 --slices 65", "can have 64 slices"),
        (f"run {STATE} --target-observable mass", "must be one of"),
        (f"run {STATE} --target-observable fs --statistics fermi", "is not measured"),
        (f"run {STATE} --particles 3000 --slices 4000", "particles x slices"),
        (f"run {STATE} --particles 1000 --slices 1000 --replicas 1000000", "GB of memory"),
        (f"run {STATE} --radius 1e12", "check the units"),
        (f"run {STATE} --target-error 1e-20", "rounding"),
        (f"run {STATE} --seed -1", "at least 0"),
        (f"run {STATE} --statistics bozon", "did you mean"),
        (f"run {STATE} --statistics anyon", "needs --nu"),
        (f"run {STATE} --statistics anyon --nu 1.5", "between 0 and 1"),
        (f"run {STATE} --statistics anyon --nu 0 --method paper", "above 0"),
        (f"run {STATE} --nu 0.5", "--statistics anyon"),
        (f"run {STATE} --moves bridge", "--method paper"),
        (f"run {STATE} --statistics fermi --method paper --moves metric-bridge", "cannot include"),
        (f"run {STATE} --statistics fermi --start cycle", "needs bosons"),
        (f"run {STATE} --potential gaussian --range 1", "needs --strength"),
        (f"run {STATE} --potential contact", "needs --scattering-length or --coupling"),
        (f"run {STATE} --potential contact --scattering-length 3.5", "do not fit"),
        ("run --particles 13 --radius 1 --beta 1 --potential contact --scattering-length 0.99", "do not fit"),
        (f"run {STATE} --potential contact --scattering-length -1", "must be positive"),
        (f"run {STATE} --potential contact --scattering-length 1 --coupling 1", "not both"),
        (f"run {STATE} --potential contact --coupling 1 --strength 1", "does not use --strength"),
        (f"run {STATE} --potential contact --coupling 1 --action primitive", "has no primitive action"),
        (f"run {STATE} --potential contact --coupling 1 --method paper", "needs a pair action"),
        (f"run {STATE} --potential dipolar --strength 1 --range 1 --action pair", "has no pair action"),
        (f"run {STATE} --columns 1,2", "needs --table"),
        (f"run {STATE} --potential 'x; int y'", "must be one of"),
        (f"run {STATE} --potential table --table missing.csv", "cannot read"),
        (f"run {STATE} --output missing/r.h5", "folder does not exist"),
        (f"run {STATE} --output .", "folder"),
        (f"run {STATE} --output /proc/r.h5", "cannot write"),
        (f"run {STATE} --csv missing/r.csv", "folder does not exist"),
        (f"run {STATE} --output r --csv r", "must not be the result"),
        (f"run {STATE} --backend cpu --devices 0", "--devices"),
        ("run --particles 3 --radius 2", "--temperature or --beta is required"),
        ("sweep --particles 3 --radius 2", "--temperatures"),
        ("sweep --particles 3 --radius 2 --temperatures 1,,2", "without gaps"),
        ("sweep --particles 3 --radius 2 --temperatures 0:1:3", "positive"),
        ("sweep --particles 3 --radius 2 --temperatures 1,-1", "positive"),
        ("sweep --particles 3 --radius 2 --temperatures 1:2:1e9", "at most 256"),
        (f"sweep {STATE} --temperatures 1,2", "without --temperature"),
        (f"sweep {STATE} --over strength --values 1,2", "does not use"),
        (f"extrapolate {STATE} --slices 50", "at least two"),
        (f"exact {STATE} --potential coulomb", "without a potential"),
        ("report missing.h5", "no file"),
        ("resume missing.h5", "no file"),
        ("plot . --output x", "folder"),
        ("reproduce Z --output x", "must be one of A, B"),
        ("benchmark Z", "must be one of B"),
    ],
)  # fmt: skip
def test_bad_input_gets_one_message_before_any_sampling(line, words, monkeypatch, in_empty_folder):
    monkeypatch.setattr(launching, "sample", None)
    done = cli(line)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert words in done.stderr
    assert list(in_empty_folder.iterdir()) == []


def test_a_file_is_replaced_only_with_force():
    Path("r.h5").write_text("precious")
    assert "--force" in cli(f"run {STATE} {BRIEF} --output r.h5").stderr
    assert Path("r.h5").read_text() == "precious"
    assert cli(f"run {STATE} {BRIEF} --output r.h5 --force").exit_code == 0
    assert pimc_gpu.load("r.h5").sweeps == 40


def test_a_terminal_gets_a_progress_bar_and_json_stays_clean():
    ours, theirs = pty.openpty()
    command = [*COMMAND, *f"run {STATE} {BRIEF} --json".split()]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True
    )
    assert json.loads(done.stdout)["sweeps"] == 40
    assert b"%" in os.read(ours, 2**16)
    assert "%" not in cli(f"run {STATE} {BRIEF}").stderr


@pytest.mark.long
def test_self_test_passes(in_empty_folder):
    assert cli_json("self-test")["passed"]


def test_self_test_can_fail_and_writes_a_report(monkeypatch, in_empty_folder):
    wrong = self_test._Case(pimc_gpu.System(particles=1, radius=1, beta=1, slices=2), {"energy": 0.9})
    monkeypatch.setattr(self_test, "_CASES", {"wrong": wrong})
    done = cli("self-test")
    (report,) = in_empty_folder.glob("self-test-*.txt")
    assert done.exit_code == 1 and report.read_text() == done.stdout
    assert all(words in done.stdout for words in ("FAILED", f"pimc-gpu: {pimc_gpu.__version__}", "cpu: ", "sweeps / s"))
    assert_refused(f"self-test --output {report.name}", "exists")


def test_benchmark_reports_rates_memory_and_hardware():
    report = cli_json("benchmark b --max-time 1 --threads 1 --replicas 16")
    (found,) = report["runs"]
    assert found["sweeps_per_second"] >= 16 * (found["sweeps"] + found["warmup"]) / found["wall_seconds"] > 0
    assert found["peak_memory_bytes"] > 0 and "1 thread" in report["machine"]["cpu"]
