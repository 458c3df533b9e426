"""A real card, against exact values and against the CPU back end. These need no package but pytest."""

import numpy as np
import pytest

from pimc_gpu import InputError, Sampling, System, exact, resume, run, self_test
from pimc_gpu.backends import card, cuda
from pimc_gpu.compilation import block
from pimc_gpu.storage.format import read_job
from tests.support import KINDS, assert_agrees, measures_of, small

pytestmark = pytest.mark.gpu


@pytest.fixture(autouse=True)
def gpu():
    try:
        card.count_devices()
    except InputError as error:
        pytest.skip(str(error).partition(".")[0])


def went_on(path, system, backend, sweeps, **options):
    """The arrays of a run that has warmed up on the CPU, and its result."""
    run(system, Sampling(replicas=3, warmup=24, sweeps=1, seed=1, backend="cpu", **options), output=path)
    result = resume(path, sweeps=sweeps, backend=backend)
    assert result.settings["backend"] == backend
    return read_job(path).chains[0][0].arrays, result


def test_self_test_passes():
    assert [check for check in self_test(Sampling(backend="cuda")) if not check["passed"]] == []


@pytest.mark.parametrize("kind", KINDS)
def test_its_beads_and_sums_follow_the_cpu(kind, tmp_path):
    """The kinds include modes, traps and test particles. In double precision, rounding flips no decision."""
    (on_cpu, _), (on_card, result) = (
        went_on(tmp_path / backend, small(kind), backend, 12, precision="double", **measures_of(kind))
        for backend in ("cpu", "cuda")
    )
    assert kind not in ("weak", "shell", "trap") or result.acceptance["relocation"].mean > 0
    for name in on_cpu:
        np.testing.assert_allclose(on_card[name], on_cpu[name], rtol=1e-6, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("kind", ["charges", "electrons", "modes", "weak", "trap"])
def test_pauses_change_no_bit(kind, tmp_path, monkeypatch):
    """The first two are in lockstep."""
    monkeypatch.setattr(block, "MOST_WITHOUT_PAUSES", 0)
    whole, _ = went_on(tmp_path / "whole", small(kind), "cuda", 3, **measures_of(kind))
    monkeypatch.setattr(cuda, "PAUSE_SECONDS", 0)
    paused, _ = went_on(tmp_path / "paused", small(kind), "cuda", 3, **measures_of(kind))
    for name in whole:
        np.testing.assert_array_equal(paused[name], whole[name], err_msg=name)


def test_copies_fill_it_and_have_the_exact_values():
    system = System(particles=300, temperature=0.8, trap=1, detuning=12, rabi_frequency=8)
    found, true = run(system, Sampling(backend="cuda", sweeps=16, seed=1)), exact(system)
    assert found.settings["replicas"] >= 8 * card.Card.of(0).processors
    assert_agrees(found.energy, true.energy.mean, most_error=2, bias=0.005)
    assert_agrees(found.condensate_fraction, true.condensate_fraction.mean, most_error=0.01, bias=0.01)


def test_two_charges_have_their_exact_entropy():
    system = System(particles=2, radius=2, beta=4, potential="coulomb")
    found = run(system, Sampling(backend="cuda", entropy=True, seed=1, sweeps=300, replicas=64))
    assert_agrees(found.entropy, 2.561043, most_error=0.026, bias=0.01)
    assert_agrees(found.chemical_potential, 0.343862, most_error=0.01, bias=0.005)
