"""Separators that need no search, as the places of `gpublas_kernels.separator.state`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from gpublas.graph.graph import Adjacency
from gpublas_kernels.separator.state import SEPARATOR, SHORE_A, SHORE_B

_SEARCHES = 2


@dataclass(frozen=True)
class Instance:
    """A graph that is not complete, with `max_shore` below its number of vertices."""

    adjacency: Adjacency
    costs: np.ndarray
    max_shore: int

    @cached_property
    def matrix(self) -> sp.csr_array:
        """The adjacency matrix, with ones."""
        offsets, neighbours, _ = self.adjacency
        shape = (len(self.costs),) * 2
        if len(neighbours) < 2**31:  # SciPy would copy unsigned indices, and copy them back
            offsets, neighbours = offsets.view(np.int32), neighbours.view(np.int32)
        return sp.csr_array((np.ones(len(neighbours)), neighbours, offsets), shape)

    @cached_property
    def dearest_first(self) -> np.ndarray:
        """The vertices by falling cost."""
        return np.argsort(-self.costs, kind="stable").astype(np.uint32)

    @cached_property
    def shares(self) -> np.ndarray:
        """The costs as floats whose sums cannot overflow."""
        return self.costs / max(self.costs.max(), 1)

    def around(self, shore: np.ndarray) -> np.ndarray:
        """The cheapest partition whose B is among the flagged vertices, and whose A avoids them."""
        places = np.where(self.matrix @ shore, SEPARATOR, SHORE_A).astype(np.int8)
        places[shore] = SHORE_B
        ranked = places[self.dearest_first]
        for place in (SHORE_A, SHORE_B):
            places[self.dearest_first[ranked == place][self.max_shore :]] = SEPARATOR
        return places

    def around_one_vertex(self) -> np.ndarray:
        """One shore is the vertex with the cheapest neighbours."""
        vertices = len(self.costs)
        apart = np.diff(self.adjacency.offsets) < vertices - 1
        vertex = np.where(apart, self.matrix @ self.shares, np.inf).argmin()
        return self.around(np.arange(vertices) == vertex)

    def across_front(self, root: int) -> np.ndarray:
        """The cheapest front of a breadth-first search from a far end of the root's component.

        On a regular grid this is the diagonal cut, which no coarser graph shows.
        """
        from scipy.sparse.csgraph import breadth_first_order

        for _ in range(_SEARCHES):
            order, predecessors = breadth_first_order(self.matrix, root)
            root = order[-1]
        # With the first i + 1 vertices as B, the first covered[i] are B and the separator.
        children = np.bincount(predecessors[order[1:]], minlength=len(self.costs))
        covered = (1 + np.cumsum(children[order]))[: self.max_shore]
        totals, left = np.cumsum(self.shares[order]), len(self.costs) - covered
        surplus = np.maximum(left - self.max_shore, 0) * self.shares.mean()
        costs = np.where(left, totals[covered - 1] - totals[: len(covered)] + surplus, np.inf)
        if not left.any():
            return self.around_one_vertex()
        shore = np.zeros(len(self.costs), bool)
        shore[order[: costs.argmin() + 1]] = True
        return self.around(shore)
