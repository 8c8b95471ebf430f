import networkx as nx
import numpy as np
import pytest

import gpublas
from gpublas import InputError, MaxCut, plot

pytest.importorskip("matplotlib")

PATH = nx.path_graph("abcde")
PLACES = {label: (i, i * i) for i, label in enumerate(PATH)}


def points_by_part(figure):
    return {
        dots.get_label(): dots.get_offsets()[:, 0].tolist() for dots in figure.axes[0].collections
    }


def test_each_vertex_is_drawn_in_its_part_at_its_place():
    solution = {"a": ["a", "b"], "b": ["d", "e"], "separator": ["c"]}
    figure = plot("solution", gpublas.VertexSeparator(PATH), solution, positions=PLACES)
    assert points_by_part(figure) == {"a (2)": [0, 1], "b (2)": [3, 4], "separator (1)": [2]}
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_cut_edges_are_marked():
    figure = plot("solution", MaxCut(PATH), {"side": ["a", "b"]}, positions=PLACES)
    [cut] = [line for line in figure.axes[0].lines if line.get_label() == "cut edges"]
    np.testing.assert_equal(cut.get_xdata(), [1, 2, np.nan])


@pytest.mark.parametrize("vertices", [0, 1, 3])
def test_a_graph_without_edges_is_laid_out(vertices):
    figure = plot("solution", MaxCut(nx.empty_graph(vertices)), {"side": []})
    assert sum(map(len, points_by_part(figure).values())) == vertices


def test_variants_that_coincide_stay_apart(tmp_path):
    variants = {name: {} for name in "abc"}
    gpublas.study({"g": MaxCut(PATH)}, tmp_path, variants=variants, runs=2, max_moves=50)
    lines = plot("convergence", tmp_path, moves=True, only="g").axes[0].lines
    lines = [line for line in lines if line.get_gid()]
    assert len({line.get_ydata().tobytes() for line in lines}) == 1
    for look in ("get_linewidth", "get_marker", "get_markevery"):
        assert len({getattr(line, look)() for line in lines}) == 3


def test_a_landscape_takes_a_known_result():
    problem = MaxCut(nx.complete_graph(4))
    found = gpublas.landscape(problem, runs=50, known={"side": [0]}, threads=1)
    assert (found["optima"], found["best_optima"], found["max_moves"]) == (4, 3, 40)
    assert plot("fitness-distance", found).get_suptitle() == "maxcut"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot("pie", "."), "one of convergence"),
        (lambda: plot("solution", MaxCut(PATH)), "a problem and a result"),
        (lambda: plot("solution", PATH, {"side": []}), "needs a problem"),
        (lambda: plot("solution", MaxCut(PATH), {"side": ["z"]}), "no vertex 'z'"),
        (lambda: plot("solution", MaxCut(PATH), {"side": []}, positions={}), "vertex 'a'"),
        (lambda: plot("solution", MaxCut(nx.empty_graph(3001)), {"side": []}), "own positions"),
        (lambda: plot("box", [{"best": 1}]), "a study's folder"),
        (lambda: plot("box", ".", output="p.gif"), "must end in"),
        (lambda: plot("fitness-distance", "l.json"), "gpublas.landscape"),
        (lambda: gpublas.compare([{"best": 1}]), "not a list"),
        (lambda: gpublas.compare(), "two solvers"),
        (lambda: gpublas.landscape(PATH), "needs a problem"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
