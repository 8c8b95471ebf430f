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
    RECOIL_BITS,
    Annealer,
    CutModel,
    Population,
)

_EIGHTHS = 2**RECOIL_BITS - 1
_MOST_EIGHTHS = 2**15 - 1 << RECOIL_BITS
_STEP = 0x5851F42D4C957F2D


class Visit(NamedTuple):
    """One pass over one piece."""

    first: int
    end: int
    noise: int
    heat: int
    rates: bool  # whether a sweep adds to the merits


@inline
def set_allowances(annealer: Annealer, population: Population, temperature: int) -> None:
    """Fill the tables of what a flip may lose. The row for each eighth of a recoil includes it."""
    narrow, wide = population.narrow_losses, population.wide_losses
    for block in blocks(0, len(annealer.noise)):
        noise = convert(load(annealer.noise, block), population.merits) * temperature
        eighths = minimum(noise >> 2 * FRACTION_BITS - RECOIL_BITS, _MOST_EIGHTHS)
        eighths = convert(eighths, annealer.noise)
        for row in range(2**RECOIL_BITS + 1):
            start = (row << NOISE_BITS) + block
            if start < len(wide):
                losses = eighths + (row & _EIGHTHS) >> RECOIL_BITS
                store(wide, start, convert(losses, wide))
                store(narrow, start, convert(minimum(losses, 2**7 - 1), narrow))


@inline
def sweep(
    model: CutModel,
    population: Population,
    visit: Visit,
    block: int,
    losses: np.ndarray,
    sum_type: np.ndarray,
) -> None:
    """Flip each vertex in the replicas where that loses no more than its recoil and some noise.

    Neighbours settle against a vertex and so hold it in place, which freezes a hub long before the
    rest. The recoil cancels that, as Onsager's reaction term does in a mean-field theory.

    A replica's merit grows by the size of each gain. That tells a deep valley from a shallow one
    better than the cut does, which the noise shakes.
    """
    annealer, bits, half, noise = model.annealer, population.bits, block >> 5, visit.noise
    zero, merits = spread_wide(0, losses), spread_wide(0, sum_type)
    for vertex in range(visit.first, visit.end):
        pull = zero
        for edge in range(model.offsets[vertex], model.offsets[vertex + 1]):
            up = load_flags(bits, 2 * model.neighbours[edge] + half)
            pull += where(up, annealer.weights[edge], zero)
        pull = pull + pull - annealer.totals[vertex]
        if visit.rates:
            merits += convert(maximum(pull, -pull), merits)

        noise = noise * _STEP + 1
        recoil = annealer.recoils[vertex] * visit.heat >> FRACTION_BITS
        draw = (recoil & _EIGHTHS) << NOISE_BITS | noise >> (64 - NOISE_BITS) & 2**NOISE_BITS - 1
        up = load_flags(bits, 2 * vertex + half)
        flips = where(up, -pull, pull) - (recoil >> RECOIL_BITS) <= load_wide(losses, draw + block)
        store_flags(bits, 2 * vertex + half, up ^ flips)
    if visit.rates:
        _credit(population, block, merits)


@inline
def measure(model: CutModel, population: Population, visit: Visit, block: int) -> None:
    """Add to each replica's merit twice the weight of the edges that it cuts at these vertices."""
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
def _credit(population: Population, block: int, merits: Lanes) -> None:
    total = load_wide(population.merits, block) + convert(merits, population.merits)
    store(population.merits, block, total)
