"""Choosing a GPU, and sizing the work for it. Launches are recorded and not run."""

import contextlib
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from pimc_gpu import InputError, RunError, Sampling, System, reproduce, resume, run, sweep
from pimc_gpu.backends import choice, cuda, station
from pimc_gpu.backends.card import Card
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.backends.ensemble import Ensemble
from pimc_gpu.backends.station import Station
from pimc_gpu.checks.benchmark import WORKLOADS, benchmark
from pimc_gpu.points.slices import state_point
from pimc_gpu.sampling import forecast, gpu_sizing, rates, sizing
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.sampling.rates import Rates, measured_rates, remember_rates
from pimc_gpu.settings.options.sampling import DEFAULT_SWEEPS
from pimc_gpu.state.chain import Chain
from tests.support import ROOT, needs_nvrtc, small

BRIEF = {"replicas": 2, "warmup": 0, "sweeps": 2, "seed": 1}
RTX_3070 = Card("RTX 3070", 86, 46, 1536, 16, 102400, 64)
H100 = Card("H100", 90, 132, 2048, 32, 233472, memory_bytes=80 * 2**30)
LEAST_LARGE = System(particles=201, density=1, temperature=1, slices=8)
ELECTRONS = System(statistics="fermi", particles=30, density=1, temperature=4, potential="coulomb", action="primitive")


@pytest.fixture
def idle(stand_in, monkeypatch, tmp_path):
    monkeypatch.setattr(rates, "_path", lambda card, strands: tmp_path / f"{strands}.rates")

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
    script = ROOT / "scripts/environment.sh"
    command = ["bash", "-euo", "pipefail", "-c", 'source "$0"; cuda_extra', script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == extra


def test_a_card_that_nvrtc_refuses_is_told_what_works(stand_in, monkeypatch, capsys):
    monkeypatch.setitem(stand_in.ATTRIBUTES, "ComputeCapabilityMajor", 6)
    with pytest.raises(InputError, match=r"capability 6\.6.*CUDA 12 works"):
        run(small(), Sampling(backend="cuda"))
    monkeypatch.setattr(choice, "driver_is_installed", lambda: True)
    monkeypatch.setattr(forecast, "START_SECONDS", 0)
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


def test_a_kernel_is_compiled_once_and_while_the_parents_warm_up(idle, monkeypatch):
    compiled, has_begun, usual, advance = [], threading.Event(), idle.RawKernel.compile, CpuDevice.advance

    def compile(kernel):
        compiled.append(has_begun.wait(100))
        usual(kernel)

    monkeypatch.setattr(idle.RawKernel, "compile", compile)
    monkeypatch.setattr(CpuDevice, "advance", lambda *arguments: has_begun.set() or advance(*arguments))
    run(LEAST_LARGE, Sampling(backend="cuda", replicas=32, warmup=12, sweeps=1, seed=1))
    assert compiled == [True] and idle.launches


@pytest.mark.parametrize("backend", ["cuda", "auto"])
def test_a_card_needs_no_compiler_on_the_host(backend, idle, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    monkeypatch.setattr(choice, "driver_is_installed", lambda: True)
    system = System(particles=1000, density=1, temperature=1)
    run(system, Sampling(backend=backend, replicas=16, warmup=2, sweeps=1), progress=True)
    assert (idle.launches[0].blocks, idle.launches[-1].blocks) == (8, 16)
    assert "no C++ compiler" in capsys.readouterr().err


@pytest.mark.parametrize(("watchdog", "blocks"), [(0, [100, 100]), (1, ([16] * 6 + [4]) * 2)])
def test_slow_launches_fill_the_card_and_are_cut_only_for_a_watchdog(watchdog, blocks, idle, monkeypatch):
    clock = iter(range(1000))
    monkeypatch.setattr(cuda.time, "perf_counter", lambda: next(clock))
    monkeypatch.setitem(idle.ATTRIBUTES, "KernelExecTimeout", watchdog)
    advance(small("distinguishable"), 100, launches=2)
    assert [launch.blocks for launch in idle.launches] == blocks


def test_scratch_memory_follows_the_need_and_the_card(idle, monkeypatch):
    monkeypatch.setitem(idle.ATTRIBUTES, "MultiProcessorCount", 2)
    few, many = (advance(small("crowd"), replicas, strands=True)._scratch.size for replicas in (2, 200))
    assert many == 16 * few
    assert [launch.blocks for launch in idle.launches] == [2] + [32] * 6 + [8]


@pytest.mark.parametrize("cards", [[RTX_3070], [H100], [RTX_3070] * 4])
@pytest.mark.parametrize("points", [1, 12])
@pytest.mark.parametrize("system", [WORKLOADS["B"], WORKLOADS["film"], WORKLOADS["G"], ELECTRONS])
def test_a_default_run_has_more_samples_than_on_two_cores_and_is_estimated_to_be_quicker(system, points, cards):
    needs, warmup = [need_of(state_point(system), Sampling())] * points, 200
    waves = [[gpu_sizing.Wave.of(need, card, Rates()) for need in needs] for card in cards]
    memory = gpu_sizing.Memory(sizing.state_bytes(needs, 50), 8e9, 64e9)
    replicas, sweeps = gpu_sizing.default_size(needs, waves, Sampling(), memory)
    on_cpu = sizing.default_replicas(needs)
    assert replicas * sweeps >= on_cpu * DEFAULT_SWEEPS
    assert replicas * points >= 0.9 * sum(card.processors for card in cards)
    two_cores = on_cpu * points * needs[0].cost * Rates().core / 2
    assert (warmup + sweeps) * gpu_sizing.sweep_time(waves, replicas) < (warmup + DEFAULT_SWEEPS) * two_cores


@pytest.mark.parametrize(("temperatures", "replicas"), [(1, 736), (7, 105)])
def test_the_points_of_a_curve_share_one_wave(temperatures, replicas, idle, monkeypatch):
    monkeypatch.setitem(idle.ATTRIBUTES, "MultiProcessorCount", 46)
    system = System(particles=200, density=1, slices=8)
    remember_rates(Card.of(0), True, Rates(processor=1))  # Too slow for a second wave
    found = sweep(system, Sampling(backend="cuda", warmup=0, sweeps=1), temperatures=range(1, temperatures + 1))
    assert found.points[0].settings["replicas"] == replicas
    assert [launch.blocks for launch in idle.launches] == [replicas * temperatures]


@pytest.mark.parametrize("short", ["on_card", "on_host", "on_disk"])
def test_default_replicas_stay_within_each_memory(short):
    needs = [need_of(state_point(WORKLOADS["bubble"]), Sampling())] * 8
    waves, state = [[gpu_sizing.Wave.of(need, H100, Rates()) for need in needs]], sizing.state_bytes(needs, 50)
    memory = gpu_sizing.Memory(state, **{"on_card": 80e9, "on_host": 128e9} | {short: 3e9})
    replicas, _ = gpu_sizing.default_size(needs, waves, Sampling(), memory)
    assert 2e9 < replicas * (2 * state + 8 * waves[0][0].scratch_bytes * (short == "on_card")) <= 3e9


@pytest.mark.parametrize(
    ("system", "options", "cores", "takes_the_card"),
    [
        (WORKLOADS["bubble"], {"target_error": 0.02, "target_observable": "fractions"}, 8, False),
        (WORKLOADS["bubble"], {"target_error": 0.002, "target_observable": "f_s"}, 8, True),
        (WORKLOADS["bubble"], {"target_error": 0.002, "target_observable": "f_s", "replicas": 700}, 128, False),
        (WORKLOADS["bubble"], {"sweeps": 1000}, 8, False),
        (WORKLOADS["G"], {"max_time": "1h"}, 8, True),
        (WORKLOADS["film"], {"max_time": "1h", "replicas": 8}, 8, False),
    ],
)
def test_a_card_is_taken_where_it_should_end_sooner(system, options, cores, takes_the_card):
    times = forecast.Forecast([need_of(state_point(system), Sampling())], Sampling(**options), cores)
    assert (times.on_cards([RTX_3070]) < times.on_host()) == takes_the_card


def test_auto_follows_the_forecast_and_a_resume_stays_where_it_was(idle, monkeypatch, capsys, tmp_path):
    def backend(**options):
        brief = Sampling(**BRIEF | {"replicas": 64} | options, threads=1)
        return run(small(), brief, progress=True, output=tmp_path / "r.h5", force=True).settings["backend"]

    monkeypatch.setattr(choice, "driver_is_installed", lambda: True)
    monkeypatch.setitem(idle.ATTRIBUTES, "MultiProcessorCount", 46)
    assert backend() == "cpu" == resume(tmp_path / "r.h5", sweeps=4).settings["backend"] and not idle.contexts
    monkeypatch.setattr(forecast, "START_SECONDS", 0)
    assert backend() == "cuda" and "Back end: cuda (GPU 0, emulated GPU)" in capsys.readouterr().err
    remember_rates(Card.of(0), False, Rates(processor=1))
    assert backend() == "cuda" and backend(seed=None) == "cpu"
    assert "Not using GPU 0, emulated GPU: it should take" in " ".join(capsys.readouterr().err.split())


def test_the_benchmark_times_the_card_and_leaves_its_rate_for_the_sizing(idle, monkeypatch):
    """By this clock each launch on the card takes 1 s, and each on the host 100 s."""
    now = [0.0]
    for device, seconds in ((cuda.CudaDevice, 1), (CpuDevice, 100)):
        monkeypatch.setattr(device, "advance", lambda *_, own=seconds: now.append(now[-1] + own) or True)
    monkeypatch.setattr(station, "time", SimpleNamespace(monotonic=lambda: now[-1]))
    on_card, on_cpu = benchmark(["film"], Sampling(backend="cuda", replicas=32, threads=2, max_time=0.5))["runs"]
    assert (on_card["sweeps_per_second"], on_cpu["sweeps_per_second"]) == (32 / 1, 16 / 100)
    found, cost = measured_rates(Card.of(0), True), need_of(state_point(WORKLOADS["film"]), Sampling()).cost
    assert (found.core * cost, found.processor * cost) == pytest.approx((2 * 100 / 16, 1 / 32))
    assert measured_rates(Card.of(0), False) == Rates()


@pytest.mark.parametrize(("cards", "fits"), [((0, 1), True), ((0, 0), False)])
def test_tasks_that_each_call_their_gpu_0_share_memory_only_on_one_card(cards, fits, idle, monkeypatch):
    stations = []
    for first in cards:
        monkeypatch.setattr(idle, "FIRST_CARD", first)
        stations.append(Station([cuda.CudaDevice(0)], print, CpuDevice(1)))
    ranks = SimpleNamespace(size=2, call=lambda function, *arguments: [function(own, *arguments) for own in stations])
    need = need_of(state_point(WORKLOADS["B"]), Sampling())
    monkeypatch.setattr(idle, "FREE_BYTES", 3000 * sizing.replica_bytes(need.point, "single", 50))
    with contextlib.nullcontext() if fits else pytest.raises(InputError, match="memory on GPU 0"):
        sizing.check_memory([need], 2000, 50, ranks, is_in_memory=False)


def test_only_the_copies_of_a_large_gas_go_to_the_card(idle):
    run(LEAST_LARGE, Sampling(backend="cuda", replicas=32, warmup=12, sweeps=1, seed=1))
    assert [launch.blocks for launch in idle.launches] == [16, 16] * 2


def test_a_hundred_thousand_atoms_stay_within_a_cards_memory(idle, monkeypatch):
    """The stand-in refuses to allocate more than it has. It is a card of 2 GB that could hold 736 blocks."""
    monkeypatch.setitem(idle.ATTRIBUTES, "MultiProcessorCount", 46)
    monkeypatch.setattr(idle, "FREE_BYTES", 2 * 2**30)
    advance(System(particles=100_000, density=1, temperature=0.54, slices=8), 40, strands=True)
    blocks = [launch.blocks for launch in idle.launches]
    assert sum(blocks) == 40 and 10 < blocks[0] < 40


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
