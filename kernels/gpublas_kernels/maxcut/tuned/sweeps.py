"""Passes over a piece of the graph. A vertex has one bit in each replica: multi-spin coding."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.team import blocks
from gpublas_kernels.compiler.vector import (
    Lanes,
    convert,
    load,
    load_flags,
    load_wide,
    maximum,
    minimum,
    spread_wide,
    store,
    store_flags,
    where,
)
from gpublas_kernels.maxcut.tuned.state import (
    FRACTION_BITS,
    NOISE_BITS,
    REACTION_BITS,
    TunedModel,
    TunedState,
)

_EIGHTHS = 2**REACTION_BITS - 1
_MOST_EIGHTHS = 2**15 - 1 << REACTION_BITS
_STEP = 0x5851F42D4C957F2D


class Visit(NamedTuple):
    """One pass over one piece."""

    first: int
    end: int
    noise: int
    heat: int
    selects: bool  # and so whether a sweep adds to the fitness


@inline
def set_thresholds(model: TunedModel, state: TunedState, temperature: int) -> None:
    """Fill the tables of what a flip may lose. Row r includes r eighths of a reaction field."""
    narrow, wide = state.narrow_thresholds, state.wide_thresholds
    for block in blocks(0, len(model.noise)):
        noise = convert(load(model.noise, block), state.fitness) * temperature
        eighths = minimum(noise >> 2 * FRACTION_BITS - REACTION_BITS, _MOST_EIGHTHS)
        eighths = convert(eighths, model.noise)
        for row in range(2**REACTION_BITS + 1):
            start = (row << NOISE_BITS) + block
            if start < len(wide):
                thresholds = eighths + (row & _EIGHTHS) >> REACTION_BITS
                store(wide, start, convert(thresholds, wide))
                store(narrow, start, convert(minimum(thresholds, 2**7 - 1), narrow))


@inline
def sweep(
    model: TunedModel,
    state: TunedState,
    visit: Visit,
    block: int,
    thresholds: np.ndarray,
    sum_type: type,
) -> None:
    """Flip each vertex in the replicas where that loses at most its reaction field and noise.

    Neighbours settle against a vertex and so hold it in place, which freezes a hub long before the
    rest. The reaction field cancels that, as Onsager's term does in the TAP equations.

    A replica's fitness grows by the size of each gain. That tells a deep valley from a shallow one
    better than the cut does, which the noise shakes. A piece's sum fits in `sum_type`.
    """
    bits, half, noise = state.bits, block >> 5, visit.noise
    zero, fitness = spread_wide(0, thresholds), spread_wide(0, sum_type)
    for vertex in range(visit.first, visit.end):
        pull = zero
        for edge in range(model.paper.offsets[vertex], model.paper.offsets[vertex + 1]):
            up = load_flags(bits, 2 * model.paper.neighbours[edge] + half)
            pull += where(up, model.weights[edge], zero)
        pull = pull + pull - model.totals[vertex]
        if visit.selects:
            fitness += convert(maximum(pull, -pull), fitness)

        noise = noise * _STEP + 1
        field = model.reactions[vertex] * visit.heat >> FRACTION_BITS
        draw = (field & _EIGHTHS) << NOISE_BITS | noise >> (64 - NOISE_BITS) & 2**NOISE_BITS - 1
        up = load_flags(bits, 2 * vertex + half)
        loss = where(up, -pull, pull) - (field >> REACTION_BITS)
        store_flags(bits, 2 * vertex + half, up ^ (loss <= load_wide(thresholds, draw + block)))
    if visit.selects:
        _credit(state, block, fitness)


@inline
def measure(model: TunedModel, state: TunedState, visit: Visit, block: int) -> None:
    """Add to each replica's fitness twice the weight of the edges that it cuts in this piece."""
    bits, half = state.bits, block >> 5
    zero = spread_wide(0, np.int32)
    cuts = zero
    for vertex in range(visit.first, visit.end):
        up = load_flags(bits, 2 * vertex + half)
        for edge in range(model.paper.offsets[vertex], model.paper.offsets[vertex + 1]):
            other = load_flags(bits, 2 * model.paper.neighbours[edge] + half)
            cuts += where(up ^ other, model.weights[edge], zero)
    _credit(state, block, cuts + cuts)


@inline
def _credit(state: TunedState, block: int, fitness: Lanes) -> None:
    total = load_wide(state.fitness, block) + convert(fitness, state.fitness)
    store(state.fitness, block, total)
