"""What a generator returns."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from gpublas import Graph
from gpublas.result import Number


class Generated(NamedTuple):
    """A generated graph, with its optimum for each problem whose solution was planted."""

    graph: Graph
    optima: Mapping[str, Number] = MappingProxyType({})


def numbered(
    vertices: int, tails: np.ndarray, heads: np.ndarray, weights: np.ndarray | None = None
) -> Graph:
    """A graph labelled from 1, so that a solution also fits the file that `generate` writes."""
    return Graph.from_edges(tails, heads, weights, labels=range(1, vertices + 1))
