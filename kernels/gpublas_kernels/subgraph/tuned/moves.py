"""The moves. Each adds or drops one vertex, so that a swap is two moves."""

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.vector import LANES, ballot, load, lowest_bit
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.ranking import NOBODY, best_item, query_effort
from gpublas_kernels.search.run_state import NO_SCORE, Walk
from gpublas_kernels.subgraph.density import is_dense
from gpublas_kernels.subgraph.selection import (
    FREE,
    INSIDE,
    OUTSIDE,
    adopt,
    delegate_descent,
    forbid,
    toggle,
)
from gpublas_kernels.subgraph.tuned.annealing import next_flip
from gpublas_kernels.subgraph.tuned.margin import bias, lean, measure
from gpublas_kernels.subgraph.tuned.state import (
    ANNEAL,
    DIRECTED,
    PROBE,
    RANDOM,
    REGROW,
    RESTORE,
    TunedModel,
    TunedState,
    excess,
)

_DESCENT = -1


@implements(loop.start, TunedModel)
def start(model: TunedModel, state: TunedState, walk: Walk) -> bool:
    """Take over the first set. If that is all vertices, the first descent peels it."""
    complete = adopt(model.first_set, state, walk)
    if complete:
        walk.load, walk.cursor = model.first_load, 0
        walk.score = _score(model, walk)
    return complete


@implements(loop.descend, TunedModel)
def descend(model: TunedModel, state: TunedState, walk: Walk) -> bool:
    """Reach the goal, then swap the weakest member for the best outsider until nothing is won."""
    return delegate_descent(walk)


@implements(loop.perturb, TunedModel)
def perturb(model: TunedModel, state: TunedState, walk: Walk) -> None:
    """One step of any kind, with one move at most."""
    before, kind = walk.effort, _DESCENT if walk.descending else walk.kind
    if kind == ANNEAL:
        vertex = next_flip(model, state, walk)
    elif kind == RESTORE:
        vertex = _next_change(model, state, walk)
    else:
        vertex = _next_jump(model, state, walk, kind)
    if vertex != NOBODY:
        walk.moves += walk.best != NO_SCORE
        joined = _move(model, state, walk, vertex) > 0
        if kind in (DIRECTED, RANDOM, PROBE):
            tenure = 1 + draw(walk, model.tenure_in if joined else model.tenure_out)
            forbid(state, walk, vertex, tenure)
            walk.remaining -= 1

    work = walk.effort - before + loop.STEP_EFFORT
    walk.work_left -= work
    if kind == ANNEAL:
        walk.remaining -= work
        if walk.remaining <= 0:
            walk.remaining = walk.level = walk.cursor = 0


@inline
def _next_jump(model: TunedModel, state: TunedState, walk: Walk, kind: int) -> int:
    """The next vertex of a descent, a directed or random jump, a probe, or a regrowth."""
    edges = model.edges
    short = walk.best != NO_SCORE and excess(model, walk) < 0 and walk.size < edges.vertices
    adding = walk.size == 0 or walk.half_swapped != 0 or (short and kind != REGROW)
    if kind == REGROW and adding:
        walk.remaining = 0
        if len(edges.neighbours):
            # The end of a random edge is more likely than a random vertex to lie in a dense part.
            return edges.neighbours[draw(walk, len(edges.neighbours))]
    elif kind == RANDOM and adding:
        vertex = draw(walk, edges.vertices)
        if not state.solution.current[vertex]:
            return vertex

    side = OUTSIDE if adding else INSIDE
    vertex, wanted = NOBODY, side if kind == _DESCENT else side & FREE
    while vertex == NOBODY:
        walk.effort += 4 * query_effort(state.gains)
        vertex, wanted = best_item(state.gains, wanted, NO_SCORE, draw(walk, edges.vertices)), side
    if kind == PROBE:
        measure(model, state, walk, vertex)
    elif kind == _DESCENT:
        _follow_descent(model, walk, state.gains.keys[vertex], adding)
    return vertex


@inline
def _follow_descent(model: TunedModel, walk: Walk, gain: int, adding: bool) -> None:
    """A drop at the goal begins a swap, and a swap that gains nothing is the last."""
    if walk.half_swapped:
        walk.half_swapped, walk.remaining = 0, walk.loss + gain > 0
    elif not adding and walk.best != NO_SCORE and (len(model.needed) > 0 or walk.size == model.k):
        walk.half_swapped, walk.loss = 1, gain


@inline
def _next_change(model: TunedModel, state: TunedState, walk: Walk) -> int:
    """The next vertex in which the set differs from the best. After the last, a stage begins."""
    solution = state.solution
    while walk.cursor < len(solution.best):
        changed = ballot(load(solution.current, walk.cursor) != load(solution.best, walk.cursor))
        if changed:
            return walk.cursor + lowest_bit(changed)
        walk.cursor += LANES
        walk.effort += 2
    if len(model.weights):
        lean(model, state, walk)
    walk.cursor = walk.remaining = 0
    return NOBODY


@inline
def _move(model: TunedModel, state: TunedState, walk: Walk, vertex: int) -> int:
    sign = toggle(model.edges, state, walk, vertex)
    if len(model.weights):
        walk.load += sign * model.weights[vertex]
        walk.inner -= sign * bias(model, walk.leaning, vertex)
    else:
        walk.load += sign
    walk.score = _score(model, walk)
    return sign


@inline
def _score(model: TunedModel, walk: Walk) -> int:
    if len(model.needed):
        return walk.load if is_dense(model.needed, walk.size, walk.inner) else NO_SCORE
    return walk.inner if walk.size == model.k else NO_SCORE
