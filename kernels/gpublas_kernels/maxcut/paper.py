"""The moves of Section 2.1 and the perturbations of Section 2.3.1."""

from gpublas_kernels.compiler.jit import implements, index, inline
from gpublas_kernels.compiler.team import leader, share, sync, wide_blocks
from gpublas_kernels.compiler.vector import LANES, convert, load_wide, store, where
from gpublas_kernels.maxcut.state import (
    ANNEAL,
    ANY,
    DOWN,
    FREE,
    RANDOM,
    SWAP,
    TABU_DOWN,
    TABU_UP,
    UP,
    CutModel,
    CutState,
)
from gpublas_kernels.maxcut.tuned.annealing import anneal
from gpublas_kernels.search import loop, tabu
from gpublas_kernels.search.random import below, random_bits, scramble
from gpublas_kernels.search.ranking import NOBODY, best_item, key_ceiling, lift, query_effort
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.search.solution import assign


@inline
def descend(model: CutModel, state: CutState, run: RunState) -> bool:
    """Flip the vertex with the highest gain, tabu or not, if that improves the cut."""
    bits = random_bits(run)
    vertex = NOBODY
    if model.descent:
        vertex = best_item(state.gains, ANY, 0, below(bits, model.vertices))
    if vertex == NOBODY:
        # A cut and its mirror image are the same solution.
        run.fingerprint = min(run.cut_hash, run.cut_hash ^ run.vertices_hash)
        return False
    flip(model, state, run, vertex, bits, 1)
    return True


@inline
def perturb(model: CutModel, state: CutState, run: RunState) -> None:
    """One flip of a perturbation. A swap takes two, one from each side."""
    if run.kind == ANNEAL:
        anneal(model, state, run)
        return
    bits = random_bits(run)
    vertex = below(bits, model.vertices)
    sides = ANY
    if run.kind == SWAP:
        sides = UP if run.half_swapped else DOWN
        run.half_swapped ^= 1
    if run.kind != RANDOM:
        vertex = _best_allowed(model, state, run, sides, vertex)
    complete = 1 - run.half_swapped
    flip(model, state, run, vertex, bits, complete)
    run.remaining -= complete


@inline
def _best_allowed(model: CutModel, state: CutState, run: RunState, sides: int, start: int) -> int:
    """The best vertex that is not tabu or gives a new best cut; `start` if none is allowed."""
    shortfall = run.best - run.score
    vertex = NOBODY
    if run.gain_ceiling > shortfall:
        run.gain_ceiling = key_ceiling(state.gains)
    if run.gain_ceiling > shortfall:
        vertex = best_item(state.gains, sides, shortfall, start)
    if vertex == NOBODY:
        vertex = best_item(state.gains, sides & FREE, NO_SCORE, start)
    return start if vertex == NOBODY else vertex


@inline
def flip(
    model: CutModel, state: CutState, run: RunState, vertex: int, bits: int, ticks: int
) -> None:
    """Move a vertex to the other side, make it tabu, and advance the clock by 0 or 1 ticks.

    The high half of the random `bits` gives the tenure.
    """
    gains, vertex = state.gains, index(vertex)
    spin, gain = state.solution.current[vertex], gains.keys[vertex]
    due = run.clock + 1 + model.tenure_min + below(bits >> 32, model.tenure_choices)
    run.clock += ticks
    run.moves += 1
    run.score += gain
    run.cut_hash ^= scramble(vertex)
    run.gain_ceiling = max(min(run.gain_ceiling + 2 * model.max_weight, model.max_gain), -gain)
    sync()
    run.effort += query_effort(gains) + _update_neighbours(model, state, vertex, spin)
    sync()
    assign(state.solution, run, vertex, -spin)
    if leader():
        gains.keys[vertex] = -gain
        gains.groups[vertex] = TABU_DOWN if spin > 0 else TABU_UP
        lift(gains, vertex)
        tabu.schedule(state.tabu, vertex, due)
        tabu.readmit(state.tabu, gains, run.clock)
    sync()


@inline
def _update_neighbours(model: CutModel, state: CutState, vertex: int, spin: int) -> int:
    """Each edge of the vertex changes between cut and uncut. Returns the effort."""
    keys, spins = state.gains.keys, state.solution.current
    if len(model.rows):
        for block in wide_blocks(0, len(keys)):
            weights = convert(load_wide(model.rows, vertex * len(keys) + block), keys)
            change = where(load_wide(spins, block) == spin, -weights, weights)
            store(keys, block, load_wide(keys, block) + change + change)
        return len(keys) // (LANES // 4)

    first, end = model.offsets[vertex], model.offsets[vertex + 1]
    # For spins of 1 and -1, a ^ ~b is -ab.
    if model.unweighted:
        for edge in share(first, end):
            neighbour = model.neighbours[edge]
            keys[neighbour] += 2 * (spins[neighbour] ^ ~spin)
    else:
        for edge in share(first, end):
            neighbour = model.neighbours[edge]
            keys[neighbour] += 2 * (spins[neighbour] ^ ~spin) * model.weights[edge]
    if state.gains.depth:
        for edge in share(first, end):
            lift(state.gains, model.neighbours[edge])
    return 4 * (end - first)


@implements(loop.step, CutModel)
def step(model: CutModel, state: CutState, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return descend(model, state, run)
    perturb(model, state, run)
    return True
