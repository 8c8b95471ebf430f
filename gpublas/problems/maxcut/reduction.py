"""Shrinks a Max-Cut graph exactly, and orders its vertices for fast sweeps."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpublas.graph.graph import Adjacency
from gpublas.graph.scaling import Scale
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


class Reduced(NamedTuple):
    """A graph whose maximum cuts give those of the original one."""

    adjacency: Adjacency
    scale: Scale
    kept: np.ndarray
    """The original index of each vertex."""
    expand: Callable[[np.ndarray], np.ndarray]
    """From the sides of the kept vertices to those of all."""


def edge_list(adjacency: Adjacency) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge of non-zero weight once: uint32 tails and heads, and int64 weights."""
    offsets, heads, weights = adjacency
    tails = np.repeat(np.arange(len(offsets) - 1, dtype=np.uint32), np.diff(offsets))
    once = (tails < heads) & (weights != 0)
    return tails[once], heads[once], weights[once].astype(np.int64, copy=False)


def reduced(adjacency: Adjacency, scale: Scale, eliminate: bool, compiler: Compiler) -> Reduced:
    """The graph without its vertices of low degree, and with the rest sorted if it is small."""
    degrees = np.diff(adjacency.offsets)
    result = Reduced(adjacency, scale, np.arange(len(degrees)), lambda sides: sides)
    if eliminate and len(adjacency.weights) and (degrees <= MAX_DEGREE).mean() >= _WORTHWHILE:
        result = _eliminated(adjacency, scale, compiler)
    return _sorted(result) if len(result.adjacency.weights) <= _MAX_SORTED_ARCS else result


def _eliminated(adjacency: Adjacency, scale: Scale, compiler: Compiler) -> Reduced:
    vertices = len(adjacency.offsets) - 1
    tails, heads, weights = edge_list(adjacency)
    factor = 2 if np.abs(weights).sum() < 2**60 else 1  # stars halve weights
    mesh = new_mesh(vertices, len(tails))
    steps, constant = compiler.run(reduce_graph, mesh, tails, heads, factor * weights)

    kept = np.flatnonzero(mesh.degree != GONE)
    rank = np.cumsum(mesh.degree != GONE, dtype=np.int32) - 1
    tails, heads, weights = _remaining_edges(mesh)
    divisor = int(np.gcd.reduce(weights)) or 1
    adjacency = Adjacency.of(len(kept), rank[tails], rank[heads], weights // divisor)
    unit = scale.unit / factor
    slack = -(-scale.slack * factor // divisor)
    scale = replace(scale, unit=unit * divisor, offset=scale.offset + unit * constant, slack=slack)

    order, stars = mesh.order[:steps].copy(), mesh.stars[:steps].copy()
    kernel = compiler.compile(restore, order, stars, np.zeros(0, np.int8))

    def expand(kept_sides: np.ndarray) -> np.ndarray:
        sides = np.zeros(vertices, np.int8)
        sides[kept] = kept_sides
        kernel(order, stars, sides)
        return sides

    return Reduced(adjacency, scale, kept, expand)


def _remaining_edges(mesh: Mesh) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges that are in the lists, with parallel ones added up."""
    left, vertices = np.flatnonzero(mesh.weights), len(mesh.first)
    first, second = (mesh.arcs[2 * left + end, TARGET].astype(np.int64) for end in (0, 1))
    keys = np.minimum(first, second) * vertices + np.maximum(first, second)
    pairs, which = np.unique(keys, return_inverse=True)
    weights = np.zeros(len(pairs), np.int64)
    np.add.at(weights, which, mesh.weights[left])
    return pairs // vertices, pairs % vertices, weights


def _sorted(graph: Reduced) -> Reduced:
    """Runs of equal degree make the loops of a sweep predictable.

    Interleaving keeps a grid's neighbours, each of which waits for the other, from being adjacent.
    """
    degrees = np.diff(graph.adjacency.offsets)
    order = np.lexsort((np.arange(len(degrees)) % _INTERLEAVE, degrees))
    rank = np.argsort(order)
    tails, heads, weights = edge_list(graph.adjacency)
    adjacency = Adjacency.of(len(degrees), rank[tails], rank[heads], weights)
    return Reduced(
        adjacency, graph.scale, graph.kept[order], lambda sides: graph.expand(sides[rank])
    )
