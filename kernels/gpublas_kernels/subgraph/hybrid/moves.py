"""Algorithm 1. Its additions are the descent, and its swaps and restarts the perturbations."""

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.team import blocks, leader, share, sync
from gpublas_kernels.compiler.vector import convert, flags_of, load, maximum, store, where
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.ranking import NOBODY
from gpublas_kernels.search.run_state import NO_SCORE, Walk
from gpublas_kernels.subgraph.density import is_dense
from gpublas_kernels.subgraph.hybrid.rules import (
    AT_RANDOM,
    BY_DEGREE,
    BY_WEIGHT,
    choose,
    least_moved,
    saturation_rate,
)
from gpublas_kernels.subgraph.hybrid.state import RESTART, HybridModel, HybridState
from gpublas_kernels.subgraph.roster import seat, vertex_at
from gpublas_kernels.subgraph.selection import delegate_descent, neighbour_bits, toggle

_UNDECIDED = -2
_HOPELESS = 2**31  # more failures than any rule waits for


@implements(loop.start, HybridModel)
def start(model: HybridModel, state: HybridState, walk: Walk) -> bool:
    """Line 1: the first set is built as after a restart."""
    walk.kind, walk.remaining, walk.score = RESTART, 1, 0
    return True


@implements(loop.descend, HybridModel)
def descend(model: HybridModel, state: HybridState, walk: Walk) -> bool:
    """Line 5: add vertices while the set is dense enough."""
    return delegate_descent(walk)


@implements(loop.perturb, HybridModel)
def perturb(model: HybridModel, state: HybridState, walk: Walk) -> None:
    """One addition of a descent, one step of a restart, or half of the swap of lines 8 and 9."""
    restarting = walk.kind == RESTART and not walk.descending
    swapping = walk.kind != RESTART and not walk.descending
    rule = BY_DEGREE if happens(walk, model.degree_share) else BY_WEIGHT
    vertex = _UNDECIDED
    if restarting:
        vertex, rule = _rebuilding_pick(model, state, walk), AT_RANDOM
    elif walk.descending and walk.score == NO_SCORE:
        vertex = NOBODY
    elif walk.size == model.edges.vertices and not walk.half_swapped:
        vertex, walk.failures = NOBODY, _HOPELESS
    if vertex == _UNDECIDED:
        vertex = choose(model, state, walk, rule, not walk.half_swapped)
    if vertex == NOBODY or (walk.building and _breaks_density(model, state, walk, vertex)):
        walk.remaining = walk.building = 0
        return

    _move(model, state, walk, vertex)
    walk.half_swapped ^= swapping
    walk.moves += 1 - walk.half_swapped
    if walk.descending:
        walk.failures = 0
    elif walk.half_swapped:
        walk.score = NO_SCORE
    elif swapping:
        walk.clock += 1
        walk.failures += 1
        walk.remaining = walk.remaining - 1 if walk.score == NO_SCORE else 0


@inline
def _rebuilding_pick(model: HybridModel, state: HybridState, walk: Walk) -> int:
    """Empty the set, then take the warm start once, then least-moved or random neighbours."""
    if not walk.building:
        if walk.size:
            return vertex_at(state.roster, walk.size - 1)
        _forget(state, walk)
    if walk.moves < len(model.first_members):
        return model.first_members[walk.moves]
    if walk.size == model.edges.vertices:
        return NOBODY
    if walk.size == 0 or happens(walk, model.least_moved_share):
        return least_moved(model, state, walk)
    return _UNDECIDED


@inline
def _breaks_density(model: HybridModel, state: HybridState, walk: Walk, vertex: int) -> bool:
    inner = walk.inner + state.gains.keys[vertex]
    warm = walk.moves < len(model.first_members)
    return not (warm or is_dense(model.needed, walk.size + 1, inner))


@inline
def _forget(state: HybridState, walk: Walk) -> None:
    """Reset the saturations and the configuration checking. The move counts stay."""
    for block in blocks(0, len(state.waits)):
        store(state.waits, block, convert(0, state.waits))
        store(state.thresholds, block, convert(0, state.thresholds))
        store(state.lags, block, convert(0, state.lags))
    sync()
    walk.effort += len(state.waits) // 4
    walk.clock = walk.failures = 0
    walk.building = 1


@inline
def _move(model: HybridModel, state: HybridState, walk: Walk, vertex: int) -> None:
    """Add or drop a vertex, with lines 6 and 10."""
    sign = toggle(model.edges, state, walk, vertex)
    joined = (1 + sign) >> 1
    _tell_neighbours(model, state, walk, vertex, sign, joined)
    sync()
    if leader():
        seat(state.roster, vertex, walk.size - joined)
        state.rest.keys[vertex] = max(state.rest.keys[vertex] - 1, 1 - 2**31)
        state.lags[vertex] = saturation_rate(model, state, vertex) * walk.clock
        threshold = state.thresholds[vertex] + joined
        state.thresholds[vertex] = threshold if threshold < model.thresholds else 0
        state.waits[vertex] = 0 if joined else threshold + 1
    sync()
    walk.newcomer = vertex
    walk.weight += sign * model.weights[vertex]
    walk.score = walk.weight if is_dense(model.needed, walk.size, walk.inner) else NO_SCORE


@inline
def _tell_neighbours(
    model: HybridModel, state: HybridState, walk: Walk, vertex: int, sign: int, joined: int
) -> None:
    """The neighbours' saturation rates have changed, and a newcomer shortens their waits."""
    edges, lags, waits = model.edges, state.lags, state.waits
    lag = sign * walk.clock
    if len(edges.bits):
        for block in blocks(0, len(waits)):
            adjacent = flags_of(neighbour_bits(edges, vertex, block, len(waits)))
            old_lags, old_waits = load(lags, block), load(waits, block)
            store(lags, block, where(adjacent, old_lags + lag, old_lags))
            store(waits, block, where(adjacent, maximum(old_waits - joined, 0), old_waits))
    else:
        for edge in share(edges.offsets[vertex], edges.offsets[vertex + 1]):
            neighbour = edges.neighbours[edge]
            lags[neighbour] += lag
            waits[neighbour] = max(waits[neighbour] - joined, 0)
