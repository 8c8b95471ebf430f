"""LS4WQC, move by move, against a naive version that updates every vertex at every swap."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from gpublas import QuasiClique
from gpublas.engine.batch import Batch
from gpublas_kernels.subgraph.paper.quasi_clique import RESTART
from tests.support.batches import advance, plan_of
from tests.support.graphs import random_graph, weight_matrix
from tests.support.subgraphs import assert_links_are_exact, members_of

MOST_SWAPS = 40


class Naive:
    def __init__(self, graph, gamma, by_degree):
        self.matrix, self.weights = weight_matrix(graph), graph.vertex_weights
        self.gamma, self.by_degree = gamma, by_degree
        self.inside = np.zeros(graph.vertices, bool)
        self.moved = np.zeros(graph.vertices, int)
        self.forget()

    def forget(self):
        self.saturation, self.threshold, self.conf = np.zeros((3, len(self.inside)), int)
        self.conf += 1
        self.failures = 0

    @property
    def links(self):
        return self.matrix[self.inside].sum(axis=0)

    @property
    def dense(self):
        return self.links[self.inside].sum() // 2 >= self.gamma * math.comb(self.inside.sum(), 2)

    def best(self, candidates, sign):
        first, second = (
            (self.links, self.saturation) if self.by_degree else (self.weights, self.links)
        )
        priorities = {v: (sign * first[v], sign * second[v]) for v in np.flatnonzero(candidates)}
        top = max(priorities.values(), default=None)
        return {vertex for vertex, priority in priorities.items() if priority == top}

    def may_add(self):
        choices = set()
        for row in self.matrix[self.inside]:
            outside = (row > 0) & ~self.inside
            allowed = outside & (self.conf > self.threshold)
            choices |= self.best(allowed if allowed.any() else outside, 1)
        return choices or set(np.flatnonzero(~self.inside))

    def toggle(self, vertex):
        self.inside[vertex] ^= True
        self.moved[vertex] += 1
        self.saturation[vertex] = self.conf[vertex] = 0
        if self.inside[vertex]:
            self.conf += self.matrix[vertex] * ~self.inside
            self.threshold[vertex] = (self.threshold[vertex] + 1) % 7

    def swap(self, joiner, leaver):
        old = self.inside.copy()
        self.toggle(joiner)
        assert leaver in self.best(old, -1)
        self.toggle(leaver)
        degrees, links = self.matrix.sum(axis=0), self.links
        self.saturation += np.where(self.inside, degrees - links - degrees.max(), links)
        self.failures += 1


@pytest.mark.parametrize("p", [0, 1])
@pytest.mark.parametrize(("shape", "gamma"), [((70, 35), "0.75"), ((200, 5), "0.4")])
def test_each_move_follows_algorithm_1(shape, gamma, p):
    graph = random_graph(*shape, vertex_weights=(1, 5))
    plan = plan_of(QuasiClique(graph, gamma), p=p, restart=MOST_SWAPS, least_moved_share=1)
    batch, naive, seen = Batch(plan, 1, range(1)), Naive(graph, Fraction(gamma), p), Counter()
    for move in range(1, 600):
        now, run_state = members_of(advance(batch, move)), batch.run_states[0]
        joined, left = np.flatnonzero(now & ~naive.inside), np.flatnonzero(naive.inside & ~now)
        if run_state["kind"] == RESTART and len(left):
            step = "empty"
            assert naive.failures == MOST_SWAPS
            naive.toggle(*left)
            if not now.any():
                naive.forget()
        elif run_state["building"]:
            step = "build"
            candidates = ~naive.inside & ((naive.links > 0) | (not naive.inside.any()))
            assert candidates[joined]
            assert naive.moved[joined] == naive.moved[candidates].min()
            naive.toggle(*joined)
            assert naive.dense
        else:
            step = "add" if naive.dense else "swap"
            assert joined[0] in naive.may_add()
            if naive.dense:
                naive.toggle(*joined)
                naive.failures = 0
            else:
                naive.swap(*joined, *left)
        np.testing.assert_array_equal(naive.inside, now)
        assert run_state["score"] == (naive.weights[now].sum() if naive.dense else -(2**63))
        seen[step] += 1
    assert set(seen) == {"empty", "build", "add", "swap"}
    assert_links_are_exact(batch, graph)


def test_the_defaults_are_the_published_ones():
    plan = plan_of(QuasiClique(random_graph(20, 5), 0.9))
    model = plan.model
    assert (model.degree_share, model.least_moved_share, model.thresholds) == (0.6, 0.8, 7)
    assert plan.rule.swaps == 4000
