"""The host's reductions and bounds, against an exact solver."""

import networkx as nx
import numpy as np
import pytest

from gpublas.engine.clock import Clock
from gpublas.problems.clique.packing import Packing, assignment_with
from gpublas.problems.clique.reduction import cover_bound, reduce_conflicts, survey_cliques
from tests.support.graphs import random_graph

WEIGHTS = [(1, 1), (1, 3), (1, 100)]


def packing_of(graph, joined, start=None):
    return Packing(graph.vertex_weights, graph.tails, graph.heads, joined, start)


def network_of(packing):
    network = nx.empty_graph(packing.vertices)
    network.add_edges_from(zip(packing.tails.tolist(), packing.heads.tolist(), strict=True))
    nx.set_node_attributes(network, dict(enumerate(packing.weights.tolist())), "weight")
    return network


def optimum(packing):
    network = network_of(packing)
    if not packing.joined:
        network = nx.complement(network)
        nx.set_node_attributes(network, dict(enumerate(packing.weights.tolist())), "weight")
    members, weight = nx.max_weight_clique(network)
    return assignment_with(np.array(members, int), packing.vertices), weight


def is_independent(packing, chosen):
    return not (chosen[packing.tails] & chosen[packing.heads]).any()


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("degree", [2, 3.5, 6])
def test_the_rules_keep_the_optimum_and_any_start(weights, degree):
    applied = 0
    for seed in range(25):
        graph = random_graph(24, degree, seed, vertex_weights=weights)
        start = nx.maximal_independent_set(network_of(packing_of(graph, False)), seed=seed)
        packing = packing_of(graph, False, assignment_with(start, 24))
        best = optimum(packing)[1]
        assert cover_bound(packing, Clock()) >= best
        if reduced := reduce_conflicts(packing, Clock()):
            applied += 1
            chosen, weight = optimum(reduced.rest)
            whole = reduced.lift(chosen)
            assert is_independent(packing, whole)
            assert weight + reduced.banked == packing.weights @ whole == best
            assert is_independent(reduced.rest, reduced.rest.start)
            kept = reduced.rest.weights @ reduced.rest.start + reduced.banked
            assert kept >= packing.weights @ packing.start
    assert applied


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("backtrack", [False, True])
def test_a_survey_loses_no_heavier_clique(weights, backtrack):
    for seed in range(10):
        packing = packing_of(random_graph(50, 22, seed, vertex_weights=weights), True)
        survey, best = survey_cliques(packing, Clock(), backtrack=backtrack), optimum(packing)[1]
        assert nx.density(network_of(packing).subgraph(survey.clique.tolist())) == 1
        assert packing.weights[survey.clique].sum() == survey.weight
        assert max(survey.weight, optimum(packing.among(survey.kept))[1]) == best
        assert survey.bounds.max(initial=survey.weight) >= best
        assert not (backtrack and len(survey.roots))
