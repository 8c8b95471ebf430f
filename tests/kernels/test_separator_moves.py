"""The separator moves, step by step, against a slow and obvious model."""

import numpy as np
import pytest

from gpublas import VertexSeparator
from gpublas.engine.batch import Batch
from gpublas_kernels.separator.paper import DIRECTED
from gpublas_kernels.separator.state import SEPARATOR
from tests.support.batches import advance, batch_after, plan_of
from tests.support.graphs import random_graph, weight_matrix

GRAPHS = {
    "dense": lambda: random_graph(40, 28, vertex_weights=(0, 9)),
    "sparse": lambda: random_graph(120, 7, vertex_weights=(1, 9)),
    "tree": lambda: random_graph(1600, 3, vertex_weights=(1, 10**12)),
}


def naive(graph, places):
    """The contacts and the gains, by [vertex, shore]."""
    opposite = np.stack([places == 1, places == 0], axis=1)
    matrix, costs = weight_matrix(graph), graph.vertex_weights[:, None]
    return matrix @ opposite, costs - matrix @ (opposite * costs)


@pytest.mark.parametrize("param", [{}, {"max_directed": 0}, {"lasting_tabu": 1}])
@pytest.mark.parametrize("shape", GRAPHS)
def test_the_state_matches_a_recomputation(shape, param):
    graph = GRAPHS[shape]()
    vertices, plan = (
        graph.vertices,
        plan_of(VertexSeparator(graph, max_shore=graph.vertices // 2 - 1), **param),
    )
    assert bool(plan.state.gains.depth) == (shape == "tree")
    batch = Batch(plan, 3, range(1))
    for moves in (1, 50, 5000):
        state, run_state = advance(batch, moves).state(0), batch.run_states[0]
        places = state.solution.current[:vertices]
        contacts, gains = naive(graph, places)
        separator = np.flatnonzero(places == SEPARATOR).tolist()
        assert state.contacts.tolist() == contacts.ravel().tolist()
        assert state.gains.keys[: 2 * vertices].tolist() == gains.ravel().tolist()
        assert sorted(state.members[: run_state["size_c"]]) == separator
        assert (np.flatnonzero(state.gains.groups) // 2).tolist() == sorted(2 * separator)
        assert [run_state["size_a"], run_state["size_b"]] == [
            (places == 0).sum(),
            (places == 1).sum(),
        ]
        assert run_state["cost"] == graph.vertex_weights[separator].sum()


@pytest.mark.parametrize("lasting", [0, 1])
@pytest.mark.parametrize("shape", ["dense", "sparse"])
def test_each_move_is_the_one_that_the_paper_prescribes(shape, lasting):
    graph, tenure = GRAPHS[shape](), 5
    problem, vertices, matrix = VertexSeparator(graph), graph.vertices, weight_matrix(graph)
    tenures = {"least_size": 1000, "tenure_min": 0.0055, "tenure_max": 0.0055}
    jumps = {"jump_min": 0.008, "jump_max": 0.008, "min_directed": 0.7, "max_directed": 0.7}
    plan = plan_of(problem, lasting_tabu=lasting, relocation=0, **tenures, **jumps)
    batch = batch_after(plan, 100)
    free_at = np.zeros((vertices, 2), int)
    checked = set()
    for move in range(101, 500):
        before, old = batch.state(0).solution.current[:vertices].copy(), batch.run_states[0].copy()
        rounds = batch.arrays.operator_counts[0, ::2].sum()
        after, new = advance(batch, move).state(0).solution.current[:vertices], batch.run_states[0]
        contacts, gains = naive(graph, before)
        sizes = np.bincount(before, minlength=2)[:2]
        legal = (before == SEPARATOR)[:, None] & (contacts < sizes[::-1])
        legal &= sizes < problem.options["max_shore"]
        if not legal.any():
            continue

        (vertex,) = np.flatnonzero((before == SEPARATOR) & (after != SEPARATOR))
        shore = after[vertex]
        evicted = (before != SEPARATOR) & (after == SEPARATOR)
        assert legal[vertex, shore]
        assert (evicted == ((before == 1 - shore) & (matrix[vertex] > 0))).all()

        new_round = batch.arrays.operator_counts[0, ::2].sum() > rounds
        if new_round:
            assert gains[legal].max() <= 0
            free_at *= lasting
        allowed = legal & ((free_at <= move) | (old["score"] + gains > old["best"]))
        if not new_round and not old["remaining"]:
            assert gains[vertex, shore] == gains[legal].max() > 0
            checked.add("descent")
        elif new["kind"] == DIRECTED and allowed.any() and move > 101 + tenure:
            assert allowed[vertex, shore]
            assert gains[vertex, shore] == gains[allowed].max()
            checked.add("directed")
        free_at[evicted, 1 - shore] = move + 1 + tenure
    assert checked == {"descent", "directed"}


def test_the_start_is_feasible_and_differs_between_runs():
    problem = VertexSeparator(random_graph(600, 4), max_shore=200)
    plan = plan_of(problem)
    batch = batch_after(plan, 1, runs=2)
    first, second = (plan.decode(batch.state(row).solution.current) for row in range(2))
    assert problem.objective_of(first) == batch.run_states["cost"][0]
    assert (first != second).mean() > 0.5
