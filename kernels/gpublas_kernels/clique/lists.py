"""Conflicts as a list for each vertex."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import index, inline
from gpublas_kernels.compiler.team import share, team_min
from gpublas_kernels.search.solution import Solution


class ConflictLists(NamedTuple):
    """Compressed sparse rows."""

    offsets: np.ndarray
    conflicts: np.ndarray
    weights: np.ndarray
    max_weight: int


@inline
def next_rival(graph: ConflictLists, solution: Solution, first: int, end: int) -> int:
    """The first place in a stretch of the lists that holds a member; `end` if none does."""
    found = end
    for edge in share(first, end):
        if solution.current[graph.conflicts[edge]]:
            found = edge
            break
    return team_min(found)


@inline
def span(graph: ConflictLists, vertex: int) -> tuple[int, int]:
    """Where the list of a vertex starts and ends."""
    return (
        index(graph.offsets[index(vertex)]),
        index(graph.offsets[index(vertex + 1)]),
    )
