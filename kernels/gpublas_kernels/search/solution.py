"""A run's current and best solutions, with a journal that makes saving the best cheap."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.compiler.team import blocks, leader, share, sync
from gpublas_kernels.compiler.vector import LANES, load, padded, store
from gpublas_kernels.search.run_state import RunState


class Solution(NamedTuple):
    """One small integer per vertex, padded to whole blocks with zeros."""

    current: np.ndarray
    best: np.ndarray
    journal: np.ndarray  # the vertices changed since `best` was saved, until it overflows


def solution_fields(vertices: int) -> Solution:
    """The fields of a solution."""
    size = padded(vertices)
    # Past this many changes a full copy costs no more than one block per change.
    return Solution(
        field(np.int8, size, hot=True), field(np.int8, size), field(np.uint32, size // LANES)
    )


@inline
def assign(solution: Solution, run: RunState, vertex: int, value: int) -> None:
    """Change one vertex. The whole team calls this, between two `sync`s."""
    if leader():
        solution.current[vertex] = value
        if run.journal_length < len(solution.journal):
            solution.journal[run.journal_length] = vertex
    run.journal_length += 1


@inline
def forget_changes(solution: Solution, run: RunState) -> None:
    """Say that `current` was written to without `assign`."""
    run.journal_length = len(solution.journal) + 1


@inline
def save_best(solution: Solution, run: RunState) -> None:
    """Make the current solution the best."""
    if run.journal_length <= len(solution.journal):
        for entry in share(0, run.journal_length):
            vertex = solution.journal[entry]
            solution.best[vertex] = solution.current[vertex]
    else:
        for block in blocks(0, len(solution.best)):
            store(solution.best, block, load(solution.current, block))
    sync()
    run.journal_length = 0
    run.best = run.score
    run.best_move = run.moves
    run.improved = 1
