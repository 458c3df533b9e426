"""Real MPI ranks on this machine."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from pimc_gpu import load
from tests.support import COMMAND, cli_json, numbers, wait_for

pytestmark = pytest.mark.usefixtures("in_empty_folder")
SWEEP = "sweep --particles 4 --radius 2 --slices 8 --temperatures 0.2,0.6 --replicas 19 --seed 3 --backend cpu"


def launch(ranks, line, command=COMMAND):
    mpiexec = [Path(sys.executable).parent / "mpiexec", "-n", str(ranks)]
    return subprocess.Popen(
        [*mpiexec, *command, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def finish(process):
    try:
        return *process.communicate(timeout=120), process.returncode
    finally:
        process.terminate()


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


def test_bad_input_is_reported_once():
    Path("r.h5").touch()
    _, errors, status = finish(launch(2, f"{SWEEP} --output r.h5"))
    assert (status, errors.count("--force")) == (2, 1)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGKILL])
def test_a_signal_to_one_rank_ends_the_job(number):
    job = launch(2, f"{SWEEP} --sweeps 1e12 --output r.h5 --checkpoint-every 0.05")
    wait_for(Path("r.h5").exists, job)
    ranks = [
        child for child in psutil.Process(job.pid).children(recursive=True) if child.environ().get("PMI_RANK") == "1"
    ]
    ranks[0].send_signal(number)
    _, errors, status = finish(job)
    assert status != 0 and len(load("r.h5").points) == 2
    if number == signal.SIGUSR1:
        assert status == 128 + number and "resume r.h5" in errors


def test_an_exception_on_one_rank_ends_the_job():
    Path("failing.py").write_text(
        "import os\nfrom pimc_gpu.backends.cpu import CpuDevice\nfrom pimc_gpu.cli.main import main\n"
        "if os.environ['PMI_RANK'] == '1':\n    CpuDevice.advance = lambda *_: 1 / 0\nmain()\n"
    )
    _, errors, status = finish(launch(2, f"{SWEEP} --sweeps 1e12", [sys.executable, "failing.py"]))
    assert status != 0 and "rank 1" in errors
