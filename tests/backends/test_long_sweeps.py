"""No kernel runs for long: sweeps span launches, worms give up, and parents warm up on the host."""

import signal

import numpy as np
import pytest

from pimc_gpu import Interrupted, Sampling, System, exact, resume, run
from pimc_gpu.backends import cuda
from pimc_gpu.compilation import block
from pimc_gpu.state import families
from pimc_gpu.state.chain import Chain
from tests.physics.test_relocation import relocate
from tests.support import KINDS, assert_agrees, long_except, measures_of, numbers, small, stored_chain

pytestmark = pytest.mark.usefixtures("in_empty_folder")
STUCK = System(
    particles=20,
    radius=1,
    temperature=4,
    potential="gaussian",
    strength=2000,
    range=0.3,
    action="primitive",
    slices=100,
)


def pause_after(looks, monkeypatch):
    """The emulated clock ticks once for each look at it."""
    monkeypatch.setattr(cuda, "PAUSE_SECONDS", looks / 1.7e9)


@pytest.mark.parametrize("kind", long_except(KINDS, ("weak",)))
def test_sweeps_that_span_launches_have_the_same_bits(kind, stand_in, monkeypatch):
    monkeypatch.setattr(block, "MOST_WITHOUT_PAUSES", 0)
    monkeypatch.setattr(stand_in.cuda.driver, "occupancyMaxActiveBlocksPerMultiprocessor", lambda *_: 2)
    relocate(monkeypatch, 2)
    sampling = Sampling(replicas=3, warmup=0, sweeps=2, seed=1, backend="cuda", **measures_of(kind))
    whole, launches = run(small(kind), sampling, output="whole.h5"), len(stand_in.launches)
    pause_after(1, monkeypatch)
    assert numbers(run(small(kind), sampling, output="cut.h5")) == numbers(whole)
    assert (stored_chain("cut.h5")[0] == stored_chain("whole.h5")[0]).all()
    assert len(stand_in.launches) >= 4 * launches


def test_a_signal_is_obeyed_within_a_sweep(stand_in, monkeypatch):
    launch, sampling = stand_in.RawKernel.__call__, Sampling(replicas=2, warmup=0, sweeps=1, seed=1, backend="cuda")

    def signalling(*arguments, **options):
        launch(*arguments, **options)
        if len(stand_in.launches) == 3:
            signal.raise_signal(signal.SIGUSR1)

    pause_after(1, monkeypatch)
    monkeypatch.setattr(stand_in.RawKernel, "__call__", signalling)
    with pytest.raises(Interrupted):
        run(small("weak"), sampling, output="r.h5")
    assert len(stand_in.launches) == 3
    pause_after(10**9, monkeypatch)
    assert numbers(resume("r.h5")) == numbers(run(small("weak"), sampling))


@pytest.mark.long
def test_a_worm_that_cannot_close_is_given_up_with_a_warning():
    result = run(STUCK, Sampling(replicas=16, warmup=0, sweeps=1, seed=1), output="r.h5")
    assert result.sweeps == 1 and "stuck_worms" in result.warning_kinds
    assert (np.sort(stored_chain("r.h5")[1]) == np.arange(20)).all()


@pytest.mark.long
def test_a_gpu_gives_up_the_same_worms(stand_in, monkeypatch):
    """Each round ends after one open step, long before the worm has had its closed ones."""
    fields = Chain.task_fields
    monkeypatch.setattr(Chain, "task_fields", lambda chain: fields(chain) | {"most_steps": 1, "closed_steps": 10**6})
    for backend in ("cpu", "cuda"):
        run(small(), Sampling(replicas=2, warmup=0, sweeps=1, seed=1, backend=backend), output=backend)
        assert list(stored_chain(backend)[2]["stuck_worms"]) == [1, 1]
    assert stored_chain("cuda")[0] == pytest.approx(stored_chain("cpu")[0], abs=1e-4)


@pytest.mark.long
def test_parents_warm_up_on_the_host_and_their_copies_sample_on_the_card(stand_in, monkeypatch):
    """The emulation is too slow for a gas that is really large."""
    monkeypatch.setattr(families, "MOST_IN_A_SMALL_GAS", 20)
    system = System(particles=21, density=1, temperature=0.7, slices=4)
    options = {"replicas": 16, "seed": 1, "backend": "cuda"}
    whole = run(system, Sampling(**options, sweeps=6, threads=1))
    assert (whole.settings["backend"], whole.settings["families"]) == ("cuda", 8)
    assert {launch.blocks for launch in stand_in.launches} == {16} and whole.settings["warmup"] >= 44
    for name, most in (("energy", 1), ("superfluid_fraction", 0.05), ("condensate_fraction", 0.05)):
        assert_agrees(whole.observables[name], exact(system).observables[name].mean, most_error=most)
    run(system, Sampling(**options, sweeps=2, threads=2), output="r.h5")
    assert numbers(resume("r.h5", sweeps=6)) == numbers(whole)
