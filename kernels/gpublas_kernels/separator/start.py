"""The two-step start of Section 2.2, and the state that follows from a partition.

Each stage is a pass over the vertices, made a chunk at a time.
"""

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.team import leader, share, sync
from gpublas_kernels.search.random import draw, random_bits, scramble
from gpublas_kernels.search.ranking import clear
from gpublas_kernels.search.run_state import Walk
from gpublas_kernels.search.solution import forget_changes
from gpublas_kernels.separator.shores import offer, resize, update_score
from gpublas_kernels.separator.state import (
    CHUNK,
    DEALING,
    READY,
    SEPARATING,
    SEPARATOR,
    SHORE_A,
    SHORE_B,
    LocalModel,
    LocalState,
)


@inline
def build(model: LocalModel, state: LocalState, walk: Walk) -> bool:
    """Do one chunk of the current stage. True once the search can begin."""
    first = walk.cursor
    end = min(first + CHUNK, model.vertices)
    if walk.stage == DEALING:
        _deal(model, state, walk, first, end)
    elif walk.stage == SEPARATING:
        _separate(model, state, walk, first, end)
    else:
        _adopt(model, state, walk, first, end)
    sync()
    walk.effort += 8 * (CHUNK + model.offsets[end] - model.offsets[first])
    walk.cursor = end
    if end == model.vertices:
        walk.stage, walk.cursor = walk.stage + 1, 0
    if walk.stage == READY:
        update_score(walk)
        forget_changes(state.solution, walk)
    return walk.stage == READY


@inline
def _deal(model: LocalModel, state: LocalState, walk: Walk, first: int, end: int) -> None:
    """Share the vertices evenly between the shores, as far as they have room."""
    quota = min(model.max_shore, (model.vertices + 1) >> 1)
    for vertex in range(first, end):
        if len(model.first_places):
            place = model.first_places[vertex] + 0
        else:
            room_a, room_b = quota - walk.size_a, quota - walk.size_b
            lot = draw(walk, max(model.vertices - vertex, room_a + room_b))
            place = SHORE_A if lot < room_a else SHORE_B if lot < room_a + room_b else SEPARATOR
            resize(walk, place, 0 if place == SEPARATOR else 1)
        if leader():
            state.solution.current[vertex] = place


@inline
def _separate(model: LocalModel, state: LocalState, walk: Walk, first: int, end: int) -> None:
    """Move one end, drawn by lot, of each edge between the shores to the separator."""
    places, bits = state.solution.current, random_bits(walk) >> 1
    if leader():
        for vertex in range(first, end):
            for edge in range(model.offsets[vertex], model.offsets[vertex + 1]):
                neighbour = model.neighbours[edge]
                if places[vertex] ^ places[neighbour] == SHORE_A ^ SHORE_B:
                    places[vertex if scramble(bits + edge) < 0 else neighbour] = SEPARATOR


@inline
def _adopt(model: LocalModel, state: LocalState, walk: Walk, first: int, end: int) -> None:
    """Derive the gains, the members and the sizes from the places."""
    places = state.solution.current
    if first == 0:
        walk.size_a = walk.size_b = walk.size_c = walk.cost = walk.fingerprint = 0
        clear(state.gains)
        sync()

    for item in share(2 * first, 2 * end):
        vertex, opposite = item >> 1, 1 - (item & 1)
        contacts, gain = 0, model.costs[vertex]
        for edge in range(model.offsets[vertex], model.offsets[vertex + 1]):
            neighbour = model.neighbours[edge]
            if places[neighbour] == opposite:
                contacts += 1
                gain -= model.costs[neighbour]
        state.contacts[item], state.gains.keys[item] = contacts, gain
        state.gains.groups[item] = 0
        if places[vertex] == SEPARATOR:
            offer(state, item)

    for vertex in range(first, end):
        if places[vertex] == SEPARATOR:
            if leader():
                state.members[walk.size_c] = vertex
                state.positions[vertex] = walk.size_c
            walk.size_c += 1
            walk.cost += model.costs[vertex]
        else:
            resize(walk, places[vertex], 1)
            walk.fingerprint ^= scramble(2 * vertex + places[vertex])
