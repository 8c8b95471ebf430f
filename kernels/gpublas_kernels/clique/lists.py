"""Conflicts as a list for each vertex, for when they are few. A ranking finds the best move."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique import state as hooks
from gpublas_kernels.compiler.jit import implements, index, inline
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.compiler.team import leader, share, sync, team_min, team_sum
from gpublas_kernels.search import tabu
from gpublas_kernels.search.random import below, scramble
from gpublas_kernels.search.ranking import (
    NOBODY,
    Ranking,
    best_item,
    clear,
    lift,
    query_effort,
    ranking_fields,
)
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.search.solution import Solution, assign, solution_fields

# The groups of the ranking. A vertex with several rivals is in none.
FREE, TABU, MEMBER = 1, 2, 4
_GROUPS = 3
_CHUNK = 1024


class ConflictLists(NamedTuple):
    """Compressed sparse rows."""

    offsets: np.ndarray
    conflicts: np.ndarray
    weights: np.ndarray
    max_weight: int


class ListState(NamedTuple):
    """One run. A vertex's key is what flipping it gains."""

    gains: Ranking
    counts: np.ndarray  # of rivals
    standing: np.ndarray  # FREE or TABU
    solution: Solution
    tabu: tabu.Wheel


def list_fields(vertices: int, tree: bool, longest_tenure: int) -> ListState:
    """The fields of a run."""
    return ListState(
        gains=ranking_fields(vertices, np.int64, _GROUPS, tree),
        counts=field(np.int32, vertices, hot=True),
        standing=field(np.uint8, vertices, hot=True),
        solution=solution_fields(vertices),
        tabu=tabu.wheel_fields(vertices, longest_tenure),
    )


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
    return index(graph.offsets[index(vertex)]), index(graph.offsets[index(vertex + 1)])


@implements(hooks.prepare, ConflictLists)
def prepare(graph: ConflictLists, state: ListState, run: RunState) -> bool:
    if not run.cursor:
        clear(state.gains)
        sync()
    run.size = len(graph.weights)
    for vertex in share(run.cursor, min(run.cursor + _CHUNK, run.size)):
        state.gains.keys[vertex], state.standing[vertex] = graph.weights[vertex], FREE
        _regroup(state, vertex)
    sync()
    run.cursor += _CHUNK
    run.effort += 4 * _CHUNK
    return run.cursor >= run.size


@implements(hooks.fits, ConflictLists)
def fits(graph: ConflictLists, state: ListState, vertex: int) -> bool:
    return state.counts[vertex] == 0 and not state.solution.current[vertex]


@implements(hooks.count_swaps, ConflictLists)
def count_swaps(graph: ConflictLists, state: ListState, run: RunState) -> int:
    return run.swap_count


@implements(hooks.entry_gain, ConflictLists)
def entry_gain(graph: ConflictLists, state: ListState, run: RunState, vertex: int) -> int:
    run.effort += 4
    return NO_SCORE if state.solution.current[vertex] else state.gains.keys[vertex]


@implements(hooks.best_move, ConflictLists)
def best_move(
    graph: ConflictLists, state: ListState, run: RunState, aspiration: int, floor: int, bits: int
) -> int:
    start = below(bits, run.size)
    aspiring = graph.max_weight > aspiration
    while True:
        run.effort += 4 * query_effort(state.gains)
        groups, above = (FREE | TABU, aspiration) if aspiring else (FREE | MEMBER, floor)
        vertex = best_item(state.gains, groups, above, start)
        if vertex != NOBODY or above == floor:
            return vertex
        aspiring = False


@implements(hooks.flip, ConflictLists)
def flip(graph: ConflictLists, state: ListState, run: RunState, vertex: int, due: int) -> None:
    if vertex != NOBODY:
        edge, end = span(graph, vertex)
        toggled = NOBODY
        while toggled != vertex:
            toggled = vertex
            if state.counts[vertex]:
                edge = next_rival(graph, state.solution, edge, end)
                toggled = graph.conflicts[edge]
            _toggle(graph, state, run, toggled, due)
    sync()
    while leader() and tabu.is_due(state.tabu, run.moves):
        freed = tabu.release(state.tabu, run.moves)
        state.standing[freed] = FREE
        if not state.solution.current[freed]:
            _regroup(state, freed)
    sync()


@inline
def _toggle(graph: ConflictLists, state: ListState, run: RunState, vertex: int, due: int) -> None:
    """Drop a member, or add a vertex that has no rival."""
    sign = -1 if state.solution.current[vertex] else 1
    change, swaps = sign * graph.weights[vertex], 0
    first, end = span(graph, vertex)
    sync()
    for edge in share(first, end):
        other = graph.conflicts[edge]
        count = state.counts[other]
        swaps += (1 if count + sign == 1 else 0) - (1 if count == 1 else 0)
        state.counts[other] = count + sign
        state.gains.keys[other] -= change
        _regroup(state, other)
    run.swap_count += team_sum(swaps)
    run.score += change
    run.fingerprint ^= scramble(vertex)
    run.effort += 8 * (end - first)
    assign(state.solution, run, vertex, sign > 0)
    if leader():
        state.gains.keys[vertex] = -change
        state.gains.groups[vertex] = MEMBER if sign > 0 else TABU
        lift(state.gains, vertex)
        if sign < 0:
            state.standing[vertex] = TABU
            tabu.schedule(state.tabu, vertex, due)
    sync()


@inline
def _regroup(state: ListState, vertex: int) -> None:
    state.gains.groups[vertex] = state.standing[vertex] if state.counts[vertex] <= 1 else 0
    lift(state.gains, vertex)
