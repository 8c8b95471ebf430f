"""The start of Section 2.1.1, the descent of 2.1.2 and the perturbations of 2.2.2.

All three are tasks of one function, which stands in for the perturbation. A kernel then holds one
copy of the moves, which halves its time to compile and fits the registers of a GPU.
"""

from typing import Any

from gpublas_kernels.clique.state import (
    BUILDING,
    DESCENDING,
    DIRECTED,
    PERTURBING,
    RANDOM,
    CliqueModel,
    best_move,
    count_swaps,
    entry_gain,
    fits,
    flip,
    prepare,
)
from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import below, random_bits, scramble
from gpublas_kernels.search.ranking import NOBODY
from gpublas_kernels.search.run_state import NO_SCORE, STARTING, RunState

_LOW_BITS = 2**31 - 1


@implements(loop.start, CliqueModel)
def start(model: CliqueModel, state: Any, run: RunState) -> bool:
    """Set up an empty solution, and have `step` build on it."""
    if not prepare(model.graph, state, run):
        return False
    run.task, run.remaining = BUILDING, 1
    run.cursor = run.score = run.members_hash = 0
    return True


@inline
def _move(model: CliqueModel, state: Any, run: RunState) -> None:
    """Make one move of the run's task."""
    bits, task = random_bits(run), run.task
    if task == BUILDING:
        vertex = _next_that_fits(model, state, run)
    elif task == DESCENDING or run.kind == DIRECTED:
        # The descent takes the best move of M1 and M2, tabu or not, if that improves the clique.
        aspiration, floor = (0, 0) if task == DESCENDING else (run.best - run.score, NO_SCORE)
        vertex = best_move(model.graph, state, run, aspiration, floor, bits)
    else:
        alpha = model.random_alpha if run.kind == RANDOM else model.strong_alpha
        vertex = _random_entry(model, state, run, alpha)

    if task == PERTURBING:
        run.remaining -= 1
        if not run.remaining:
            _begin_descent(model, run)
    elif vertex == NOBODY:
        if task == DESCENDING:
            run.task, run.remaining = PERTURBING, 0
        return
    tenure = model.tenure + 1 + below(bits >> 32, count_swaps(model.graph, state, run))
    run.moves += task != BUILDING
    flip(model.graph, state, run, vertex, run.moves + tenure)


@inline
def finish_round(model: CliqueModel, state: Any, run: RunState) -> bool:
    """Report the local optimum that `step` has reached, or go on to the next window."""
    if 0 < run.window_end <= run.moves:
        run.phase, run.cursor = STARTING, 0
        return True
    run.fingerprint = run.members_hash
    return False


@inline
def _begin_descent(model: CliqueModel, run: RunState) -> None:
    run.task, run.remaining = (DESCENDING, 1) if model.descent else (PERTURBING, 0)


@inline
def _next_that_fits(model: CliqueModel, state: Any, run: RunState) -> int:
    """Try one more vertex: those of a warm start, and then all in a random order."""
    mask, position = _mask_for(run.size), run.cursor - len(model.first)
    order = scramble(run.stream - run.cursor)  # each step advances both by one
    vertex = model.first[run.cursor] if position < 0 else _shuffled(position, mask, order)
    run.cursor += 1
    if position == mask:
        _begin_descent(model, run)
    return vertex if vertex < run.size and fits(model.graph, state, vertex) else NOBODY


@inline
def _random_entry(model: CliqueModel, state: Any, run: RunState, alpha: float) -> int:
    """M4: a random vertex whose entry keeps `alpha` of the weight, or else the nearest to that."""
    mask, order = _mask_for(run.size), random_bits(run)
    nearest, top = NOBODY, NO_SCORE
    for position in range(mask + 1):
        vertex = _shuffled(position, mask, order)
        gain = entry_gain(model.graph, state, run, vertex) if vertex < run.size else NO_SCORE
        if gain > top:
            nearest, top = vertex, gain
            if run.score + gain >= alpha * run.score:
                break
    return nearest


@inline
def _mask_for(size: int) -> int:
    """The least 2^k - 1 that no vertex exceeds."""
    mask = max(size - 1, 0)
    mask |= mask >> 1
    mask |= mask >> 2
    mask |= mask >> 4
    mask |= mask >> 8
    return mask | mask >> 16


@inline
def _shuffled(position: int, mask: int, order: int) -> int:
    """A permutation of 0 to `mask` for each random `order`: every step can be undone."""
    value = (position * (order & _LOW_BITS | 1) + (order >> 40)) & mask
    value = ((value ^ value >> 3) * (order >> 20 & _LOW_BITS | 1)) & mask
    return value ^ value >> 5


@implements(loop.step, CliqueModel)
def step(model: CliqueModel, state: Any, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return finish_round(model, state, run)
    _move(model, state, run)
    return True
