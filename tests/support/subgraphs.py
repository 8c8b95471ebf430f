"""Oracles for the dense subgraph problems."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from gpublas import solve
from gpublas_kernels.subgraph.state import INSIDE, OUTSIDE
from tests.support.graphs import weight_matrix

STRATEGIES = ("paper", "tuned")
SHAPES = {"matrix": (90, 40), "lists": (300, 4), "tree": (3500, 2)}


def search(problem, strategy, **options):
    defaults = {"seed": 1, "runs": 1, "backend": "cpu", "max_moves": 100_000}
    return solve(problem, strategy=strategy, **defaults | options)


def members_of(batch, row=0):
    return batch.state(row).solution.current[: batch.plan.model.edges.vertices].astype(bool)


def assert_links_are_exact(batch, graph, row=0, factor=1, bias=0):
    """The gains, groups and totals equal those worked out from the graph."""
    inside, run_state, gains = members_of(batch, row), batch.run_states[row], batch.state(row).gains
    links = np.zeros(graph.vertices, np.int64)
    for ends, others in ((graph.tails, graph.heads), (graph.heads, graph.tails)):
        np.add.at(links, ends, factor * graph.weights * inside[others])
    expected = np.where(inside, -(links + bias), links + bias)
    np.testing.assert_array_equal(gains.keys[: graph.vertices], expected)
    assert not (gains.groups[: graph.vertices] & np.where(inside, OUTSIDE, INSIDE)).any()
    assert (run_state["size"], run_state["inner"]) == (inside.sum(), links[inside].sum() // 2)


def heaviest_by_enumeration(graph, k):
    matrix = weight_matrix(graph).tolist()
    return max(
        sum(Fraction(matrix[a][b]) for a, b in itertools.combinations(chosen, 2))
        for chosen in itertools.combinations(range(graph.vertices), k)
    )


def quasi_clique_by_enumeration(graph, gamma, weights):
    sets = np.array(list(itertools.product((0, 1), repeat=graph.vertices)))
    edges = (sets[:, graph.tails] & sets[:, graph.heads]).sum(axis=1)
    needed = np.array([math.ceil(gamma * math.comb(s, 2)) for s in range(graph.vertices + 1)])
    return (sets[edges >= needed[sets.sum(axis=1)]] @ weights).max()


def best_by_milp(graph, size, vertex_values, edge_values, least_edges=0):
    """The best set of this size, for values that are not negative; 0 if there is none."""
    vertices, edges = np.eye(graph.vertices), np.eye(graph.edges)
    ends = [np.hstack([-vertices[end], edges]) for end in (graph.tails, graph.heads)]
    incidence = (vertices[graph.tails] + vertices[graph.heads]).T
    is_vertex = np.r_[np.ones(graph.vertices), np.zeros(graph.edges)]
    constraints = [
        LinearConstraint(np.vstack(ends), ub=0),
        LinearConstraint(np.hstack([(1 - size) * vertices, incidence]), ub=0),
        LinearConstraint(is_vertex, size, size),
        LinearConstraint(1 - is_vertex, lb=least_edges),
    ]
    answer = milp(
        -np.r_[vertex_values, edge_values],
        constraints=constraints,
        integrality=is_vertex,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert answer.status in (0, 2)
    return round(-answer.fun) if answer.success else 0
