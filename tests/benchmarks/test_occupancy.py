import importlib
import threading
from pathlib import Path

import pytest

from gpublas import MaxCut, solve
from gpublas.engine.search import Search
from gpublas.settings import Settings
from tests.support.graphs import random_graph
from tests.support.results import trajectories

CUT = MaxCut(random_graph(300, 7, weights=(-1, 1)))
pytestmark = pytest.mark.exhaustive


@pytest.fixture
def virtual(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("virtual")


@pytest.mark.parametrize("control", ["auto", "host", "device"])
def test_the_virtual_device_makes_the_cpu_s_runs(virtual, control):
    options = {"seed": 1, "runs": 9, "max_moves": 30_000}
    settings = Settings(backend="cuda", control=control, **options)
    result = Search(CUT, settings, machine=virtual.VirtualDevice().machine()).run()
    assert trajectories(result) == trajectories(solve(CUT, backend="cpu", **options))


@pytest.mark.parametrize(("slowness", "backend"), [(1, "cuda"), (10_000, "cpu")])
def test_a_trial_picks_the_faster_back_end(virtual, slowness, backend):
    settings = Settings(1, runs=256, time_limit=100, strategy="paper", threads=1)
    machine, stop = virtual.VirtualDevice(slowness).machine(), threading.Event()
    search = Search(CUT, settings, None, lambda now: now.moves and stop.set(), None, stop, machine)
    assert search.run().backend == backend
