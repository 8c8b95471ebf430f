import csv
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpublas import InfeasibleError, InputError, VertexSeparator, solve
from gpublas.problems.separator.reduction import packed_components
from tests.support.graphs import complete_graph, graph_of, grid_graph, random_graph

strategies = pytest.mark.parametrize("strategy", ["paper", "tuned"])


def enumerated(graph, costs, max_shore):
    places = np.indices((3,) * graph.vertices, np.int8).reshape(graph.vertices, -1).T
    feasible = (places[:, graph.tails] + places[:, graph.heads] != 1).all(axis=1)
    for shore in (0, 1):
        sizes = (places == shore).sum(axis=1)
        feasible &= (sizes >= 1) & (sizes <= max_shore)
    return ((places[feasible] == 2) @ costs).min()


def path(vertices):
    return graph_of(*itertools.pairwise(range(vertices)))


def cliques(*sizes):
    bounds = itertools.pairwise(itertools.accumulate(sizes, initial=0))
    pairs = (pair for ends in bounds for pair in itertools.combinations(range(*ends), 2))
    return graph_of(*pairs, vertices=sum(sizes))


@strategies
@pytest.mark.parametrize("seed", range(48))
def test_optima_match_enumeration(seed, strategy):
    rng = np.random.default_rng(seed)
    vertices = int(rng.integers(6, 11))
    graph = random_graph(vertices, rng.uniform(1, vertices - 3), seed)
    costs = rng.integers(*[(1, 2), (1, 30), (0, 4)][seed % 3], vertices)
    max_shore = int(rng.integers(1, vertices + 1))
    problem = VertexSeparator(graph, max_shore=max_shore, vertex_weights=costs)
    result = solve(problem, runs=1, max_moves=20_000, seed=seed, strategy=strategy)
    assert result.objective == enumerated(graph, costs, max_shore)
    assert problem.evaluate(result.solution) == result.objective


@pytest.mark.parametrize(
    ("graph", "reason"),
    [
        (graph_of(vertices=0), "has 0"),
        (graph_of(vertices=1), "has 1"),
        (graph_of((0, 1)), "adjacent"),
        (graph_of((0, 1, 0)), "adjacent"),
        (complete_graph(6), "adjacent"),
    ],
)
def test_a_graph_without_a_separator_is_told_why(graph, reason):
    with pytest.raises(InfeasibleError, match=reason):
        solve(VertexSeparator(graph))


@strategies
@pytest.mark.parametrize(
    ("graph", "cost"),
    [
        (graph_of(vertices=2), 0),
        (graph_of(vertices=5), 1),
        (path(3), 1),
        (path(41), 1),
        (cliques(5, 5), 0),
        (cliques(3, 3, 2, 2, 2), 0),
        (cliques(6, 4), 1),
        (graph_of((0, 1, 0), (1, 2, -4), (2, 3, 0)), 1),
    ],
)
def test_a_plain_optimum_is_proven(graph, cost, strategy):
    result = solve(VertexSeparator(graph), time_limit=600, strategy=strategy)
    assert (result.objective, result.stop_reason) == (cost, "optimal")


@given(st.lists(st.integers(1, 9), min_size=1, max_size=9), st.integers(0, 3))
def test_components_are_packed_whenever_they_can_be(sizes, slack):
    vertices = sum(sizes)
    max_shore = min(vertices // 2 + slack, vertices - 1)
    totals = np.array(list(itertools.product((0, 1), repeat=len(sizes)))) @ sizes
    components = np.repeat(np.arange(len(sizes)), sizes)
    places = packed_components(components, max_shore)
    assert (places is not None) == (np.maximum(totals, vertices - totals) <= max_shore).any()
    if places is not None:
        assert np.bincount(places).max() <= max_shore
        assert len(set(zip(components, places, strict=True))) == len(sizes)


@strategies
def test_small_components_make_room_for_the_best_cut_of_a_large_one(strategy):
    joined = [*itertools.combinations(range(31), 2), *itertools.combinations(range(30, 40), 2)]
    problem = VertexSeparator(graph_of(*joined, vertices=60), max_shore=30)
    assert solve(problem, max_moves=200_000, seed=1, strategy=strategy).objective == 1


@strategies
def test_one_missing_edge_is_enough(strategy):
    graph = graph_of(*(pair for pair in itertools.combinations(range(12), 2) if pair != (3, 7)))
    result = solve(VertexSeparator(graph), strategy=strategy)
    assert sorted(result.solution["a"] + result.solution["b"]) == [3, 7]
    assert result.stop_reason == "converged"


@strategies
@pytest.mark.parametrize(
    ("costs", "cost"),
    [
        ([1, 0.3, 0.1, 0.2, 1], 0.1),
        ([1e12, 2e-9, 0.1, 1e-9, 1e12], 1e-9),
        ([0, 2**53 + 2, 2**53 + 1, 2**53 + 3, 0], 2**53 + 1),
        ([2**62] * 5, 2**62),
        ([0] * 5, 0),
    ],
)
def test_awkward_costs_give_the_true_optimum(costs, cost, strategy):
    problem = VertexSeparator(path(5), max_shore=3, vertex_weights=costs)
    objective = solve(problem, strategy=strategy).objective
    assert (objective, type(objective)) == (cost, type(cost))


def test_costs_that_cannot_be_searched_are_refused():
    with pytest.raises(InputError, match="negative"):
        VertexSeparator(path(3), vertex_weights=[1, -1, 1])
    with pytest.raises(InputError, match=r"2\^61"):
        solve(VertexSeparator(path(3), vertex_weights=[2**62, 1, 2**62]))


@pytest.mark.parametrize("max_shore", [0, -1, 0.5, 2.0, "2", True])
def test_the_shore_limit_is_a_count(max_shore):
    with pytest.raises(InputError, match="count"):
        VertexSeparator(path(5), max_shore=max_shore)


@pytest.mark.parametrize(("vertices", "max_shore"), [(3, 1), (39, 20), (40, 21), (2000, 1050)])
def test_the_default_shore_limit_is_the_papers(vertices, max_shore):
    assert VertexSeparator(path(vertices)).options["max_shore"] == max_shore


@pytest.mark.parametrize(
    ("a", "b", "separator", "message"),
    [
        ([0, 1], [2, 3], [4], "between 1 and 2"),
        ([0, 1, 2], [4], [3], "a has 3"),
        ([0], [], [1, 2, 3, 4], "b has 0"),
        ([0], [4], [1, 2], "vertex 3"),
        ([0], [4], [0, 1, 2, 3], "more than once"),
    ],
)
def test_an_infeasible_start_is_refused(a, b, separator, message):
    with pytest.raises(InputError, match=message):
        solve(VertexSeparator(path(5)), start={"a": a, "b": b, "separator": separator})


@strategies
def test_a_start_never_ends_worse(strategy):
    problem = VertexSeparator(grid_graph(30, 41))
    column = np.arange(30 * 41) % 41
    parts = (column < 20, column > 20, column == 20)
    start = dict(zip(problem.parts, map(np.flatnonzero, parts), strict=True))
    assert solve(problem, start=start, max_moves=50, strategy=strategy).objective == 30


@pytest.mark.parametrize(
    ("variant", "jump", "directed"),
    [
        ("ils1", (0.05, 0.25), 0.95),
        ("ils2", (0.15, 0.15), 0.95),
        ("ils3", (0.02, 0.02), 0),
    ],
)
def test_the_ils_variants_fix_what_the_paper_fixes(variant, jump, directed):
    problem = VertexSeparator(grid_graph(9, 9))
    result = solve(problem, max_moves=20_000, seed=1, strategy="paper", param={"variant": variant})
    assert (result.parameters["jump_min"], result.parameters["jump_max"]) == jump
    applied = [result.perturbations[kind]["applied"] for kind in ("directed", "random")]
    assert applied[0] / sum(applied) == pytest.approx(directed, rel=0.02, abs=0)


@pytest.mark.parametrize(("strategy", "cost"), [("paper", 400_000), ("tuned", 900)])
def test_a_large_sparse_graph_needs_no_square_matrix(strategy, cost):
    problem = VertexSeparator(grid_graph(900, 1000))
    assert solve(problem, runs=1, max_moves=200_000, seed=1, strategy=strategy).objective <= cost


@pytest.mark.parametrize(
    ("file", "cost"),
    [("gset/G27", 820), ("gset/G43", 411), ("real/data.mtx", 51), ("real/4elt.graph.xz", 68)],
)
def test_the_tuned_strategy_reaches_the_best_published_values(shared_data, file, cost):
    problem = VertexSeparator(shared_data / file)
    assert solve(problem, runs=1, max_moves=2 * 10**7, target=cost, seed=1).objective <= cost


@strategies
def test_the_proven_optima_of_the_colouring_graphs_are_reached(shared_data, strategy):
    with (shared_data / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == "vertex_separator"]
    assert rows
    for row in rows:
        graph = VertexSeparator(shared_data / "coloring" / f"{row['instance']}.col").graph
        problem, optimum = VertexSeparator(graph, max_shore=2 * graph.vertices // 3), row["value"]
        options = {"runs": 1, "max_moves": 10**6, "seed": 1, "strategy": strategy}
        assert solve(problem, target=int(optimum), **options).objective == int(optimum)


@pytest.mark.parametrize(("name", "cost"), [("G11", 16), ("G12", 32), ("G32", 40), ("G50", 50)])
def test_the_paper_strategy_matches_its_table(shared_data, name, cost):
    problem = VertexSeparator(shared_data / "gset" / name)
    result = solve(problem, runs=2, max_moves=10**6, target=cost, seed=1, strategy="paper")
    assert result.objective == cost
