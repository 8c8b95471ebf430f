"""The compiled device code of the dense subgraph searches against the CPU."""

import pytest

from gpublas import HeaviestSubgraph, QuasiClique
from tests.support.batches import assert_cuda_equals_cpu, plan_of
from tests.support.graphs import random_graph
from tests.support.subgraphs import SHAPES

SHORT_ROUNDS = {
    ("k-subgraph", "paper"): {"stagnation": 3},
    ("quasi-clique", "paper"): {"restart": 30},
    ("k-subgraph", "tuned"): {"first_stage": 20_000, "jump": 10},
    ("quasi-clique", "tuned"): {"first_stage": 20_000, "jump": 10},
}


def plan_for(name, strategy, shape, weights=None):
    graph = random_graph(*SHAPES[shape], weights=weights, vertex_weights=(1, 20))
    problem = HeaviestSubgraph(graph, 20) if name == "k-subgraph" else QuasiClique(graph, 0.6)
    return plan_of(problem, strategy, **SHORT_ROUNDS[name, strategy])


@pytest.mark.parametrize(("control", "team"), [("host", 32), ("device", 64)])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("name", "strategy"), SHORT_ROUNDS)
def test_cuda_equals_the_cpu(device, name, strategy, shape, control, team):
    weights = (-9, 9) if control == "device" else None
    moves = 2000 if strategy == "tuned" else 400
    assert_cuda_equals_cpu(
        plan_for(name, strategy, shape, weights), moves, device, control, team, 1
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize("strategy", ["paper", "tuned"])
def test_cuda_equals_the_cpu_with_wide_weights(device, strategy):
    for shape in SHAPES:
        plan = plan_for("k-subgraph", strategy, shape, (-(10**14), 10**14))
        assert_cuda_equals_cpu(plan, 1000, device, "device", 64, 1)
