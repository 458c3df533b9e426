"""Large gases on large and small cards, up to their first launch there. Their arrays have sizes, but take no memory."""

import dataclasses
import math
from types import SimpleNamespace

import numpy as np
import pytest

from pimc_gpu import Sampling, System, run, sweep
from pimc_gpu.backends import choice
from pimc_gpu.backends.card import Card
from pimc_gpu.backends.cpu import CpuDevice
from pimc_gpu.checks.benchmark import WORKLOADS
from pimc_gpu.points.slices import state_point
from pimc_gpu.sampling import forecast, launching, rates, sizing
from pimc_gpu.sampling.beginning import need_of
from pimc_gpu.state.chain import Chain
from tests.support import CASE_B, long_except

GASES = {name: WORKLOADS[name] for name in ("bubble", "shell", "trap")}
GASES["100,000"] = dataclasses.replace(WORKLOADS["bubble"], particles=100_000, radius="63.2um")
H100 = {
    "ComputeCapabilityMajor": 9,
    "ComputeCapabilityMinor": 0,
    "MultiProcessorCount": 132,
    "MaxThreadsPerMultiProcessor": 2048,
    "MaxBlocksPerMultiprocessor": 32,
    "MaxSharedMemoryPerMultiprocessor": 228 * 1024,
}


class Launched(Exception):
    pass


@pytest.fixture
def h100(stand_in, monkeypatch, tmp_path):
    """Beside 128 GiB. The first launch on it raises its blocks, the resident ones, and the share of memory in use."""

    def launch(kernel, grid, block, args, shared_mem):
        resident = stand_in.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(kernel.kernel.ptr, *block, shared_mem)
        free, total = stand_in.cuda.runtime.memGetInfo()
        raise Launched(SimpleNamespace(blocks=grid[0], resident=132 * resident, used=1 - free / total))

    def copy_parents(chain):
        chain.arrays = {
            name: np.broadcast_to(rows[0], (chain.planned, *rows.shape[1:])) for name, rows in chain.arrays.items()
        }

    for name, value in H100.items():
        monkeypatch.setitem(stand_in.ATTRIBUTES, name, value)
    monkeypatch.setattr(stand_in, "FREE_BYTES", 80 * 10**9)
    monkeypatch.setattr(stand_in, "IS_HOLLOW", True)
    monkeypatch.setattr(stand_in.RawKernel, "compile", lambda kernel: None)
    monkeypatch.setattr(stand_in.RawKernel, "__call__", launch)
    monkeypatch.setattr(Chain, "copy_parents", copy_parents)
    monkeypatch.setattr(np, "ascontiguousarray", np.asarray)
    monkeypatch.setattr(choice, "driver_is_installed", lambda: True)
    monkeypatch.setattr(rates, "_path", lambda card, strands: tmp_path / "none")
    for module in (forecast, launching, sizing):
        monkeypatch.setattr(module, "free_host_bytes", lambda: 2**37)
    return stand_in


@pytest.fixture
def idle_host(monkeypatch):
    monkeypatch.setattr(CpuDevice, "foresee", lambda *_: None)
    monkeypatch.setattr(CpuDevice, "prepare", lambda *_: 1)
    monkeypatch.setattr(CpuDevice, "advance", lambda *_: True)


def first_launch(function, system, temperatures=None, **options):
    lists = {"temperatures": temperatures} if temperatures else {}
    with pytest.raises(Launched) as launched:
        function(system, Sampling(threads=16, seed=1, **options), **lists, progress=True)
    return launched.value.args[0]


@pytest.mark.long
@pytest.mark.parametrize("name", GASES)
def test_an_h100_is_kept_busy_with_the_tuning_of_a_real_warmup(name, h100):
    launch = first_launch(run, GASES[name], backend="cuda", warmup=12)
    print(launch)
    assert launch.blocks >= 0.8 * launch.resident or launch.used >= 0.8


@pytest.mark.usefixtures("idle_host")
@pytest.mark.parametrize("gigabytes", [80, 8])
@pytest.mark.parametrize("name", long_except(GASES, ["bubble"]))
def test_a_card_is_filled_with_blocks_or_with_their_memory(name, gigabytes, h100, monkeypatch):
    monkeypatch.setattr(h100, "FREE_BYTES", gigabytes * 10**9)
    launch = first_launch(run, GASES[name], backend="cuda", warmup=2)
    assert launch.blocks >= 0.8 * launch.resident or launch.used >= 0.8


@pytest.mark.usefixtures("idle_host")
@pytest.mark.parametrize(("gigabytes", "backend"), [(80, "auto"), (8, "cuda")])
def test_a_precise_curve_fills_a_card_and_auto_takes_a_large_one(gigabytes, backend, h100, monkeypatch, capsys):
    monkeypatch.setattr(h100, "FREE_BYTES", gigabytes * 10**9)
    monkeypatch.setattr(Chain, "awaits_copies", property(lambda chain: chain.has_only_parents))
    rules = {"target_error": 0.003, "target_observable": "f_s"}
    launch = first_launch(sweep, GASES["bubble"], "3nK:10nK:8", backend=backend, **rules)
    assert launch.blocks >= 0.8 * launch.resident or launch.used >= 0.8
    assert ("Using GPU 0, emulated GPU: it should take" in capsys.readouterr().err) == (backend == "auto")


@pytest.mark.parametrize(("system", "rules"), [(System(**CASE_B), {}), (GASES["bubble"], {"target_error": 0.02})])
def test_auto_takes_the_cpu_for_a_run_of_seconds(system, rules, h100, monkeypatch, capsys):
    def stop(*_):
        raise Launched(None)

    monkeypatch.setattr(CpuDevice, "foresee", stop)
    first_launch(run, system, **rules, target_observable="f_s")
    assert "Not using a GPU: the CPU should be done in" in capsys.readouterr().err and not h100.contexts


def test_the_card_wins_ever_more_as_the_target_falls(h100):
    needs, gains = [need_of(state_point(GASES["bubble"]), Sampling())], []
    for target in (0.02, 0.005, 0.002, 0.0005):
        times = forecast.Forecast(needs, Sampling(target_error=target, target_observable="f_s"), cores=16)
        gains.append(math.log(times.on_host() / times.on_cards([Card.of(0)])))
    assert gains == sorted(gains) and gains[0] < 0 < gains[2]
