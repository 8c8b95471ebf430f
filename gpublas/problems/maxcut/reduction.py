"""Shrinks a Max-Cut graph exactly, and orders its vertices for fast sweeps."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpublas.graph.graph import Adjacency
from gpublas.graph.scaling import Scale
from gpublas.problems.maxcut.roof_duality import UNDECIDED
from gpublas.problems.plan import Compiler
from gpublas_kernels.maxcut.tuned.elimination import (
    GONE,
    MAX_DEGREE,
    TARGET,
    Mesh,
    new_mesh,
    reduce_graph,
    restore,
)

_WORTHWHILE = 0.03
"""Eliminating a smaller share of the vertices does not pay for the wider weights."""
_MAX_SORTED_ARCS = 500_000
_INTERLEAVE = 4

Edges = tuple[np.ndarray, np.ndarray, np.ndarray]


class Reduced(NamedTuple):
    """A graph whose maximum cuts give those of the original one."""

    adjacency: Adjacency
    scale: Scale
    kept: np.ndarray
    """The original index of each vertex."""
    lift: Callable[[np.ndarray], np.ndarray]
    """From the sides of the kept vertices to those of all."""

    def then(self, step: "Reduced") -> "Reduced":
        """This reduction, followed by one of the graph that it left."""
        lift, step_lift = self.lift, step.lift
        return step._replace(kept=self.kept[step.kept], lift=lambda sides: lift(step_lift(sides)))


def edge_list(adjacency: Adjacency) -> Edges:
    """Each edge of non-zero weight once: uint32 tails and heads, and int64 weights."""
    offsets, heads, weights = adjacency
    tails = np.repeat(np.arange(len(offsets) - 1, dtype=np.uint32), np.diff(offsets))
    once = (tails < heads) & (weights != 0)
    return tails[once], heads[once], weights[once].astype(np.int64, copy=False)


def reduced(adjacency: Adjacency, scale: Scale, eliminate: bool, compiler: Compiler) -> Reduced:
    """The graph without its vertices of low degree, and with the rest sorted if it is small."""
    degrees, arcs = np.diff(adjacency.offsets), len(adjacency.weights)
    kept = np.arange(len(degrees))
    if eliminate and arcs and (degrees <= MAX_DEGREE).mean() >= _WORTHWHILE:
        return _eliminated(edge_list(adjacency), len(degrees), scale, compiler)
    if arcs <= _MAX_SORTED_ARCS:
        adjacency, kept = _renumbered(edge_list(adjacency), kept, degrees)
    rank = np.argsort(kept, kind="stable")
    return Reduced(adjacency, scale, kept, lambda sides: sides[rank])


def merged(adjacency: Adjacency, scale: Scale, anchor: int, sides: np.ndarray) -> Reduced:
    """The graph in which the anchor stands for all vertices whose sides, from it, are decided."""
    stays = sides == UNDECIDED
    stays[anchor] = True
    kept = np.flatnonzero(stays)
    rank, opposite = np.cumsum(stays) - 1, sides == 1
    rank[~stays] = rank[anchor]
    tails, heads, weights = edge_list(adjacency)
    inverted = opposite[tails] != opposite[heads]  # such an edge is cut unless its new one is
    scale = replace(scale, offset=scale.offset + scale.unit * int(weights[inverted].sum()))
    tails, heads, weights = rank[tails], rank[heads], np.where(inverted, -weights, weights)
    apart = tails != heads
    tails, heads, weights = _added_up((tails[apart], heads[apart], weights[apart]), len(kept))
    adjacency = Adjacency.of(
        len(kept), *(column[weights != 0] for column in (tails, heads, weights))
    )
    return Reduced(adjacency, scale, kept, lambda kept_sides: kept_sides[rank] ^ opposite)


def _eliminated(edges: Edges, vertices: int, scale: Scale, compiler: Compiler) -> Reduced:
    tails, heads, weights = edges
    factor = 2 if np.abs(weights).sum() < 2**60 else 1  # stars halve weights
    mesh = new_mesh(vertices, len(tails))
    steps, constant = compiler.run(reduce_graph, mesh, tails, heads, factor * weights)

    tails, heads, weights = _remaining_edges(mesh)
    divisor = int(np.gcd.reduce(weights)) or 1
    degrees = np.bincount(np.append(tails, heads), minlength=vertices)
    kept = np.flatnonzero(mesh.degree != GONE)
    adjacency, kept = _renumbered((tails, heads, weights // divisor), kept, degrees)
    unit = scale.unit / factor
    slack = -(-scale.slack * factor // divisor)
    scale = replace(scale, unit=unit * divisor, offset=scale.offset + unit * constant, slack=slack)

    order, stars = mesh.order[:steps].copy(), mesh.stars[:steps].copy()
    kernel = compiler.compile(restore, order, stars, np.zeros(0, np.int8))

    def lift(kept_sides: np.ndarray) -> np.ndarray:
        sides = np.zeros(vertices, np.int8)
        sides[kept] = kept_sides
        kernel(order, stars, sides)
        return sides

    return Reduced(adjacency, scale, kept, lift)


def _remaining_edges(mesh: Mesh) -> Edges:
    """The edges that are in the lists, with parallel ones added up."""
    left, vertices = np.flatnonzero(mesh.weights), len(mesh.first)
    first, second = (mesh.arcs[2 * left + end, TARGET].astype(np.int64) for end in (0, 1))
    return _added_up((first, second, mesh.weights[left]), vertices)


def _added_up(edges: Edges, vertices: int) -> Edges:
    first, second, parts = edges
    keys = np.minimum(first, second) * vertices + np.maximum(first, second)
    pairs, which = np.unique(keys, return_inverse=True)
    weights = np.zeros(len(pairs), np.int64)
    np.add.at(weights, which, parts)
    return pairs // vertices, pairs % vertices, weights


def _renumbered(
    edges: Edges, kept: np.ndarray, degrees: np.ndarray
) -> tuple[Adjacency, np.ndarray]:
    """The graph on the kept vertices, and their order in it: by degree, unless it is large.

    Runs of equal degree make the loops of a sweep predictable. Interleaving keeps a grid's
    neighbours, each of which waits for the other, from being adjacent.
    """
    tails, heads, weights = edges
    if degrees.sum() <= _MAX_SORTED_ARCS:
        kept = kept[np.lexsort((np.arange(len(kept)) % _INTERLEAVE, degrees[kept]))]
        tails, heads, weights = (column[weights != 0] for column in edges)
    rank = np.zeros(len(degrees), np.int32)
    rank[kept] = np.arange(len(kept))
    return Adjacency.of(len(kept), rank[tails], rank[heads], weights), kept
