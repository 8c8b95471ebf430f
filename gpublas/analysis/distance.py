"""The number of vertices in which solutions differ, the least over their mirror images."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gpublas.graph.graph import Graph
from gpublas.problems.base import Problem

_WORD_BITS = 64
_SETS = ("clique", "independent-set", "vertex-cover", "k-subgraph", "quasi-clique")


class Space:
    """Some solutions of a problem, as bits. Each group of vertices begins a new word.

    A cut can be mirrored in each component of its graph, and so can spins where no field acts.
    The shores of a separator can be swapped, though only all at once, since their sizes are bound.
    """

    def __init__(self, problem: Problem, assignments: Sequence[np.ndarray]) -> None:
        graph = problem.graph
        groups = np.zeros(graph.vertices, np.int64)
        free = np.zeros(graph.vertices, bool)
        mirror = np.array([1, 0], np.int8)
        if problem.name in ("maxcut", "ising"):
            groups = _components(graph)
            free[:] = True
            if problem.name == "ising" and graph.vertex_weights is not None:
                free = ~np.isin(groups, groups[graph.vertex_weights != 0])
            groups = np.where(free, groups + 1, 0)
        elif problem.name == "separator":
            free[:], mirror = True, np.array([0, 2, 1, 3], np.int8)

        # A vertex that can be mirrored alone never differs.
        kept = np.flatnonzero(~free | (np.bincount(groups)[groups] > 1))
        self._vertices = kept[np.argsort(groups[kept], kind="stable")]
        _, firsts, sizes = np.unique(groups[self._vertices], return_index=True, return_counts=True)
        words = -(-sizes // _WORD_BITS)
        self._starts, self._words = np.cumsum(words) - words, int(words.sum())
        self._places = np.arange(len(kept)) + np.repeat(self._starts * _WORD_BITS - firsts, sizes)
        self._planes = len(problem.parts).bit_length()
        self._bits = np.array([self._packed(one) for one in assignments])
        self._mirrored = None
        if free.any():
            images = (np.where(free, mirror[one], one) for one in assignments)
            self._mirrored = np.array([self._packed(image) for image in images])

        self.diameter = graph.vertices
        """The greatest distance that solutions like these can have."""
        if problem.name in _SETS:
            counts = [int(np.count_nonzero(one)) for one in assignments]
            self.diameter = min(graph.vertices, 2 * max(counts), 2 * (graph.vertices - min(counts)))
        elif self._planes == 1:
            self.diameter = int(np.where(free[self._vertices[firsts]], sizes // 2, sizes).sum())

    def distances(self, one: int, others: np.ndarray) -> np.ndarray:
        """From one solution to some others, by their indices."""
        if not self._words:
            return np.zeros(len(others), np.int64)
        bits = self._bits[others]
        differing = self._by_group(bits ^ self._bits[one])
        if self._mirrored is not None:
            differing = np.minimum(differing, self._by_group(bits ^ self._mirrored[one]))
        return differing.sum(axis=1)

    def _by_group(self, differences: np.ndarray) -> np.ndarray:
        counts = np.bitwise_count(np.bitwise_or.reduce(differences, axis=1))
        return np.add.reduceat(counts, self._starts, axis=1, dtype=np.int64)

    def _packed(self, assignment: np.ndarray) -> np.ndarray:
        planes = np.zeros((self._planes, self._words * _WORD_BITS), np.uint8)
        planes[:, self._places] = assignment[self._vertices] >> np.arange(self._planes)[:, None] & 1
        return np.packbits(planes, axis=1).view(np.uint64)


def _components(graph: Graph) -> np.ndarray:
    joining = graph.weights != 0
    ends = (graph.tails[joining], graph.heads[joining])
    matrix = sp.coo_array((np.ones(len(ends[0]), bool), ends), shape=(graph.vertices,) * 2)
    return connected_components(matrix, directed=False)[1]
