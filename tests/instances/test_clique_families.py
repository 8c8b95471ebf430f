import networkx as nx
import pytest

from gpublas import IndependentSet, InputError, MaxClique
from gpublas.graph.graph import Graph
from gpublas_instances import find_record, generate
from gpublas_instances.catalogue import recognise


def largest_clique(graph, complement=False):
    network = nx.empty_graph(graph.vertices)
    network.add_edges_from(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    return nx.max_weight_clique(nx.complement(network) if complement else network, None)[1]


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("hamming:6,2", "hamming6-2"),
        ("hamming:8,4", "hamming8-4"),
        ("johnson:8,4,4", "johnson8-4-4"),
        ("johnson:16,2,4", "johnson16-2-4"),
        ("keller:4", "keller4"),
        ("keller:5", "keller5"),
    ],
)
def test_a_defined_family_is_the_dimacs_graph_edge_for_edge(spec, name):
    assert recognise(generate(spec).graph).name == name


@pytest.mark.parametrize("seed", range(3))
def test_the_hidden_set_of_model_rb_is_the_largest(seed):
    graph, optima = generate(f"rb:7,5,seed={seed}")
    assert optima == {"independent-set": largest_clique(graph, True), "vertex-cover": 28}


def test_model_rb_is_as_dense_as_bhoslib():
    assert generate("rb:30,15").graph.edges == pytest.approx(17_827, rel=0.03)


def test_a_planted_clique_is_there():
    graph = generate("planted-clique:60,12,density=0.2").graph
    assert (largest_clique(graph), graph.notes) == (12, ())


@pytest.mark.parametrize(
    ("spec", "vertices"),
    [("hamming:0,1", 1), ("johnson:3,5,2", 0), ("keller:1", 0), ("planted-clique:0,0", 0)],
)
def test_the_smallest_members_have_no_edges(spec, vertices):
    graph = generate(spec).graph
    assert (graph.vertices, graph.edges) == (vertices, 0)


@pytest.mark.parametrize(
    "spec",
    [
        "hamming:40,2",
        "hamming:99999999999,2",
        "johnson:60,30,4",
        "keller:0",
        "keller:99999999999",
        "planted-clique:5,6",
        "planted-clique:1000000,3",
        "rb:1,5",
        "rb:5,5,tightness=1",
        "rb:5,5,tightness=1e-320",
        "rb:100000,100000",
    ],
)
def test_impossible_specs_are_refused(spec):
    with pytest.raises(InputError, match="the form is"):
        generate(spec)


def test_a_record_follows_the_weights_in_force():
    plain = generate("keller:4").graph
    weighted = Graph.from_edges(plain.tails, plain.heads, vertex_weights=range(2, 173))
    assert find_record(MaxClique(plain, "mod200")).value == 1153
    assert find_record(MaxClique(plain, "unit")).value == 11
    assert find_record(MaxClique(weighted, "unit")).value == 11
    assert find_record(MaxClique(weighted)) is None
    assert find_record(IndependentSet(plain)) is None
