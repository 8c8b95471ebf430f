"""Passes over a piece of the graph, for all replicas at once. A vertex has one bit in each."""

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
from gpublas_kernels.maxcut.state import (
    FRACTION_BITS,
    NOISE_BITS,
    REACTION_BITS,
    Annealer,
    CutModel,
    Population,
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
    rates: bool  # whether a sweep adds to the fitness


@inline
def set_thresholds(annealer: Annealer, population: Population, temperature: int) -> None:
    """Fill the tables of what a flip may lose. Row r includes r eighths of a reaction field."""
    narrow, wide = population.narrow_thresholds, population.wide_thresholds
    for block in blocks(0, len(annealer.noise)):
        noise = convert(load(annealer.noise, block), population.fitness) * temperature
        eighths = minimum(noise >> 2 * FRACTION_BITS - REACTION_BITS, _MOST_EIGHTHS)
        eighths = convert(eighths, annealer.noise)
        for row in range(2**REACTION_BITS + 1):
            start = (row << NOISE_BITS) + block
            if start < len(wide):
                thresholds = eighths + (row & _EIGHTHS) >> REACTION_BITS
                store(wide, start, convert(thresholds, wide))
                store(narrow, start, convert(minimum(thresholds, 2**7 - 1), narrow))


@inline
def sweep(
    model: CutModel,
    population: Population,
    visit: Visit,
    block: int,
    thresholds: np.ndarray,
    sum_type: np.ndarray,
) -> None:
    """Flip each vertex in the replicas where that loses at most its reaction field and noise.

    Neighbours settle against a vertex and so hold it in place, which freezes a hub long before the
    rest. The reaction field cancels that, as Onsager's reaction term does in a mean-field theory.

    A replica's fitness grows by the size of each gain. That tells a deep valley from a shallow one
    better than the cut does, which the noise shakes.
    """
    annealer, bits, half, noise = model.annealer, population.bits, block >> 5, visit.noise
    zero, fitness = spread_wide(0, thresholds), spread_wide(0, sum_type)
    for vertex in range(visit.first, visit.end):
        pull = zero
        for edge in range(model.offsets[vertex], model.offsets[vertex + 1]):
            up = load_flags(bits, 2 * model.neighbours[edge] + half)
            pull += where(up, annealer.weights[edge], zero)
        pull = pull + pull - annealer.totals[vertex]
        if visit.rates:
            fitness += convert(maximum(pull, -pull), fitness)

        noise = noise * _STEP + 1
        field = annealer.reactions[vertex] * visit.heat >> FRACTION_BITS
        draw = (field & _EIGHTHS) << NOISE_BITS | noise >> (64 - NOISE_BITS) & 2**NOISE_BITS - 1
        up = load_flags(bits, 2 * vertex + half)
        flips = where(up, -pull, pull) - (field >> REACTION_BITS) <= load_wide(
            thresholds, draw + block
        )
        store_flags(bits, 2 * vertex + half, up ^ flips)
    if visit.rates:
        _credit(population, block, fitness)


@inline
def measure(model: CutModel, population: Population, visit: Visit, block: int) -> None:
    """Add to each replica's fitness twice the weight of the edges that it cuts in this piece."""
    annealer, bits, half = model.annealer, population.bits, block >> 5
    zero = spread_wide(0, annealer.noise)
    cuts = zero
    for vertex in range(visit.first, visit.end):
        up = load_flags(bits, 2 * vertex + half)
        for edge in range(model.offsets[vertex], model.offsets[vertex + 1]):
            other = load_flags(bits, 2 * model.neighbours[edge] + half)
            cuts += where(up ^ other, annealer.weights[edge], zero)
    _credit(population, block, cuts + cuts)


@inline
def _credit(population: Population, block: int, fitness: Lanes) -> None:
    total = load_wide(population.fitness, block) + convert(fitness, population.fitness)
    store(population.fitness, block, total)
