import contextlib
import os
import sys
from pathlib import Path

import pytest

from pimc_gpu.backends import choice
from pimc_gpu.sampling import ladders
from tests.ledger import Ledger

os.environ.setdefault("PIMC_GPU_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels"))
with contextlib.suppress(ImportError):
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
    settings.load_profile("seeded")


def pytest_ignore_collect(collection_path, config):
    """The other files may need packages that a machine with a card lacks."""
    is_of_others = collection_path.name.startswith("test_") and collection_path.parent.name != "gpu"
    return (config.getoption("-m") == "gpu" and is_of_others) or None


def pytest_addoption(parser):
    parser.addoption("--resume", action="store_true", help="Leave out the tests that have passed on this very code.")


def pytest_configure(config):
    if config.getoption("--resume"):
        path = config.cache.mkdir("ledger") / "passed.jsonl"
        config.pluginmanager.register(Ledger(path, is_worker=hasattr(config, "workerinput")))


@pytest.fixture(autouse=True)
def cpu_unless_asked(monkeypatch):
    """Seeds and tolerances are set for the CPU's numbers of replicas."""
    monkeypatch.setattr(choice, "driver_is_installed", lambda: False)


@pytest.fixture(autouse=True)
def probed_kinds_have_one_chain(request, monkeypatch):
    parameters = request.node.callspec.params if hasattr(request.node, "callspec") else {}
    if str(parameters.get("kind")).startswith("probed"):
        monkeypatch.setattr(ladders, "_first_rungs", lambda job, number: [])


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def stand_in(monkeypatch):
    from tests.emulation import cupy_stand_in

    monkeypatch.setitem(sys.modules, "cupy", cupy_stand_in)
    cupy_stand_in.reset()
    return cupy_stand_in
