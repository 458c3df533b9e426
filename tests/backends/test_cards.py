"""Choosing a GPU, and sizing the work for it. Launches are recorded and not run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from pimc_gpu import InputError, RunError, Sampling, System, reproduce, run
from pimc_gpu.backends import choice, cuda
from pimc_gpu.backends.card import Card
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.physics.time_step import state_point
from pimc_gpu.sampling import gpu_sizing, sizing
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS
from pimc_gpu.state.chain import Chain
from tests.support import needs_nvrtc, small

BRIEF = {"replicas": 2, "warmup": 0, "sweeps": 2, "seed": 1}
RTX_3070 = Card("RTX 3070", 86, 46, 1536, 16, 102400, 64)
H100 = Card("H100", 90, 132, 2048, 32, 233472)
ELECTRONS = System(statistics="fermi", particles=30, density=1, temperature=4, potential="coulomb", action="primitive")
LARGE_FILM = System(particles=8192, density=1, temperature=1, potential="gaussian", strength=10, range=0.2)


@pytest.fixture
def idle(stand_in, monkeypatch):
    class Library:
        def launch(self, *arguments):
            pass

    monkeypatch.setattr(stand_in.RawKernel, "compile", lambda kernel: setattr(kernel, "_library", Library()))
    return stand_in


def advance(system, replicas, launches=1, strands=False):
    options = {"seed": 0, "stream": 0, "start": "identity", "bins": 2, "warmup": 0, "precision": "single"}
    chain = Chain.begin(state_point(system), replicas=replicas, strands=strands, **options)
    ensemble = Ensemble.alone([chain], device := cuda.CudaDevice(0))
    for _ in range(launches):
        assert ensemble.advance({chain: 1})
    return device


@pytest.mark.parametrize(
    ("driver", "cards", "extra"),
    [
        ("13.0", "8.6", "cuda13"),
        ("13.0", "12.0", "cuda13"),
        ("13.0", "7.5", "cuda13"),
        ("13.0", "7.0", "cuda12"),
        ("13.0", "12.0 6.1", "cuda12"),
        ("13.0", "[N/A]", "cuda12"),
        ("12.4", "8.6", "cuda12"),
        ("11.4", "7.0", ""),
    ],
)
def test_the_quickstart_chooses_cuda_by_the_oldest_card(driver, cards, extra, tmp_path):
    (tmp_path / ".venv/bin").mkdir(parents=True)
    answers = f"""if [ $# = 0 ]; then echo '| CUDA Version: {driver} |'; else echo '{cards}' | tr ' ' '\\n'; fi"""
    for name, script in (("pip", "true"), ("nvidia-smi", answers)):
        (tmp_path / ".venv/bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / ".venv/bin" / name).chmod(0o755)
    script = Path(__file__).parents[2] / "scripts/environment.sh"
    command = ["bash", "-euo", "pipefail", "-c", 'source "$0"; cuda_extra', script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == extra


def test_a_card_that_nvrtc_refuses_is_told_what_works(stand_in, monkeypatch, capsys):
    monkeypatch.setitem(stand_in.ATTRIBUTES, "ComputeCapabilityMajor", 6)
    with pytest.raises(InputError, match=r"capability 6\.6.*CUDA 12 works"):
        run(small(), Sampling(backend="cuda"))
    monkeypatch.setattr(choice, "driver_is_installed", lambda: True)
    assert run(small(), Sampling(**BRIEF), progress=True).settings["backend"] == "cpu"
    assert "CUDA 12 works" in " ".join(capsys.readouterr().err.split())
    monkeypatch.setattr(stand_in, "NVRTC", (12, 9))
    assert Card.of(0).capability == 66


def test_only_the_chosen_gpu_gets_a_context(stand_in, monkeypatch):
    monkeypatch.setattr(stand_in, "TAKEN", (0,))
    run(small(), Sampling(**BRIEF, devices=[1]))
    assert stand_in.contexts == {1}
    with pytest.raises(RunError, match=r"GPU 0.*Unavailable"):
        run(small(), Sampling(**BRIEF, devices=[0]))


def test_the_callers_own_gpu_is_selected_again(stand_in):
    stand_in.Device(0).use()
    run(small(), Sampling(**BRIEF, devices=[1]))
    assert stand_in.cuda.runtime.getDevice() == 0


def test_a_kernel_that_spills_gets_more_registers(idle, monkeypatch):
    spills = property(lambda kernel: 0 if "kBlocksPerProcessor = 12;" in kernel._code else 40)
    monkeypatch.setattr(idle.RawKernel, "local_size_bytes", spills)
    (kernel,) = advance(small("distinguishable"), 2, strands=True)._kernels.values()
    assert kernel.local_size_bytes == 0


@pytest.mark.parametrize(("watchdog", "blocks"), [(0, [100, 100]), (1, ([16] * 6 + [4]) * 2)])
def test_slow_launches_fill_the_card_and_are_cut_only_for_a_watchdog(watchdog, blocks, idle, monkeypatch):
    clock = iter(range(1000))
    monkeypatch.setattr(cuda.time, "perf_counter", lambda: next(clock))
    monkeypatch.setitem(idle.ATTRIBUTES, "KernelExecTimeout", watchdog)
    advance(small("distinguishable"), 100, launches=2)
    assert [launch.blocks for launch in idle.launches] == blocks


def test_scratch_memory_follows_the_need_and_the_card(idle, monkeypatch):
    few, many = (advance(small("crowd"), replicas, strands=True)._scratch.size for replicas in (2, 200))
    assert many == 100 * few
    idle.launches.clear()
    monkeypatch.setattr(idle, "FREE_BYTES", many // 2)
    assert advance(small("crowd"), 200, strands=True)._scratch.size <= many // 4
    assert [launch.blocks for launch in idle.launches] == [48] * 4 + [8]


@pytest.mark.parametrize("cards", [[RTX_3070], [H100], [RTX_3070] * 4])
@pytest.mark.parametrize("points", [1, 12])
@pytest.mark.parametrize("system", [WORKLOADS["B"], WORKLOADS["film"], WORKLOADS["G"], ELECTRONS])
def test_a_default_run_has_more_samples_than_on_two_cores_and_is_estimated_to_be_quicker(system, points, cards):
    needs, warmup = [need_of(state_point(system), Sampling())] * points, 200
    replicas, sweeps = gpu_sizing.default_size(needs, cards, 50)
    on_cpu = sizing.default_replicas(needs)
    assert replicas * sweeps >= on_cpu * DEFAULT_SWEEPS
    assert replicas * points >= sum(card.processors for card in cards)
    two_cores = on_cpu * points * sizing.sweep_cost(needs[0].point, needs[0].strands) / 2
    assert (warmup + sweeps) * gpu_sizing.sweep_time(needs, cards, replicas) < (warmup + DEFAULT_SWEEPS) * two_cores


def test_a_run_takes_those_defaults(idle):
    system = small("distinguishable")
    replicas, sweeps = gpu_sizing.default_size([need_of(state_point(system), Sampling())], [Card.of(0)], 50)
    assert sweeps <= DEFAULT_SWEEPS
    settings = run(system, Sampling(backend="cuda", warmup=0)).settings
    assert (settings["replicas"], settings["sweeps"]) == (replicas, sweeps)


def test_a_sweep_that_would_outlast_the_watchdog_is_announced(stand_in, monkeypatch, capsys):
    monkeypatch.setitem(stand_in.ATTRIBUTES, "KernelExecTimeout", 1)
    large, light = ([need_of(state_point(system), Sampling())] for system in (LARGE_FILM, WORKLOADS["film"]))
    assert list(gpu_sizing.watchdog_warnings(large, [Card.of(0)]))
    assert not [*gpu_sizing.watchdog_warnings(light, [Card.of(0)]), *gpu_sizing.watchdog_warnings(large, [RTX_3070])]
    monkeypatch.setattr(gpu_sizing, "_CORE_SECONDS", 1)
    run(small(), Sampling(**BRIEF, backend="cuda"), progress=True)
    assert "drives a display" in capsys.readouterr().err


@pytest.mark.parametrize(("has_cupy", "replicas"), [(True, None), (False, 32)])
def test_reproduce_sizes_its_runs_by_the_back_end(has_cupy, replicas, stand_in, monkeypatch, tmp_path):
    def note(system, sampling, **options):
        raise StopIteration(sampling.replicas)

    monkeypatch.setattr(choice, "driver_is_installed", lambda: True)
    monkeypatch.setitem(sys.modules, "cupy", stand_in if has_cupy else None)
    monkeypatch.setattr("pimc_gpu.api.run", note)
    with pytest.raises(StopIteration) as stop:
        reproduce(tmp_path, cases=["A"])
    assert stop.value.value == replicas


@needs_nvrtc
def test_cupy_loads_with_a_home_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    home = {name: str(tmp_path / "file" / "home") for name in ("HOME", "XDG_CACHE_HOME", "PIMC_GPU_CACHE")}
    variables = {name: value for name, value in os.environ.items() if name != "CUPY_CACHE_DIR"} | home
    command = [sys.executable, "-c", "from pimc_gpu.backends.card import import_cupy; import_cupy().RawKernel"]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
