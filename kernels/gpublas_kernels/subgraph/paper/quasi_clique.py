"""Algorithm 1. Its additions are the descent, and its swaps and restarts the perturbations."""

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.team import blocks, leader, share, sync
from gpublas_kernels.compiler.vector import convert, flags_of, load, maximum, store, where
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.ranking import NOBODY
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.subgraph.density import is_dense
from gpublas_kernels.subgraph.paper.nuqclq import RESTART, HybridModel, HybridState
from gpublas_kernels.subgraph.paper.roster import seat, vertex_at
from gpublas_kernels.subgraph.paper.rules import (
    AT_RANDOM,
    BY_DEGREE,
    BY_WEIGHT,
    choose,
    least_moved,
    saturation_rate,
)
from gpublas_kernels.subgraph.state import delegate_descent, neighbour_bits, toggle

_UNDECIDED = -2
_HOPELESS = 2**31  # more failures than any rule waits for


@implements(loop.start, HybridModel)
def start(model: HybridModel, state: HybridState, run: RunState) -> bool:
    """Line 1: the first set is built as after a restart."""
    run.kind, run.remaining, run.score = RESTART, 1, 0
    return True


@inline
def descend(model: HybridModel, state: HybridState, run: RunState) -> bool:
    """Line 5: add vertices while the set is dense enough."""
    return delegate_descent(run)


@inline
def perturb(model: HybridModel, state: HybridState, run: RunState) -> None:
    """One addition of a descent, one step of a restart, or half of the swap of lines 8 and 9."""
    restarting = run.kind == RESTART and not run.descending
    swapping = run.kind != RESTART and not run.descending
    rule = BY_DEGREE if happens(run, model.degree_share) else BY_WEIGHT
    vertex = _UNDECIDED
    if restarting:
        vertex, rule = _rebuilding_pick(model, state, run), AT_RANDOM
    elif run.descending and run.score == NO_SCORE:
        vertex = NOBODY
    elif run.size == model.edges.vertices and not run.half_swapped:
        vertex, run.failures = NOBODY, _HOPELESS
    if vertex == _UNDECIDED:
        vertex = choose(model, state, run, rule, not run.half_swapped)
    if vertex == NOBODY or (run.building and _breaks_density(model, state, run, vertex)):
        run.remaining = run.building = 0
        return

    _move(model, state, run, vertex)
    run.half_swapped ^= swapping
    run.moves += 1 - run.half_swapped
    if run.descending:
        run.failures = 0
    elif run.half_swapped:
        run.score = NO_SCORE
    elif swapping:
        run.clock += 1
        run.failures += 1
        run.remaining = run.remaining - 1 if run.score == NO_SCORE else 0


@inline
def _rebuilding_pick(model: HybridModel, state: HybridState, run: RunState) -> int:
    """Empty the set, then take the warm start once, then least-moved or random neighbours."""
    if not run.building:
        if run.size:
            return vertex_at(state.roster, run.size - 1)
        _forget(state, run)
    if run.moves < len(model.first_members):
        return model.first_members[run.moves]
    if run.size == model.edges.vertices:
        return NOBODY
    if run.size == 0 or happens(run, model.least_moved_share):
        return least_moved(model, state, run)
    return _UNDECIDED


@inline
def _breaks_density(model: HybridModel, state: HybridState, run: RunState, vertex: int) -> bool:
    inner = run.inner + state.gains.keys[vertex]
    warm = run.moves < len(model.first_members)
    return not (warm or is_dense(model.needed, run.size + 1, inner))


@inline
def _forget(state: HybridState, run: RunState) -> None:
    """Reset the saturations and the configuration checking. The move counts stay."""
    for block in blocks(0, len(state.waits)):
        store(state.waits, block, convert(0, state.waits))
        store(state.thresholds, block, convert(0, state.thresholds))
        store(state.lags, block, convert(0, state.lags))
    sync()
    run.effort += len(state.waits) // 4
    run.clock = run.failures = 0
    run.building = 1


@inline
def _move(model: HybridModel, state: HybridState, run: RunState, vertex: int) -> None:
    """Add or drop a vertex, with lines 6 and 10."""
    sign = toggle(model.edges, state, run, vertex)
    joined = (1 + sign) >> 1
    _tell_neighbours(model, state, run, vertex, sign, joined)
    sync()
    if leader():
        seat(state.roster, vertex, run.size - joined)
        state.frequencies.keys[vertex] = max(state.frequencies.keys[vertex] - 1, 1 - 2**31)
        state.lags[vertex] = saturation_rate(model, state, vertex) * run.clock
        threshold = state.thresholds[vertex] + joined
        state.thresholds[vertex] = threshold if threshold < model.thresholds else 0
        state.waits[vertex] = 0 if joined else threshold + 1
    sync()
    run.last_added = vertex
    run.weight += sign * model.weights[vertex]
    run.score = run.weight if is_dense(model.needed, run.size, run.inner) else NO_SCORE


@inline
def _tell_neighbours(
    model: HybridModel, state: HybridState, run: RunState, vertex: int, sign: int, joined: int
) -> None:
    """The neighbours' saturation rates have changed, and an addition shortens their waits."""
    edges, lags, waits = model.edges, state.lags, state.waits
    lag = sign * run.clock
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


@implements(loop.step, HybridModel)
def step(model: HybridModel, state: HybridState, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return descend(model, state, run)
    perturb(model, state, run)
    return True
