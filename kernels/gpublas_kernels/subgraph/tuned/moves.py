"""The moves. Each adds or drops one vertex, so that a swap is two moves."""

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.vector import LANES, ballot, load, lowest_bit
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.ranking import NOBODY, best_item, query_effort
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.subgraph.density import is_dense
from gpublas_kernels.subgraph.state import (
    FREE,
    INSIDE,
    OUTSIDE,
    adopt,
    delegate_descent,
    forbid,
    toggle,
)
from gpublas_kernels.subgraph.tuned.annealing import next_flip
from gpublas_kernels.subgraph.tuned.margin import apply_weight_bias, bias_of, measure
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
def start(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """Take over the first set. If that is all vertices, the first descent peels it."""
    complete = adopt(model.first_set, state, run)
    if complete:
        run.weight, run.cursor = model.first_weight, 0
        run.score = _score(model, run)
    return complete


@inline
def descend(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """Reach the goal, then swap the weakest member for the best outsider until nothing is won."""
    return delegate_descent(run)


@inline
def perturb(model: TunedModel, state: TunedState, run: RunState) -> None:
    """One step of any kind, with one move at most."""
    before, kind = run.effort, _DESCENT if run.descending else run.kind
    if kind == ANNEAL:
        vertex = next_flip(model, state, run)
    elif kind == RESTORE:
        vertex = _next_change(model, state, run)
    else:
        vertex = _next_jump(model, state, run, kind)
    if vertex != NOBODY:
        run.moves += run.best != NO_SCORE
        joined = _move(model, state, run, vertex) > 0
        if kind in (DIRECTED, RANDOM, PROBE):
            tenure = 1 + draw(run, model.tenure_in if joined else model.tenure_out)
            forbid(state, run, vertex, tenure)
            run.remaining -= 1

    work = run.effort - before + loop.STEP_EFFORT
    run.work_left -= work
    if kind == ANNEAL:
        run.remaining -= work
        if run.remaining <= 0:
            run.remaining = run.level = run.cursor = 0


@inline
def _next_jump(model: TunedModel, state: TunedState, run: RunState, kind: int) -> int:
    """The next vertex of a descent, a directed or random jump, a probe, or a regrowth."""
    edges = model.edges
    short = run.best != NO_SCORE and excess(model, run) < 0 and run.size < edges.vertices
    adding = run.size == 0 or run.half_swapped != 0 or (short and kind != REGROW)
    if kind == REGROW and adding:
        run.remaining = 0
        if len(edges.neighbours):
            # The end of a random edge is more likely than a random vertex to lie in a dense part.
            return edges.neighbours[draw(run, len(edges.neighbours))]
    elif kind == RANDOM and adding:
        vertex = draw(run, edges.vertices)
        if not state.solution.current[vertex]:
            return vertex

    side = OUTSIDE if adding else INSIDE
    vertex, wanted = NOBODY, side if kind == _DESCENT else side & FREE
    while vertex == NOBODY:
        run.effort += 4 * query_effort(state.gains)
        vertex, wanted = best_item(state.gains, wanted, NO_SCORE, draw(run, edges.vertices)), side
    if kind == PROBE:
        measure(model, state, run, vertex)
    elif kind == _DESCENT:
        _follow_descent(model, run, state.gains.keys[vertex], adding)
    return vertex


@inline
def _follow_descent(model: TunedModel, run: RunState, gain: int, adding: bool) -> None:
    """A drop at the goal begins a swap, and a swap that gains nothing is the last."""
    if run.half_swapped:
        run.half_swapped, run.remaining = 0, run.loss + gain > 0
    elif not adding and run.best != NO_SCORE and (len(model.needed) > 0 or run.size == model.k):
        run.half_swapped, run.loss = 1, gain


@inline
def _next_change(model: TunedModel, state: TunedState, run: RunState) -> int:
    """The next vertex in which the set differs from the best. After the last, a stage begins."""
    solution = state.solution
    while run.cursor < len(solution.best):
        changed = ballot(load(solution.current, run.cursor) != load(solution.best, run.cursor))
        if changed:
            return run.cursor + lowest_bit(changed)
        run.cursor += LANES
        run.effort += 2
    if len(model.weights):
        apply_weight_bias(model, state, run)
    run.cursor = run.remaining = 0
    return NOBODY


@inline
def _move(model: TunedModel, state: TunedState, run: RunState, vertex: int) -> int:
    sign = toggle(model.edges, state, run, vertex)
    if len(model.weights):
        run.weight += sign * model.weights[vertex]
        run.inner -= sign * bias_of(model, run.weight_bias, vertex)
    else:
        run.weight += sign
    run.score = _score(model, run)
    return sign


@inline
def _score(model: TunedModel, run: RunState) -> int:
    if len(model.needed):
        return run.weight if is_dense(model.needed, run.size, run.inner) else NO_SCORE
    return run.inner if run.size == model.k else NO_SCORE


@implements(loop.step, TunedModel)
def step(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return descend(model, state, run)
    perturb(model, state, run)
    return True
