import pickle
from xml.etree import ElementTree

import networkx as nx
import pytest

from gpublas import HeaviestSubgraph, MaxClique, MaxCut, Qubo, VertexSeparator, solve

OPTIONS = {"runs": 4, "seed": 1, "max_moves": 30, "threads": 1}
GRID = nx.grid_2d_graph(12, 12)


@pytest.mark.parametrize("pose", [MaxCut, MaxClique, VertexSeparator])
def test_each_run_has_its_solution_also_after_pickling_and_resuming(pose, tmp_path):
    problem = pose(GRID)
    first, resumed = (solve(problem, checkpoint=tmp_path / "c", **OPTIONS) for _ in range(2))
    solutions = [run.solution for run in first.runs]
    assert list(map(problem.evaluate, solutions)) == [run.objective for run in first.runs]
    assert first.solution in solutions
    for other in (resumed, pickle.loads(pickle.dumps(first))):
        assert [run.solution for run in other.runs] == solutions
        assert other.partition == first.partition
    assert first.partition in [run.partition for run in first.runs]


def test_a_partition_is_ready_for_networkx():
    cut = solve(MaxCut(GRID), **OPTIONS)
    assert list(cut.partition) == list(GRID)
    assert {vertex for vertex, part in cut.partition.items() if part} == set(cut.solution["side"])
    problem = VertexSeparator(GRID)
    parted = solve(problem, **OPTIONS)
    assert list(parted.partition.values()) == problem.partition(parted.solution).tolist()


def test_a_repr_shows_the_answer_and_stays_short():
    text = repr(result := solve(MaxCut(GRID), **OPTIONS))
    assert f"objective={result.objective}, solution={{'side': [{result.solution['side'][0]}" in text
    assert len(text) < 250


def test_labels_stay_text_in_a_notebook():
    labels = ["<script>alert(1)</script>", "$x$ & y"]
    table = ElementTree.fromstring(solve(MaxClique([tuple(labels)]), **OPTIONS)._repr_html_())
    assert {element.tag for element in table.iter()} == {"table", "tr", "th", "td", "code"}
    assert repr(labels) in [code.text for code in table.iter("code")]


def test_a_problem_s_repr_has_its_size_and_its_options():
    graph = "Graph(vertices=144, edges=264)"
    assert repr(MaxClique(GRID)) == f"MaxClique({graph})"
    assert repr(HeaviestSubgraph(GRID, 5)) == f"HeaviestSubgraph({graph}, k=5)"
    assert repr(MaxClique(GRID, GRID.degree)).endswith("vertex_weights=[2, 3, 3, 3, ...])")
    assert repr(Qubo([[1]])) == "Qubo(Graph(vertices=1, edges=0), maximize=False)"
