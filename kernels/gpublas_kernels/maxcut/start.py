"""The first solution of a run, and the state that follows from any spins."""

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.team import share, sync, team_sum, team_xor
from gpublas_kernels.maxcut.state import (
    FREE_DOWN,
    FREE_UP,
    CutModel,
    CutState,
)
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import random_bits, scramble
from gpublas_kernels.search.ranking import clear, lift
from gpublas_kernels.search.run_state import RunState
from gpublas_kernels.search.solution import forget_changes

_CHUNK = 256


@implements(loop.start, CutModel)
def start(model: CutModel, state: CutState, run: RunState) -> bool:
    """Place each vertex, at random unless there is a warm start, and then work out the gains."""
    if run.cursor < model.vertices:
        end = min(run.cursor + _CHUNK, model.vertices)
        bits = random_bits(run)
        for vertex in share(run.cursor, end):
            if len(model.first_spins):
                state.solution.current[vertex] = model.first_spins[vertex]
            else:
                state.solution.current[vertex] = 1 if scramble(bits + vertex) < 0 else -1
        sync()
        run.effort += _CHUNK
        run.cursor = end
        return False
    return adopt_spins(model, state, run)


@inline
def adopt_spins(model: CutModel, state: CutState, run: RunState) -> bool:
    """Derive the rest of the state from the spins, as `run.cursor` goes from n to 2n."""
    spins, gains = state.solution.current, state.gains
    first = run.cursor - model.vertices
    end = min(first + _CHUNK, model.vertices)
    if first == 0:
        run.twice_cut = run.cut_hash = run.vertices_hash = 0
        clear(gains)
        sync()

    twice_cut = cut_hash = vertices_hash = 0
    for vertex in share(first, end):
        total = gain = 0
        for edge in range(model.offsets[vertex], model.offsets[vertex + 1]):
            total += model.weights[edge]
            gain += model.weights[edge] * spins[model.neighbours[edge]] * spins[vertex]
        twice_cut += (total - gain) >> 1
        vertices_hash ^= scramble(vertex)
        cut_hash ^= scramble(vertex) if spins[vertex] > 0 else 0
        gains.keys[vertex] = gain
        gains.groups[vertex] = FREE_UP if spins[vertex] > 0 else FREE_DOWN
        lift(gains, vertex)
    run.twice_cut += team_sum(twice_cut)
    run.cut_hash ^= team_xor(cut_hash)
    run.vertices_hash ^= team_xor(vertices_hash)
    sync()

    run.effort += 4 * (_CHUNK + model.offsets[end] - model.offsets[first])
    run.cursor = model.vertices + end
    if end == model.vertices:
        run.score = run.twice_cut >> 1
        run.gain_ceiling = model.max_gain
        forget_changes(state.solution, run)
    return end == model.vertices
