"""The CUDA back end without a GPU: threads on the host, a race detector and a stand-in for CuPy."""

import inspect
import os
import subprocess
import sys

import numpy as np
import pytest

from pimc_gpu import InputError, Sampling, resume, run, sweep
from pimc_gpu.backends import cuda
from pimc_gpu.checks.benchmark import WORKLOADS, benchmark
from pimc_gpu.compilation.block import MOST_STATIC_BYTES
from pimc_gpu.state import strand_tuning
from pimc_gpu.storage.format import read_job
from tests.emulation import cupy_stand_in
from tests.emulation import resources as audit
from tests.emulation.build import replaced, run_stand_alone
from tests.support import KINDS, ROOT, long_except, measures_of, needs_nvrtc, numbers, sample, small

long = pytest.mark.long
EVERY_KIND = long_except(KINDS, ("weak", "spins"))
IN_BOUNDS = ["dipoles", "film", "disks", "weak", "crowd", "fixed-phase", "electrons", "spins", "paper-all"]
IN_BOUNDS += ["shell", "shell-drop", "trap", "trap-spheres", "trap-drop", "modes", "many-modes"]
IN_BOUNDS += ["probed-shell", "probed-trap-spheres"]
BRIEF = {"replicas": 2, "warmup": 0, "sweeps": 2, "seed": 1}


@pytest.fixture
def six_cells(monkeypatch):
    """A system small enough to emulate would have one. With so few, their chunks overflow."""
    monkeypatch.setattr(strand_tuning, "cell_sides", lambda point, crowding: {"end_side": 1, "cap_side": 1})


@pytest.mark.usefixtures("six_cells")
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_emulated_threads_follow_the_cpu_back_end(kind, stand_in, tmp_path):
    """In double precision, rounding is too small to flip a decision. In lockstep, sweep 64 has a worm."""
    for backend in ("cpu", "cuda"):
        path = tmp_path / f"{backend}.h5"
        run(
            small(kind),
            Sampling(replicas=2, warmup=24, sweeps=63, seed=1, precision="double", backend="cpu", **measures_of(kind)),
            output=path,
        )
        result = resume(path, sweeps=66, backend=backend)
    assert result.settings["backend"] == "cuda"
    assert stand_in.launches
    assert kind not in ("weak", "shell", "trap") or result.acceptance["relocation"].mean > 0
    on_cpu, on_cuda = (read_job(tmp_path / f"{backend}.h5").chains[0][0].arrays for backend in ("cpu", "cuda"))
    for name in on_cpu:
        np.testing.assert_allclose(on_cuda[name], on_cpu[name], rtol=1e-6, atol=1e-7, err_msg=name)


def warmed_chain(kind, folder, slices=21):
    """In lockstep, 21 slices get two warps and 12 get one."""
    run(
        small(kind, particles=KINDS[kind].get("particles", 5), slices=12 if "particles" in KINDS[kind] else slices),
        Sampling(replicas=8, warmup=24, sweeps=1, seed=1, **measures_of(kind)),
        output=folder / "warm.h5",
    )
    chain = read_job(folder / "warm.h5").chains[0][0]
    chain.tuning.rotation_passes = chain.tuning.bisection_passes = 1
    chain.tuning.bisection_span, chain.tuning.regrowth, chain.tuning.most_steps = 4, 0.2, 20
    chain.tuning.relocations = 3 * chain.point.particles * chain.strands
    return chain


@pytest.mark.usefixtures("six_cells")
@pytest.mark.parametrize(
    ("kind", "slices", "sweeps"),
    [
        ("bose", 21, 1),
        ("crowd", 12, 1),
        *(pytest.param(kind, 21, 6, marks=long) for kind in KINDS),
        *(pytest.param(kind, 12, 6, marks=long) for kind in ("charges", "electrons", "spins", "paper-all")),
    ],
)
def test_threads_do_not_race(kind, slices, sweeps, tmp_path):
    done = run_stand_alone(warmed_chain(kind, tmp_path, slices), tmp_path, flags=["-fsanitize=thread"], sweeps=sweeps)
    assert done.returncode == 0, done.stderr.decode()[:6000]


@pytest.mark.usefixtures("six_cells")
@pytest.mark.parametrize("kind", long_except(IN_BOUNDS, ["shell"]))
def test_memory_accesses_stay_in_bounds(kind, tmp_path):
    flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-O0"]
    done = run_stand_alone(warmed_chain(kind, tmp_path), tmp_path, flags=flags, sweeps=6)
    assert done.returncode == 0, done.stderr.decode()[:6000]


@pytest.mark.parametrize(
    ("kind", "barrier", "after"),
    [
        ("bose", "__syncthreads();", "\n    n = 0;"),
        pytest.param("film", "__syncwarp();", "\n    if (threadIdx.x == 0) body();", marks=long),
    ],
    ids=["team", "crew"],
)
def test_the_race_detector_finds_a_missing_barrier(kind, barrier, after, tmp_path):
    def without_barrier(source):
        return replaced(source, barrier + after, after)

    done = run_stand_alone(warmed_chain(kind, tmp_path), tmp_path, flags=["-fsanitize=thread"], edit=without_barrier)
    assert b"data race" in done.stderr


@pytest.mark.long
def test_devices_and_kinds_of_memory_change_no_number(stand_in, monkeypatch):
    def curve(**options):
        stand_in.launches.clear()
        return numbers(
            sweep(small(), Sampling(**BRIEF | {"replicas": 3}, backend="cuda", **options), temperatures=[0.3, 1])
        )

    one = curve()
    assert {(launch.device, launch.tasks) for launch in stand_in.launches} == {(0, 2)}
    assert curve(devices="0,1") == one
    assert {launch.device for launch in stand_in.launches} == {0, 1}
    assert all(launch.shared for launch in stand_in.launches)
    monkeypatch.setitem(stand_in.ATTRIBUTES, "MaxSharedMemoryPerMultiprocessor", 2 * (1024 + MOST_STATIC_BYTES))
    assert curve() == one
    assert stand_in.launches[-1].shared == 0


def test_large_paths_opt_in_to_more_shared_memory(stand_in, monkeypatch):
    monkeypatch.setitem(stand_in.ATTRIBUTES, "MaxSharedMemoryPerMultiprocessor", 164 * 1024)
    sample(small("distinguishable", particles=7, slices=280), 1, replicas=2, warmup=0, backend="cuda")
    assert stand_in.launches[-1].shared > 48 * 1024


def test_the_benchmark_compares_a_gpu_with_the_cpu(stand_in, monkeypatch):
    monkeypatch.setitem(WORKLOADS, "B", small())
    report = benchmark(["B"], Sampling(backend="cuda", replicas=2, warmup=0, sweeps=2, threads=12))
    on_gpu, on_cpu = report["runs"]
    assert on_cpu["replicas"] >= 12 * 16 and report["machine"]["nvrtc"] == "13.0"
    assert (on_gpu["backend"], on_cpu["backend"]) == ("cuda", "cpu")
    assert on_gpu["speed_over_cpu"] == on_gpu["sweeps_per_second"] / on_cpu["sweeps_per_second"]
    assert on_gpu["assumed_sweeps_per_second"] > 0 < on_cpu["assumed_sweeps_per_second"]


def test_the_gpu_tests_need_no_optional_package(tmp_path):
    absent = ["hypothesis", "xdist", "mpi4py", "ase", "astropy", "unyt", "quantities", "nbclient", "build", "cupy"]
    absent += ["elftools", "ziglang"]
    script = f"import sys, pytest; sys.modules.update(dict.fromkeys({absent})); sys.exit(pytest.main())"
    done = subprocess.run(
        [sys.executable, "-c", script, "-m", "gpu", "-q", "-p", "no:cacheprovider"],
        cwd=ROOT,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and f"{len(KINDS) + 8} skipped" in done.stdout, done.stdout


def test_refusals_say_what_is_missing(stand_in, monkeypatch):
    with pytest.raises(InputError, match="GPUs here are 0 to 1"):
        run(small(), Sampling(devices=[2]))
    monkeypatch.setattr(stand_in, "FREE_BYTES", 1000)
    with pytest.raises(InputError, match="memory on GPU 0"):
        run(small(), Sampling(backend="cuda"))
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(InputError, match=r"needs CuPy.*cuda13"):
        run(small(), Sampling(backend="cuda"))


@needs_nvrtc
def test_the_stand_in_has_only_what_the_real_cupy_has():
    import cupy

    def compare(ours, theirs):
        for name, value in vars(ours).items():
            if not name.startswith("_"):
                assert hasattr(theirs, name), name
                if name.startswith("cudaDevAttr"):
                    assert value == getattr(theirs, name), name
                if type(value) is type(cupy_stand_in.cuda):
                    compare(value, getattr(theirs, name))

    compare(cupy_stand_in.cuda, cupy.cuda)
    for name in ("RawKernel", "ndarray"):
        compare(getattr(cupy_stand_in, name), getattr(cupy, name))
    for name in ("empty", "zeros"):
        ours = list(inspect.signature(getattr(cupy_stand_in, name)).parameters)
        assert list(inspect.signature(getattr(cupy, name)).parameters)[: len(ours)] == ours
    kernel = cupy.RawKernel("source", "run_sweeps", options=cuda.NVRTC_OPTIONS)
    assert (kernel.code, kernel.name, kernel.options) == ("source", "run_sweeps", cuda.NVRTC_OPTIONS)
    assert "shared_mem" in cupy.RawKernel.__call__.__doc__
    assert hasattr(cupy.cuda.function.Function, "ptr") and cupy.__version__
    compare(cupy_stand_in.get_default_memory_pool(), cupy.get_default_memory_pool())
    assert all(option in inspect.getsource(cupy.cuda.compiler) for option in audit.CUPY_OPTIONS)


@needs_nvrtc
def test_the_real_cupy_without_a_gpu_gives_advice(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    command = [sys.executable, "-m", "pimc_gpu", "run", "--particles=2", "--radius=1", "--beta=1", "--backend=cuda"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "no NVIDIA GPU" in done.stderr and "Traceback" not in done.stderr
