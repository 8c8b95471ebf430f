"""The move of Section 2.3, and the gains, tabu list and sizes that it keeps up to date."""

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.team import leader, share, sync
from gpublas_kernels.search import tabu
from gpublas_kernels.search.random import draw, scramble
from gpublas_kernels.search.ranking import lift
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.search.solution import assign
from gpublas_kernels.separator.state import (
    SEPARATOR,
    SHORE_A,
    PaperModel,
    PaperState,
)


@inline
def size_of(run: RunState, shore: int) -> int:
    """The number of vertices in a shore."""
    return run.size_a if shore == SHORE_A else run.size_b


@inline
def resize(run: RunState, shore: int, change: int) -> None:
    """Count vertices into a shore."""
    run.size_a += change if shore == SHORE_A else 0
    run.size_b += 0 if shore == SHORE_A else change


@inline
def update_score(run: RunState) -> None:
    """A partition with an empty shore is not a solution."""
    run.score = -run.cost if run.size_a and run.size_b else NO_SCORE


@inline
def offer(state: PaperState, item: int) -> None:
    """Enter a move of a vertex of the separator in the ranking."""
    state.gains.groups[item] = 1 << ((item & 1) + tabu.GROUP_SHIFT * state.banned[item])
    lift(state.gains, item)


@inline
def move(model: PaperModel, state: PaperState, run: RunState, vertex: int, place: int) -> None:
    """Move(v, S), with its repair. It also takes a vertex of a shore, by way of the separator."""
    places = state.solution.current
    edge = model.offsets[vertex] + 0
    while places[vertex] != place:
        mover, destination = vertex, SEPARATOR
        if places[vertex] == SEPARATOR:
            if state.contacts[2 * vertex + place]:
                while places[model.neighbours[edge]] != place ^ 1:
                    edge += 1
                mover = model.neighbours[edge] + 0
            else:
                destination = place
        _shift(model, state, run, mover, destination)
    update_score(run)
    run.moves += 1
    run.clock += 1

    sync()
    while leader() and tabu.is_due(state.tabu, run.clock):
        item = tabu.release(state.tabu, run.clock)
        state.banned[item] = 0
        if state.gains.groups[item]:
            offer(state, item)
    sync()


@inline
def _shift(
    model: PaperModel, state: PaperState, run: RunState, vertex: int, destination: int
) -> None:
    """Take one vertex from the separator to a shore, or from a shore to the separator."""
    leaving = destination == SEPARATOR
    shore = state.solution.current[vertex] if leaving else destination
    change = -1 if leaving else 1
    cost = change * model.costs[vertex]
    first, end = model.offsets[vertex], model.offsets[vertex + 1]
    sync()
    for edge in share(first, end):
        item = 2 * model.neighbours[edge] + 1 - shore
        state.contacts[item] += change
        state.gains.keys[item] -= cost
        if leaving:
            lift(state.gains, item)

    assign(state.solution, run, vertex, destination)
    if leaving:
        _enrol(model, state, run, vertex, shore)
    elif leader():
        last = state.members[run.size_c - 1]
        state.members[state.positions[vertex]] = last
        state.positions[last] = state.positions[vertex]
        state.gains.groups[2 * vertex] = state.gains.groups[2 * vertex + 1] = 0
    sync()
    resize(run, shore, change)
    run.size_c -= change
    run.cost -= cost
    run.fingerprint ^= scramble(2 * vertex + shore)
    run.effort += 32 + 4 * (end - first)


@inline
def _enrol(model: PaperModel, state: PaperState, run: RunState, vertex: int, shore: int) -> None:
    """Add a vertex to the members, and forbid its return to the shore that it left."""
    size = max(run.size_c, model.least_size)
    shortest = int(model.tenure_min * size)
    tenure = shortest + draw(run, int(model.tenure_max * size) - shortest + 1)
    if not model.lasting_tabu:
        tenure = min(tenure, max(run.remaining - 1, 0))
    if leader():
        state.members[run.size_c] = vertex
        state.positions[vertex] = run.size_c
        state.banned[2 * vertex + shore] = 1
        tabu.schedule(state.tabu, 2 * vertex + shore, run.clock + 1 + tenure)
        for item in range(2 * vertex, 2 * vertex + 2):
            offer(state, item)
