"""Folders, pipes, batch systems and containers, as a run meets them."""

import errno
import os
import pickle
import subprocess
from pathlib import Path
from unittest import mock

import pytest

from pimc_gpu import InputError, Interrupted, RunError, Sampling, exact, load, resume, run, settings_of
from pimc_gpu.backends import cores, memory
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.compilation.compiler import compiler_flags
from pimc_gpu.storage import format
from tests.runs.test_checkpoints import signal_during_launch
from tests.support import COMMAND, cli, cli_json, small

pytestmark = pytest.mark.usefixtures("in_empty_folder")
BRIEF = Sampling(sweeps=20, warmup=12, replicas=8, seed=1)
RUN = "run --particles 3 --radius 2 --beta 4 --slices 8 --sweeps 20 --warmup 12 --replicas 16 --seed 1"


def command(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*COMMAND, *line.split()], **options)


def test_a_change_of_folder_during_a_run_moves_no_file(monkeypatch, in_empty_folder):
    Path("other").mkdir()
    Path("other/r.h5").write_text("precious")
    Path("v.txt").write_text("0 1\n4 0\n")
    advance = CpuDevice.advance
    monkeypatch.setattr(CpuDevice, "advance", lambda *all: os.chdir(in_empty_folder / "other") or advance(*all))
    run(small(potential="table", table="v.txt"), BRIEF, output="r.h5", csv="r.csv")
    assert (os.listdir(), Path("r.h5").read_text()) == (["r.h5"], "precious")
    assert load("../r.h5").sweeps == 20 and Path("../r.csv").exists()
    assert str(in_empty_folder / "v.txt") in settings_of("../r.h5")


def test_a_resume_goes_on_with_the_clock_so_that_a_requeued_job_ends():
    stopped = run(small(), Sampling(sweeps=10**9, warmup=12, replicas=8, max_time=0.3), output="r.h5")
    assert resume("r.h5").sweeps == stopped.sweeps
    assert "used up its --max-time" in cli("resume r.h5").stderr
    assert resume("r.h5", max_time=0.2).sweeps > stopped.sweeps


def test_a_resume_keeps_the_threads_and_the_csv(monkeypatch):
    with monkeypatch.context() as patch:
        signal_during_launch(patch, 3)
        assert cli(f"{RUN} --threads 1 --backend cpu --output r.h5 --csv r.csv").exit_code == 138
    assert cli_json("resume r.h5")["settings"]["threads"] == 1
    first = Path("r.csv").read_text()
    assert cli("resume r.h5 --sweeps 30").exit_code == 0 and Path("r.csv").read_text() != first
    Path("r.csv").write_text("edited")
    assert "CSV will not be written" in cli("resume r.h5 --sweeps 40").stderr
    assert Path("r.csv").read_text() == "edited"


def test_a_resume_says_what_this_machine_cannot_keep(stand_in, monkeypatch):
    run(small(), Sampling(sweeps=1, warmup=0, replicas=2, devices=[1], threads=1000), output="r.h5")
    with pytest.warns(RuntimeWarning, match="--threads 1000"):
        assert resume("r.h5", sweeps=2).settings["hardware"].startswith("GPU 1")
    monkeypatch.setattr("pimc_gpu.backends.choice.count_devices", lambda: 1)
    done = cli("resume r.h5 --sweeps 3 --threads 1")
    assert done.exit_code == 0 and "cannot have the GPUs that it had" in done.stderr
    assert cli("resume r.h5 --devices 1").exit_code == 2


@pytest.mark.parametrize(
    "files",
    [
        {
            "/proc/self/cgroup": "5:cpu,cpuacct:/slurm/job/step\n4:memory:/slurm/job/step\n0::/\n",
            "/sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes": "1000",
            "/sys/fs/cgroup/memory/slurm/job/memory.stat": "cache 500\ntotal_rss 300\n",
            "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1",
            "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
            "/sys/fs/cgroup/cpu/slurm/job/cpu.cfs_quota_us": "600000",
            "/sys/fs/cgroup/cpu/slurm/job/cpu.cfs_period_us": "100000",
        },
        {
            "/proc/self/cgroup": "0::/job/step\n",
            "/sys/fs/cgroup/job/step/memory.max": "max",
            "/sys/fs/cgroup/job/memory.max": "700",
            "/sys/fs/cgroup/job/step/cpu.max": "max 100000",
            "/sys/fs/cgroup/cpu.max": "600000 100000",
        },
    ],
)
def test_control_groups_limit_the_memory_and_the_threads(files, monkeypatch):
    def read(name):
        if name not in files:
            raise FileNotFoundError(name)
        return files[name]

    monkeypatch.setattr(memory, "_read", read)
    monkeypatch.setattr(cores, "_read", read)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    own = cores.Cores.here()
    assert (memory.free_host_bytes(), own.share([own]), own.share([own] * 3)) == (700, 6, 2)


def test_a_stale_handle_is_tried_again(monkeypatch):
    exact(small(), output="r.h5")
    stale = OSError(errno.ESTALE, os.strerror(errno.ESTALE))
    with mock.patch.object(format, "_read_job", wraps=format._read_job, side_effect=[stale, mock.DEFAULT]):
        assert load("r.h5").energy.mean > 0
    monkeypatch.setattr(format, "_STALE_PAUSES", (0, 0))
    with mock.patch.object(format, "_read_job", side_effect=stale), pytest.raises(RunError, match="stale each time"):
        load("r.h5")


@pytest.mark.parametrize("error", [InputError("bad"), RunError("failed"), Interrupted(15, "stopped")])
def test_exceptions_survive_pickling(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))


def test_results_survive_pickling():
    result = run(small(), BRIEF)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_flags_for_portable_programs_do_not_slow_the_kernels(monkeypatch):
    monkeypatch.setenv("CXXFLAGS", "-march=nocona -mtune=haswell -ffast-math -isystem /conda/include")
    assert compiler_flags()[-3][-6:] == "native" and compiler_flags()[-2:] == ["-isystem", "/conda/include"]


def test_a_saved_file_keeps_its_mode():
    run(small(), BRIEF, output="r.h5")
    os.chmod("r.h5", 0o600)
    resume("r.h5", sweeps=30)
    assert os.stat("r.h5").st_mode & 0o777 == 0o600


def test_a_closed_pipe_loses_no_file_and_a_full_one_gives_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = command(f"{RUN} --csv r.csv --output r.h5", stdout=writer)
    assert done.returncode == 141 and b"Error" not in done.stderr and Path("r.csv").exists()
    assert command("report r.h5 --csv again.csv", stdout=writer).returncode == 141 and Path("again.csv").exists()
    if os.path.exists("/dev/full"):
        with open("/dev/full", "w") as full:
            done = command("exact --particles 3 --radius 2 --beta 4", stdout=full)
        assert (done.returncode, done.stderr) == (
            1,
            b"Error: cannot write to standard output: No space left on device\n",
        )


def test_the_home_folder_is_expanded_and_settings_are_utf8(monkeypatch, in_empty_folder):
    monkeypatch.setenv("HOME", str(in_empty_folder))
    Path("é.txt").write_text("0 1\n4 0\n")
    Path("s.toml").write_text('output = "~/r.h5"\ncsv = "~/r.csv"\npotential = "table"\ntable = "~/é.txt"', "utf-8")
    assert cli(f"{RUN} --config ~/s.toml").exit_code == 0 and Path("r.csv").exists()
    printed = command("report ~/r.h5 --settings", env=os.environ | {"PYTHONIOENCODING": "latin-1"}).stdout
    assert "é.txt" in printed.decode()


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"PMIX_RANK": "0", "SLURM_NTASKS": "1", "SLURM_STEP_NUM_TASKS": "1"}, None),
        ({"PMIX_RANK": "0"}, None),
        ({"SLURM_NTASKS": "4"}, None),  # A batch script
        ({"SLURM_STEP_ID": "0", "SLURM_NTASKS": "2", "SLURM_STEP_NUM_TASKS": "2"}, b"MPI has not connected them"),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "2"}, b"mpi4py does not load"),
    ],
)
def test_slurm_steps_without_mpi4py(variables, words):
    Path("mpi4py.py").write_text("raise ImportError('none here')")  # The working folder comes first on the path.
    done = command(RUN, env=os.environ | variables)
    assert done.returncode == (2 if words else 0) and (words or b"Back end") in done.stderr
    if words:
        assert command(f"{RUN} --mpi off --output r.h5", env=os.environ | variables).returncode == 0
        assert command("report r.h5", env=os.environ | variables).returncode == 0
