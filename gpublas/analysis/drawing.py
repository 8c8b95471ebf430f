"""A solution, drawn on its graph."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpublas.analysis.plots import Picture, literal
from gpublas.errors import BackendError, InputError
from gpublas.graph.graph import Graph
from gpublas.problems.base import Problem

MOST_LAID_OUT = 3000
_MOST_BY_DISTANCES = 500
_MOST_NAMED = 40
_LONGEST_NAME = 24
_MOST_AS_VECTORS = 20_000
_TURNS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])
_INCHES = (7.5, 7.5)
_PLAIN, _BLUE, _GREEN, _RED = "0.72", "#0072b2", "#009e73", "#d55e00"
_TWO_SIDES = {"maxcut": "other side", "qubo": "zeros", "ising": "down"}
_MARKS_EDGES_WITHIN = ("clique", "k-subgraph", "quasi-clique")


def of_solution(
    problem: Problem, assignment: np.ndarray, positions: Mapping[Any, Any] | None
) -> Picture:
    """Vertices have the colour of their part, and the edges that count stand out."""
    graph = problem.graph
    points = _laid_out(graph) if positions is None else _given(graph, positions)
    figure = Picture(_INCHES, layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    axes.set_title(f"{problem.name}: {problem.objective_of(assignment)}")
    _edges(axes, problem, assignment, points)

    size = min(max(9000 / max(graph.vertices, 1), 3), 110)
    for value, (name, colour) in enumerate(_parts(problem)):
        if count := int((own := assignment == value).sum()):
            label = f"{name} ({count:,})"
            axes.scatter(*points[own].T, size, color=colour, linewidths=0, zorder=3, label=label)
    if graph.vertices:
        scale = math.sqrt(50 / size)
        figure.legend(
            loc="outside lower center", ncols=4, frameon=False, markerscale=scale, reverse=True
        )
    _names(axes, problem, assignment, points, math.sqrt(size) / 2)
    return figure


def _parts(problem: Problem) -> list[tuple[str, str]]:
    """The name and the colour of each value of an assignment."""
    rest = (_TWO_SIDES[problem.name], _BLUE) if problem.name in _TWO_SIDES else ("others", _PLAIN)
    return [rest, *zip(problem.parts, (_BLUE, _GREEN, _RED)[-len(problem.parts) :], strict=True)]


def _edges(axes: Any, problem: Problem, assignment: np.ndarray, points: np.ndarray) -> None:
    graph = problem.graph
    tails, heads = assignment[graph.tails], assignment[graph.heads]
    if problem.name == "maxcut":
        marked, style = tails != heads, {"color": "0.25", "label": "cut edges"}
    else:
        marked = (tails & heads > 0) & (problem.name in _MARKS_EDGES_WITHIN)
        style = {"color": _RED, "label": "edges within"}
    for chosen, look in ((~marked, {"color": "0.82"}), (marked, style)):
        if count := int(chosen.sum()):
            # One line with gaps draws many times faster than a line for each edge.
            ends = points[graph.tails[chosen]], points[graph.heads[chosen]]
            path = np.stack([*ends, np.full((count, 2), np.nan)], axis=1).reshape(-1, 2)
            width = min(max(15 / math.sqrt(count), 0.1), 1)
            axes.plot(*path.T, linewidth=width, rasterized=count > _MOST_AS_VECTORS, **look)


def _names(
    axes: Any, problem: Problem, assignment: np.ndarray, points: np.ndarray, radius: float
) -> None:
    """Name all vertices of a small graph, or else those of the solution if they are few."""
    named = np.arange(len(points))
    if len(named) > _MOST_NAMED:
        named = np.flatnonzero(assignment == len(problem.parts))
    if not 0 < len(named) <= _MOST_NAMED:
        return
    axes.figure.draw_without_rendering()  # which settles where the vertices are on the page
    # A solution's vertices often lie close together, so names point outward, or turn to find room.
    outward = points[named] - points[named].mean(axis=0)
    taken: list[Any] = []
    for vertex, angle in zip(named.tolist(), np.arctan2(*outward.T[::-1]), strict=True):
        name = literal(str(problem.graph.labels[vertex])[:_LONGEST_NAME])
        text = axes.annotate(name, points[vertex], (0, 0), textcoords="offset points", fontsize=8)
        text.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5})
        for turn in _TURNS:
            x, y = math.cos(angle + turn), math.sin(angle + turn)
            text.set(
                position=((radius + 2) * x, (radius + 2) * y),
                horizontalalignment=("right", "center", "left")[round(x) + 1],
                verticalalignment=("top", "center", "bottom")[round(y) + 1],
            )
            if not text.get_window_extent().count_overlaps(taken):
                break
        taken.append(text.get_window_extent())


def _given(graph: Graph, positions: Mapping[Any, Any]) -> np.ndarray:
    points = np.zeros((graph.vertices, 2))
    for index, label in enumerate(graph.labels):
        try:
            x, y = map(float, positions[label])
        except (LookupError, TypeError, ValueError):
            x = y = math.nan
        if not (math.isfinite(x) and math.isfinite(y)):
            raise InputError(f"positions has no finite (x, y) for the vertex {label!r}")
        points[index] = x, y
    return points


def _laid_out(graph: Graph) -> np.ndarray:
    """By Kamada and Kawai's method, or Fruchterman and Reingold's where that does not apply."""
    if graph.vertices > MOST_LAID_OUT:
        raise InputError(
            f"the graph has {graph.vertices:,} vertices, and at most {MOST_LAID_OUT:,} are laid "
            "out; gpublas.plot takes your own positions for more"
        )
    try:
        import networkx as nx
    except ImportError:
        raise BackendError("a layout needs NetworkX: run pip install 'gpublas[plot]'") from None
    network = nx.empty_graph(graph.vertices)
    network.add_edges_from(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    if 1 < graph.vertices <= _MOST_BY_DISTANCES and nx.is_connected(network):
        places = nx.kamada_kawai_layout(network)
    else:
        places = nx.spring_layout(network, seed=0)
    return np.array([places[vertex] for vertex in network]).reshape(-1, 2)
