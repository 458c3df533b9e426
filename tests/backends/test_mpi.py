"""Real MPI ranks on this machine, under whichever MPI is installed beside this Python."""

import json
import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

from pimc_gpu import load
from tests.support import COMMAND, cli_json, numbers, wait_for

pytestmark = pytest.mark.usefixtures("in_empty_folder")
SWEEP = "sweep --particles 4 --radius 2 --slices 8 --temperatures 0.2,0.6 --replicas 19 --seed 3 --backend cpu"

RUN = "run --particles 3 --radius 2 --beta 4 --slices 8 --sweeps 20 --warmup 12 --replicas 16"
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
PREAMBLE = """
import os, resource, sys
from pimc_gpu import *
rank = int(os.environ.get("PMI_RANK") or os.environ.get("OMPI_COMM_WORLD_RANK") or 0)
state = dict(particles=3, radius=2, beta=4, slices=8)
brief = dict(sweeps=20, warmup=12, replicas=16, seed=1)
"""


def launch(ranks, line, command=COMMAND):
    mpiexec = [Path(sys.executable).parent / "mpiexec", "-n", str(ranks)]
    return subprocess.Popen(
        [*mpiexec, *command, *line.split()],
        env=os.environ | OPEN_MPI,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    try:
        return *process.communicate(timeout=120), process.returncode
    finally:
        process.terminate()


def script(text, ranks=2):
    Path("script.py").write_text(PREAMBLE + textwrap.dedent(text))
    return finish(launch(ranks, "", [sys.executable, "script.py"]))


@pytest.mark.long
def test_ranks_change_no_number_where_parents_are_copied():
    line = (
        "run --particles 256 --density 1 --temperature 0.6 --potential contact --coupling 0.03 --replicas 35 --seed 1"
    )
    output, errors, status = finish(launch(3, f"{line} --json"))
    assert status == 0, errors
    assert numbers(json.loads(output)) == numbers(cli_json(line))


def test_ranks_change_no_number_and_write_one_file():
    alone = cli_json(f"{SWEEP} --sweeps 60")
    for ranks in (1, 2, 3):
        printed, errors, status = finish(launch(ranks, f"{SWEEP} --sweeps 60 --json --output {ranks}.h5"))
        assert status == 0, errors
        assert numbers(json.loads(printed)) == numbers(alone) == numbers(load(f"{ranks}.h5"))
    assert load("3.h5").points[0].settings["ranks"] == 3
    assert sorted(os.listdir()) == ["1.h5", "2.h5", "3.h5"]
    printed, _, _ = finish(launch(2, "resume 3.h5 --sweeps 90 --json --backend cpu"))
    assert numbers(json.loads(printed)) == numbers(cli_json(f"{SWEEP} --sweeps 90"))


def test_ranks_change_no_number_of_strands():
    line = "run --particles 40 --density 1 --beta 1 --slices 8 --replicas 9 --seed 3 --sweeps 20 --warmup 24"
    printed, errors, status = finish(launch(2, f"{line} --json"))
    assert status == 0, errors
    assert numbers(json.loads(printed)) == numbers(cli_json(line))


@pytest.mark.long
@pytest.mark.parametrize(
    "system",
    [
        "--statistics fermi --spin-down 1 --particles 4 --radius 1.5 --potential coulomb",
        "--particles 10 --semi-axes 2,3,4 --field z^2+0.5*x --field-strength 0.3",
        "--particles 210 --semi-axes 5,5,15 --field=-z^2 --gravity 0.02 --potential contact --coupling 0.1",
        "--particles 40 --trap 1,1,0.6 --detuning 8 --rabi-frequency 6 --potential contact --scattering-length-3d 0.02",
        "--particles 10 --radius 3 --modes 8",
        "--particles 40 --radius 3 --modes 8",
    ],
)
def test_ranks_and_kills_change_no_number_of_other_kinds(system, monkeypatch):
    line = f"run {system} --beta 3 --replicas 19 --seed 3 --warmup 24"
    alone = numbers(cli_json(f"{line} --sweeps 300"))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    job = launch(2, f"{line} --sweeps 300 --output r.h5 --checkpoint-every 0.01")
    wait_for(Path("r.h5").exists, job)
    for rank in psutil.Process(job.pid).children(recursive=True):
        rank.kill()
    finish(job)
    assert load("r.h5").sweeps < 300
    printed, errors, status = finish(launch(3, "resume r.h5 --json"))
    assert status == 0, errors
    assert numbers(json.loads(printed)) == alone


@pytest.mark.long
def test_ranks_and_kills_change_no_number_of_an_adiabat(monkeypatch):
    gas = "--particles 24 --trap 1 --rabi-frequency 4 --temperature 2 --potential contact --scattering-length-3d 0.02"
    line = f"adiabat {gas} --over detuning --values 0,5 --replicas 17 --seed 3 --target-error 0.01"
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    alone = cli_json(line)
    job = launch(2, f"{line} --output r.h5 --checkpoint-every 0.2")
    wait_for(lambda: Path("r.h5").exists() and load("r.h5").points[0].sweeps, job)
    for rank in psutil.Process(job.pid).children(recursive=True):
        rank.kill()
    finish(job)
    assert len(load("r.h5").points) == 1
    printed, errors, status = finish(launch(3, "resume r.h5 --json"))
    assert status == 0, errors
    assert numbers(again := json.loads(printed)) == numbers(alone) and again["temperatures"] == alone["temperatures"]


def test_bad_input_is_reported_once():
    Path("r.h5").touch()
    _, errors, status = finish(launch(2, f"{SWEEP} --output r.h5"))
    assert (status, errors.count("--force")) == (2, 1)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGKILL])
def test_a_signal_to_one_rank_ends_the_job(number):
    job = launch(2, f"{SWEEP} --sweeps 1e12 --output r.h5 --checkpoint-every 0.05")
    wait_for(Path("r.h5").exists, job)
    children = psutil.Process(job.pid).children(recursive=True)
    ranks = [child for child in children if "1" in map(child.environ().get, ("PMI_RANK", "OMPI_COMM_WORLD_RANK"))]
    ranks[0].send_signal(number)
    _, errors, status = finish(job)
    assert status != 0 and len(load("r.h5").points) == 2
    if number == signal.SIGUSR1:
        assert status == 128 + number and "resume r.h5" in errors


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            """
            from pimc_gpu.backends.cpu import CpuDevice
            if rank: CpuDevice.advance = lambda *_: 1 / 0
            run(System(**state), Sampling(**brief))""",
            "on rank 1: Traceback",
        ),
        ("run(System(**state, potential='table', table='missing' if rank else abs))", "cannot read missing"),
        ("from mpi4py import MPI; run(System(**state | {'beta': 1 - 2 * rank}))", "must be positive"),
        ("for _ in range(2 - rank): run(System(**state), Sampling(**brief))", "rank 1 has ended"),
        ("run(System(**state | {'beta': 4 + rank}), Sampling(**brief))", "differ in temperature"),
        ("run(System(**state), Sampling(**brief | {'seed': rank}))", "differ in --seed"),
        ("run(System(**state, potential='table', table=lambda d: rank * d), Sampling(**brief))", "potential's table"),
        ("run(System(**state), Sampling(**brief), output=f'{rank}.h5')", "differ in the result file"),
    ],
)
def test_a_script_that_goes_wrong_on_one_rank_ends_with_its_cause(text, words):
    _, errors, status = script(text)
    assert status != 0 and words in errors


@pytest.mark.parametrize(("extra", "words"), [("--potential table --table v$N", "cannot read v1"), ("$BAD", "--bad")])
def test_a_command_that_fails_on_one_rank_says_so_once(extra, words):
    Path("v0").write_text("0 1\n4 0\n")
    Path("rank.sh").write_text(
        f"N=$PMI_RANK$OMPI_COMM_WORLD_RANK; [ $N = 1 ] && BAD=--bad; exec {' '.join(COMMAND)} {RUN} {extra}"
    )
    _, errors, status = finish(launch(2, "", ["sh", "rank.sh"]))
    assert (status, errors.count("Error")) == (2, 1) and "on rank 1" in errors and words in errors


def test_ranks_may_make_runs_of_their_own_and_write_files_alone_or_all_together():
    _, errors, status = script(
        """
        shared = run(System(**state), Sampling(**brief))
        write_csv(shared, "all.csv")
        exact(System(**state), output="exact.h5")
        if rank == 0:
            write_csv(shared, "first.csv")
        run(System(**state | {"beta": 4 + rank}), Sampling(**brief, mpi=False), output=f"{rank}.h5")
        """
    )
    assert status == 0, errors
    assert Path("all.csv").read_text() == Path("first.csv").read_text()
    assert [load(f"{rank}.h5").settings["beta"] for rank in (0, 1)] == [4, 5]
    assert "ranks" not in load("1.h5").settings


def test_the_ranks_of_a_machine_share_its_memory():
    """The first alone would need about 0.5 GB."""
    _, errors, status = script(
        """
        from pimc_gpu.sampling import sizing
        sizing.free_host_bytes = lambda: 650_000_000
        run(System(particles=64, radius=5, beta=4, slices=64), Sampling(replicas=4096, max_time=0.01))
        """,
        ranks=3,
    )
    assert status != 0 and "GB of memory" in errors


@pytest.mark.long
@pytest.mark.parametrize("gigabytes", [0.4, 2.3])
def test_only_the_first_rank_holds_all_replicas(gigabytes):
    """The larger state is beyond what one MPI message can hold."""
    replicas = int(gigabytes * 1e9 / (64 * 64 * 12))
    report = "\nprint(f'{rank} {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}\\n', end='', flush=True)"
    system = "System(particles=64, radius=5, beta=4, slices=64)"
    first = f"run({system}, Sampling(replicas={replicas}, max_time=0.01), output='r.h5')"
    peaks = []
    for text, ranks in ((first, 1), ("resume('r.h5', max_time=0.01)", 4)):
        printed, errors, status = script(text + report, ranks)
        assert status == 0, errors
        peaks.append(dict(map(int, line.split()) for line in printed.splitlines()))
    print(peaks)
    assert max(peaks[1][rank] for rank in (1, 2, 3)) < peaks[0][0] / 2
