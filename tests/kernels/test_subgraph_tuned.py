"""The tuned search for dense subgraphs."""

import numpy as np
import pytest

from gpublas import HeaviestSubgraph, QuasiClique, solve
from gpublas.engine.batch import Batch
from tests.support.batches import advance, assert_same_bits, batch_after, plan_of
from tests.support.graphs import graph_of, random_graph
from tests.support.subgraphs import SHAPES, assert_links_are_exact, search


@pytest.mark.parametrize("weights", [None, (-9, 9)])
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_links_stay_exact_in_every_kind_of_round(shape, weights):
    graph = random_graph(*shape, weights=weights)
    plan = plan_of(HeaviestSubgraph(graph, 30), "tuned")
    batch = Batch(plan, 1, range(1))
    for moves in range(1, 100_000, 4999):
        assert_links_are_exact(advance(batch, moves), graph, factor=int(1 / plan.scale.unit))
    assert np.count_nonzero(batch.arrays.operator_counts[0, ::2]) == len(plan.perturbations) - 1
    assert_same_bits(batch, batch_after(plan, moves))


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_links_carry_the_bias_of_the_vertex_weights(shape):
    graph = random_graph(*shape, vertex_weights=(1, 100))
    plan = plan_of(QuasiClique(graph, 0.6), "tuned")
    batch = batch_after(plan, 100_000)
    weight_bias, weights = batch.run_states["weight_bias"][0], graph.vertex_weights
    assert weight_bias > 0
    bias = (weights * (weight_bias / weights.max())).astype(np.int64)
    assert_links_are_exact(batch, graph, factor=plan.model.heaviest_edge, bias=bias)


def test_annealing_pays_on_a_random_graph():
    problem = HeaviestSubgraph(random_graph(2000, 20, weights=(100, 1000)), 600)
    plain = search(problem, "tuned", max_moves=300_000, param={"annealing_share": 0})
    assert plain.perturbations["anneal"]["applied"] == 0
    assert search(problem, "tuned", max_moves=300_000).objective > plain.objective


def test_weight_bias_pays_on_a_weighted_graph():
    problem = QuasiClique(random_graph(500, 400), 0.9, "mod200")
    plain = search(problem, "tuned", param={"weight_bias": 0})
    assert search(problem, "tuned").objective > 1.03 * plain.objective


def test_regrowth_finds_a_clique_that_peeling_discards():
    bipartite = [(a, b) for a in range(30) for b in range(30, 60)]
    clique = [(a, b) for a in range(60, 72) for b in range(60, a)]
    problem = HeaviestSubgraph(graph_of(*bipartite, *clique), 12)
    assert search(problem, "tuned", param={"annealing_share": 0}).objective == 66


def test_the_host_peels_a_large_graph_without_losing_its_densest_part():
    ring = [(vertex, (vertex + 1) % 3000) for vertex in range(3000)]
    clique = [(a, b) for a in range(0, 600, 100) for b in range(0, a, 100)]
    problem = HeaviestSubgraph(graph_of(*ring, *clique), 6)
    members = plan_of(problem, "tuned", peeling=10).model.first_set.members
    assert (members.sum(), members[:600:100].sum()) == (16, 6)
    assert search(problem, "tuned", max_moves=1, param={"peeling": 10}).objective == 15


@pytest.mark.parametrize("strategy", ["paper", "tuned"])
def test_a_policy_may_ask_for_any_kind_at_any_time(strategy):
    def policy(reports):
        return reports.moves * 7919 % 101 % len(reports.kinds), 1 + reports.moves % 500

    graph = random_graph(40, 10, vertex_weights=(1, 9))
    for problem in (HeaviestSubgraph(graph, 8), QuasiClique(graph, 0.7)):
        options = {"seed": 1, "runs": 2, "threads": 1, "max_moves": 20_000, "backend": "cpu"}
        result = solve(problem, strategy=strategy, policy=policy, **options)
        assert result.objective >= 0.8 * search(problem, "tuned").objective
