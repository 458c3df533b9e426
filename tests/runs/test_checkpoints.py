"""Runs that are cut up, killed, pooled or split give the same numbers, and lose nothing."""

import errno
import json
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from pimc_gpu import InputError, Interrupted, RunError, Sampling, System, load, merge, resume, run, sweep
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.layout import COLUMN
from pimc_gpu.results.curves import histograms_of
from pimc_gpu.state.chain import stream_key
from pimc_gpu.storage.format import encode, read_job
from tests.support import (
    KINDS,
    ROOT,
    assert_refused,
    cli,
    cli_json,
    long_except,
    measures_of,
    numbers,
    small,
    start,
    stored_chain,
    wait_for,
)

pytestmark = pytest.mark.usefixtures("in_empty_folder")
ENDLESS = "--particles 6 --radius 3 --beta 10 --slices 16 --replicas 16 --seed 1 --warmup 24 --sweeps 1e12"
DATA = ROOT / "tests" / "data"


def signal_during_launch(monkeypatch, number):
    """The signal falls in that launch, which is then thrown away half done."""
    advance, calls = CpuDevice.advance, []

    def interrupted(self, *arguments):
        calls.append(advance(self, *arguments))
        if len(calls) == number:
            signal.raise_signal(signal.SIGUSR1)
        return len(calls) != number

    monkeypatch.setattr(CpuDevice, "advance", interrupted)


@pytest.mark.parametrize("kind", [*long_except(KINDS, ("bose", "electrons", "anyons", "shell", "film")), "paper-fermi"])
def test_stopping_and_resuming_changes_no_bit(kind, monkeypatch):
    system = small(method="paper", statistics="fermi") if kind == "paper-fermi" else small(kind)
    options = {"replicas": 11, "seed": 5, "warmup": 60 if "paper" in kind else None, **measures_of(kind)}
    whole = run(system, Sampling(sweeps=150, threads=1, **options))
    with monkeypatch.context() as patch:
        signal_during_launch(patch, 9)
        with pytest.raises(Interrupted):
            run(system, Sampling(sweeps=37, threads=2, **options), output="cut.h5")
    assert load("cut.h5").warning_kinds[0] == "no_averages"
    assert resume("cut.h5").sweeps == 37
    assert numbers(resume("cut.h5", sweeps=150, threads=3)) == numbers(whole)


def test_a_sweep_with_a_target_error_resumes_to_the_same_end(monkeypatch):
    arguments = small(), Sampling(target_error=0.02, replicas=16, seed=1, warmup=24)
    whole = sweep(*arguments, temperatures=[0.3, 1])
    assert whole.points[0].sweeps < whole.points[1].sweeps
    with monkeypatch.context() as patch:
        signal_during_launch(patch, 18)
        with pytest.raises(Interrupted):
            sweep(*arguments, temperatures=[0.3, 1], output="cut.h5")
    assert numbers(resume("cut.h5")) == numbers(whole)


def test_resume_extends_by_time_and_never_shortens():
    run(small(), Sampling(sweeps=20, replicas=8), output="r.h5")
    assert resume("r.h5").sweeps == 20
    longer = resume("r.h5", max_time=0.5).sweeps
    assert resume("r.h5").sweeps == longer > 20
    with pytest.raises(InputError, match="new total"):
        resume("r.h5", sweeps=10)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_signals_save_and_exit(number):
    process = start(f"run {ENDLESS} --output r.h5 --checkpoint-every 0.05")
    wait_for(lambda: Path("r.h5").exists() and load("r.h5").sweeps, process)
    process.send_signal(number)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 128 + number and "pimc-gpu resume r.h5" in errors
    assert os.listdir() == ["r.h5"]
    stopped = cli_json("report r.h5")
    assert numbers(cli_json(f"run {ENDLESS} --sweeps {stopped['sweeps']}")) == numbers(stopped)


@pytest.mark.parametrize("kills", [4, pytest.param(50, marks=pytest.mark.long)])
def test_a_kill_at_any_moment_leaves_a_file_that_resumes(kills):
    moments, survivors = random.Random(1), 0
    for kill in range(kills):
        process = start(f"run {ENDLESS} --output r{kill}.h5 --checkpoint-every 0.001")
        if kill % 4:
            wait_for(Path(f"r{kill}.h5").exists, process)
        time.sleep(moments.uniform(0, 0.6))
        process.kill()
        process.communicate()
        if Path(f"r{kill}.h5").exists():
            total, survivors = load(f"r{kill}.h5").sweeps + 3, survivors + 1
            assert numbers(resume(f"r{kill}.h5", sweeps=total)) == numbers(cli_json(f"run {ENDLESS} --sweeps {total}"))
    assert survivors >= 0.7 * kills


def test_a_live_run_can_be_read_and_has_one_writer():
    process = start(f"run {ENDLESS} --output r.h5 --checkpoint-every 0.01")
    try:
        wait_for(lambda: Path("r.h5").exists() and load("r.h5").sweeps, process)
        seen = [cli_json("report r.h5")["sweeps"] for _ in range(10)]
        assert cli("plot r.h5 --output figures").exit_code == 0
        for line in ("resume r.h5", f"run {ENDLESS} --output r.h5 --force"):
            assert_refused(line, "another run is writing")
        wait_for(lambda: load("r.h5").sweeps > max(seen), process)
    finally:
        process.kill()
        process.communicate()


@pytest.mark.parametrize(("call", "share"), [("fsync", 0), ("pwrite", 0), ("pwrite", 0.3), ("pwrite", 0.9)])
def test_a_full_disk_leaves_the_last_checkpoint_whole(call, share, monkeypatch):
    run(small(), Sampling(sweeps=20, replicas=200), output="r.h5")
    before, pwrite = Path("r.h5").read_bytes(), os.pwrite

    def full(descriptor, data=b"", place=0):
        if (room := int(share * len(before)) - place) > 0:
            return pwrite(descriptor, data[:room], place)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, call, full)
    with pytest.raises(RunError, match=r"No space left.*last version saved there is whole"):
        resume("r.h5", sweeps=40)
    assert (Path("r.h5").read_bytes(), os.listdir()) == (before, ["r.h5"])


def test_files_and_memory_do_not_grow_with_the_run():
    run(small(slices=2), Sampling(sweeps=120, replicas=8), output="r.h5")
    size = Path("r.h5").stat().st_size
    resume("r.h5", sweeps=30000)
    assert Path("r.h5").stat().st_size < 1.05 * size
    assert 8 <= len(read_job(Path("r.h5")).chains[0][0].blocks.running_sums) < 16


def test_counts_are_right_past_32_bits():
    def continued(jump):
        run(small(), Sampling(sweeps=8, replicas=8, seed=1), output="r.h5", force=True)
        job = read_job(Path("r.h5"))
        chain = job.chains[0][0]
        chain.sweep, chain.blocks.length = chain.sweep + jump, 2**40
        chain.arrays["histograms"][:] = chain.arrays["sums"][:] = jump
        Path("r.h5").write_bytes(encode(job))
        assert resume("r.h5", sweeps=jump + 13).sweeps == jump + 13
        chains = read_job(Path("r.h5")).chains[0]
        return chains[0].arrays | histograms_of(chains)

    low, high = continued(2**32 - 10), continued(2**33 - 10)
    assert (high["sums"][:, COLUMN["samples"]] == 2**33 - 5).all()
    assert (high["cycles"].sum(1) == 4 * (2**33 - 10) + 4 * 5).all()
    assert not np.allclose(low["beads"], high["beads"], atol=0.1)  # The sweep's upper half reaches the generator.


def test_seeds_points_and_replicas_share_no_stream():
    assert len({stream_key(seed, point) for seed in range(300) for point in range(256)}) == 300 * 256
    for seed in (1, 2):
        sweep(
            small(),
            Sampling(sweeps=2, warmup=0, replicas=16, seed=seed),
            temperatures=[1, 1 + 1e-9],
            output=f"{seed}.h5",
        )
    jobs = [read_job(Path(f"{seed}.h5")) for seed in (1, 2)]
    links = np.concatenate([np.diff(c.arrays["beads"], axis=1) for job in jobs for c in job.all_chains()])
    lengths = np.sort(np.linalg.norm(links, axis=-1).reshape(64, -1))
    assert (abs(lengths[:, None] - lengths).max(-1) + np.eye(64)).min() > 0.01


def test_merge_pools_runs_by_their_length():
    one = run(small(), Sampling(sweeps=100, replicas=16, seed=1), output="1.h5")
    two = run(small(), Sampling(sweeps=200, replicas=24, seed=2), output="2.h5")
    both = cli_json("merge 1.h5 2.h5 --output both.h5")
    assert both["observables"]["energy"]["mean"] == pytest.approx(0.25 * one.energy.mean + 0.75 * two.energy.mean)
    assert both["observables"]["energy"]["error"] < one.energy.error
    assert both["settings"]["replicas"] == 40 and cli_json("report both.h5") == both
    run(small(beta=3.1), Sampling(sweeps=1, seed=3), output="3.h5")
    for files, cause in (
        (["1.h5", "3.h5"], "differ in temperature"),
        (["both.h5", "2.h5"], "seed 2.*same random streams"),
    ):
        with pytest.raises(InputError, match=cause):
            merge(files, output="refused.h5")
    assert not Path("refused.h5").exists()


def spoil(kind, path):
    if kind == "truncated":
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    elif kind == "text":
        path.write_text("temperature,energy\n")
    else:
        with h5py.File(path, "w" if kind == "foreign" else "a") as file:
            if kind == "newer":
                file.attrs["format_version"] = 5
            elif kind == "seams":
                file["points/0/chains/0/seams"][0, 0] = 10**6
            elif kind == "incomplete":
                del file["points/0/chains/0/sums"]


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("truncated", "truncated or damaged"),
        ("text", "no HDF5 file"),
        ("foreign", "not a pimc-gpu result"),
        ("newer", "format version 5"),
        ("seams", "not permutations"),
        ("incomplete", "truncated or damaged"),
    ],
)
def test_unusable_files_are_refused_and_left_alone(kind, words):
    path = Path(shutil.copy(DATA / "format-1.h5", "r.h5"))
    spoil(kind, path)
    before = path.read_bytes()
    for line in ("report r.h5", "resume r.h5", "plot r.h5 --output x", "merge r.h5 r.h5 --output y"):
        assert_refused(line, words)
    assert (path.read_bytes(), os.listdir()) == (before, ["r.h5"])


@pytest.mark.parametrize(
    ("name", "particles", "sweeps"),
    [
        ("format-1.h5", 3, 1000),
        ("format-2.h5", 21, 1000),
        ("format-3.h5", 202, 120),
        ("format-3-shell.h5", 24, 800),
        ("format-3-modes.h5", 4, 2000),
        ("format-4.h5", 4, 2000),
    ],
)
def test_files_of_each_format_open_and_resume(name, particles, sweeps):
    """Never write these files anew: they stand for the files that users have."""
    shutil.copy(DATA / name, "old.h5")
    old = load("old.h5")
    with h5py.File("old.h5") as file:
        for index, point in enumerate(old._points()):
            stored = file[f"points/{index}"]
            for key, value in stored["observables"].items():
                found = [point.observables[key].mean, point.observables[key].error]
                is_corrected = name == "format-3-shell.h5" and key in ("condensate_fraction", "second_state_fraction")
                assert found == pytest.approx(value[()], abs=value[1] if is_corrected else None)
            for key, found in point.maps.items():
                assert found.mean == pytest.approx(stored[key]["mean"][()])
            assert point.pair_correlation.mean == pytest.approx(stored["pair_correlation/mean"][()])
            assert json.loads(stored.attrs["system"])["particles"] == point.settings["particles"] == particles
    for before, after in zip(old._points(), resume("old.h5", sweeps=sweeps)._points(), strict=True):
        assert 0 < after.condensate_fraction.error < 0.05
        assert after.sweeps == sweeps and after.energy.error < before.energy.error / 2
        assert abs(after.energy.mean - before.energy.mean) < 4 * before.energy.error


def test_a_file_of_format_1_merges_with_a_new_one():
    """Only the new one has measured the condensate."""
    old = load(DATA / "format-1.h5")
    temperatures = [point.settings["temperature"] for point in old.points]
    sampling = Sampling(replicas=16, sweeps=40, seed=2, bins=10)
    new = sweep(old.points[0]._point.system, sampling, temperatures=temperatures, output="new.h5")
    both = merge([DATA / "format-1.h5", "new.h5"], output="both.h5")
    assert numbers(load("both.h5")) == numbers(both)
    for first, second, pooled in zip(old.points, new.points, both.points, strict=True):
        assert "condensate_fraction" not in first.observables
        assert pooled.energy.mean == pytest.approx((first.energy.mean + second.energy.mean) / 2)
        assert pooled.condensate_fraction.mean == pytest.approx(second.condensate_fraction.mean)


def test_a_reader_takes_the_sums_that_are_there_and_keeps_those_it_does_not_know():
    whole = run(small(), Sampling(sweeps=20, replicas=8, seed=1), output="r.h5")
    with h5py.File("r.h5", "a") as file:
        chain = file["points/0/chains/0"]
        columns = dict(zip(chain["sums"].attrs["columns"], chain["sums"][()].T, strict=True))
        del chain["sums"], columns["closed"], columns["condensate"]
        columns = dict(reversed((columns | {"vorticity": np.arange(8.0)}).items()))
        chain["sums"] = np.column_stack(list(columns.values()))
        chain["sums"].attrs["columns"] = list(columns)
    found = load("r.h5")
    assert found.energy == whole.energy and "condensate_fraction" not in found.observables
    resume("r.h5", sweeps=30)
    assert stored_chain("r.h5")[2]["vorticity"].tolist() == list(range(8))


@pytest.mark.parametrize("status", [0, 138])
def test_the_slurm_script_starts_resumes_and_requeues(status):
    Path("bin").mkdir()
    for name, code in (("srun", status), ("scontrol", 0)):
        Path("bin", name).write_text(f'#!/bin/sh\necho {name} "$@" >> calls\ntouch "r 1.h5"\nexit {code}\n')
        Path("bin", name).chmod(0o755)
    script = ROOT / "examples" / "requeue.slurm"
    for _ in range(2):
        done = subprocess.run(
            ["bash", script, "s.toml", "r 1.h5"], env={"PATH": "bin:/usr/bin:/bin", "SLURM_JOB_ID": "7"}
        )
        assert done.returncode == status
    requeue = ["scontrol requeue 7"] * bool(status)
    expected = [
        "srun --mpi=pmix pimc-gpu sweep --config s.toml --output r 1.h5",
        *requeue,
        "srun --mpi=pmix pimc-gpu resume r 1.h5",
        *requeue,
    ]
    assert Path("calls").read_text().splitlines() == expected


def test_a_sweep_too_long_for_the_time_is_abandoned():
    """One sweep of this takes minutes."""
    system = System(particles=1000, radius=10, beta=1, slices=400, potential="coulomb")
    result = run(system, Sampling(replicas=32, max_time=0.1, threads=1))
    assert (result.sweeps, result.settings["warmup"]) == (0, 0)
