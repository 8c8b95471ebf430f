"""Zheng and Hao's search, move by move, against a scan of all pairs."""

import math
from collections import Counter

import numpy as np
import pytest

from gpublas import HeaviestSubgraph
from gpublas.engine.batch import Batch
from gpublas_kernels.subgraph.paper.heaviest import DIRECTED, RANDOM, RECENCY
from tests.support.batches import advance, batch_after, plan_of, reporter
from tests.support.graphs import random_graph, weight_matrix
from tests.support.subgraphs import SHAPES, assert_links_are_exact, members_of

TENURE = 4


@pytest.mark.parametrize("weights", [None, (1, 9), (-9, 9)])
@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_each_swap_is_the_one_that_the_paper_asks_for(shape, weights):
    check_swaps(shape, weights)


def test_swaps_are_exact_where_every_pair_has_a_weight():
    check_swaps((40, 39), (50, 60))


def check_swaps(shape, weights):
    graph, k = random_graph(*shape, weights=weights), 12
    matrix = weight_matrix(graph)
    first = (np.arange(graph.vertices) < k).astype(np.int8)
    plan = plan_of(HeaviestSubgraph(graph, k), start=first, tenure_min=TENURE, tenure_max=TENURE)
    batch, inside, seen = Batch(plan, 1, range(1)), first.astype(bool), Counter()
    moved = np.arange(graph.vertices) / graph.vertices - 2 * TENURE
    for move in range(1, 250):
        run_state, links = batch.run_states[0], matrix[inside].sum(axis=0)
        gains = (links - links[inside, None] - matrix[inside])[:, ~inside]
        if not run_state["remaining"] and gains.max() <= 0:
            run_state["kind"], run_state["remaining"] = seen.total() % 3, 4
        kind = run_state["kind"] if run_state["remaining"] else "descent"
        now = members_of(advance(batch, move))
        (leaver,), (joiner,) = np.flatnonzero(inside & ~now), np.flatnonzero(now & ~inside)
        gain = links[joiner] - links[leaver] - matrix[leaver, joiner]
        if kind == "descent":
            assert gain == gains.max()
        elif kind == DIRECTED:
            free = moved < move - TENURE
            assert free[joiner]
            assert gain == gains[:, free[~inside]].max()
        elif kind == RECENCY:
            assert (moved[leaver], moved[joiner]) == (moved[inside].min(), moved[~inside].min())
        seen[kind] += 1
        inside, moved[[leaver, joiner]] = now, move
    assert set(seen) == {"descent", DIRECTED, RECENCY, RANDOM}
    assert_links_are_exact(batch, graph)


def test_the_start_drops_the_weakest_vertex_each_time():
    graph = random_graph(60, 30, weights=(1, 30_000))
    matrix, inside = weight_matrix(graph), np.ones(60, bool)
    while inside.sum() > 20:
        inside[np.where(inside, matrix @ inside, math.inf).argmin()] = False
    batch = batch_after(plan_of(HeaviestSubgraph(graph, 20)), 1)
    assert (members_of(batch) != inside).sum() == 2


def test_runs_break_the_ties_of_the_start_differently():
    batch = batch_after(plan_of(HeaviestSubgraph(random_graph(300, 4), 50)), 1, runs=2)
    assert (members_of(batch, 0) != members_of(batch, 1)).sum() > 4


def controller(runs, **param):
    return reporter(plan_of(HeaviestSubgraph(random_graph(50, 3), 9), **param), runs, "score")


def test_the_jump_follows_algorithm_2():
    report = controller(1, jump=5, strong_jump=40, stagnation=2)
    scores = (9, 9, 9, 8, 7, 7, 6, 5)
    lengths = [report(score, improved=i == 0)["remaining"][0] for i, score in enumerate(scores)]
    assert lengths == [5, 6, 7, 5, 5, 6, 40, 5]


def test_the_kinds_follow_algorithm_3():
    report = controller(20_000, stagnation=10, recency_share=0.3)
    for stale in range(11):
        kinds = report(100 - stale, improved=stale == 0)["kind"]
        directed = math.exp(-stale / 10)
        expected = {DIRECTED: directed, RECENCY: 0.3 * (1 - directed), RANDOM: 0.7 * (1 - directed)}
        for kind, share in expected.items():
            assert np.mean(kinds == kind) == pytest.approx(share, abs=0.015)


@pytest.mark.parametrize(
    ("param", "shares"), [({}, (0, 0.3, 0.7)), ({"strong_directed": 1}, (1, 0, 0))]
)
def test_the_strong_jump_is_directed_only_on_request(param, shares):
    report = controller(20_000, stagnation=1, strong_jump=40, recency_share=0.3, **param)
    for stale in range(3):
        run_states = report(100 - stale, improved=stale == 0)
    assert (run_states["remaining"] == 40).all()
    seen = [np.mean(run_states["kind"] == kind) for kind in (DIRECTED, RECENCY, RANDOM)]
    assert seen == pytest.approx(shares, abs=0.015)
