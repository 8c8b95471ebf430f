"""Population annealing of 64 replicas in the lanes of a vector, as a perturbation.

After each temperature, the replicas with the most merit may replace those with the least. The
winner becomes the run's solution, from which the descent goes on.
"""

from gpublas_kernels.compiler.jit import index, inline
from gpublas_kernels.compiler.team import share, sync, team_max, wide_blocks
from gpublas_kernels.maxcut.start import adopt_spins
from gpublas_kernels.maxcut.state import (
    ADOPT,
    ANCHOR,
    COOL,
    COOL_HEAT,
    COOL_STYLE,
    FINISH,
    FRACTION_BITS,
    FREE_HEAT,
    FREE_STYLE,
    MEASURE,
    NARROW,
    REPLICAS,
    SCATTER,
    SELECT,
    SWEEP,
    WIDE,
    Annealer,
    CutModel,
    CutState,
    Population,
)
from gpublas_kernels.maxcut.sweeps import Visit, measure, set_allowances, sweep
from gpublas_kernels.search.random import random_bits, scramble
from gpublas_kernels.search.run_state import ASKING, NO_SCORE, Walk

_MAX_LEVELS = 128
_LEAST_SWEEPS_PER_LEVEL = 4
_QUENCH_SWEEPS = 3
_HALVING_SWEEPS = 2048  # an anneal of this length selects at half the rate
_SLOWEST_SWEEPS = 8 * _HALVING_SWEEPS


@inline
def anneal(model: CutModel, state: CutState, walk: Walk) -> None:
    """One step, which counts as a move: most are a piece of a sweep.

    The length of the perturbation is the number of sweeps. It stays in `walk.remaining`.
    """
    annealer, population = model.annealer, state.population
    walk.moves += 1
    if SWEEP <= walk.stage <= MEASURE:
        _visit_piece(model, population, walk)
    elif walk.stage == COOL:
        _cool(annealer, population, walk)
    elif walk.stage == SELECT:
        _select(population, walk)
    elif walk.stage == SCATTER:
        _scatter(annealer, population, walk)
    elif walk.stage == FINISH:
        winner = _extreme(population, 0, 1)
        if walk.harvest == NO_SCORE:  # unless the host has set it
            walk.harvest = population.merits[winner]
        for vertex in share(0, model.vertices):
            state.solution.current[vertex] = 2 * _bit(population, vertex, winner) - 1
        walk.effort += model.vertices
        walk.stage, walk.cursor, walk.score = ADOPT, model.vertices, NO_SCORE
    elif adopt_spins(model, state, walk):
        walk.stage, walk.remaining = SCATTER, 0
    sync()


@inline
def _bit(population: Population, vertex: int, replica: int) -> int:
    return population.bits[index(2 * vertex + (replica >> 5))] >> (replica & 31) & 1


@inline
def _scatter(annealer: Annealer, population: Population, walk: Walk) -> None:
    bits = random_bits(walk)
    for word in share(0, len(population.bits)):
        population.bits[word] = 0 if word >> 1 == annealer.anchor else scramble(bits + word)
    walk.effort += len(population.bits)
    walk.stage, walk.levels_left = COOL, _levels(walk) + 1


@inline
def _levels(walk: Walk) -> int:
    return max(2, min(walk.remaining // _LEAST_SWEEPS_PER_LEVEL, _MAX_LEVELS))


@inline
def _cool(annealer: Annealer, population: Population, walk: Walk) -> None:
    """Go to the next level of a linear schedule, which ends with one at a temperature of zero."""
    walk.levels_left -= 1
    temperature, walk.heat, walk.countdown = 0, 0, _QUENCH_SWEEPS
    if walk.levels_left:
        levels = _levels(walk)
        walk.heat = _first_heat(walk.style) * (walk.levels_left - 1) // (levels - 1)
        temperature = annealer.cold + ((annealer.hot - annealer.cold) * walk.heat >> FRACTION_BITS)
        walk.countdown = max(walk.remaining // levels, 1)
    set_allowances(annealer, population, temperature)
    for replica in share(0, REPLICAS):
        population.merits[replica] = 0
    walk.effort += len(annealer.noise)
    walk.stage, walk.cursor = SWEEP, 0


@inline
def _first_heat(style: int) -> int:
    heat = FREE_HEAT if style == FREE_STYLE else COOL_HEAT if style == COOL_STYLE else 1.0
    return int(heat * 2**FRACTION_BITS)


@inline
def _selects(annealer: Annealer, walk: Walk) -> bool:
    return annealer.selection > 0 and walk.style != FREE_STYLE and walk.levels_left > 0


@inline
def _visit_piece(model: CutModel, population: Population, walk: Walk) -> None:
    annealer = model.annealer
    piece = annealer.pieces[index(walk.cursor)]
    visit = Visit(piece[0], piece[1], random_bits(walk), walk.heat, _selects(annealer, walk))
    for block in wide_blocks(0, REPLICAS):
        if walk.stage == MEASURE or (piece[2] == ANCHOR and visit.rates):
            measure(model, population, visit, block)
        elif piece[2] == NARROW:
            sweep(model, population, visit, block, population.narrow_losses, annealer.totals)
        elif piece[2] == WIDE:
            sweep(model, population, visit, block, population.wide_losses, annealer.noise)
    arcs = model.offsets[visit.end] - model.offsets[visit.first]
    walk.effort += 2 * arcs + 8 * (visit.end - visit.first)

    walk.cursor += 1
    if walk.cursor < len(annealer.pieces):
        return
    walk.cursor = 0
    walk.countdown -= 1
    if walk.stage == MEASURE:
        walk.stage, walk.harvest = FINISH, NO_SCORE
        if annealer.recombines:
            walk.phase = ASKING
    elif walk.countdown == 0:
        walk.stage = COOL if walk.levels_left else MEASURE
        if visit.rates:
            walk.countdown = _replacements(annealer, walk)
            walk.stage = SELECT if walk.countdown else COOL


@inline
def _replacements(annealer: Annealer, walk: Walk) -> int:
    """Fewer in a long anneal, whose merits are so steady that one valley would soon hold all."""
    slowness = _HALVING_SWEEPS + min(walk.remaining, _SLOWEST_SWEEPS)
    rate = (annealer.selection * _HALVING_SWEEPS << FRACTION_BITS) // slowness
    before, after = rate * (walk.levels_left + 1), rate * walk.levels_left
    return (before >> FRACTION_BITS) - (after >> FRACTION_BITS)


@inline
def _extreme(population: Population, spent: int, sign: int) -> int:
    """The replica with the highest merit times `sign`, of those whose bit in `spent` is clear."""
    top = NO_SCORE
    for replica in share(0, REPLICAS):
        if not spent >> replica & 1:
            top = max(top, sign * population.merits[replica] * REPLICAS + replica)
    return team_max(top) & (REPLICAS - 1)


@inline
def _select(population: Population, walk: Walk) -> None:
    """Copy the best replica over the worst, of those that no copy at this level has involved."""
    best = _extreme(population, walk.cursor, 1)
    worst = _extreme(population, walk.cursor | 1 << best, -1)
    for vertex in share(0, len(population.bits) >> 1):
        differ = _bit(population, vertex, best) ^ _bit(population, vertex, worst)
        population.bits[index(2 * vertex + (worst >> 5))] ^= differ << (worst & 31)
    walk.effort += len(population.bits)
    walk.cursor |= 1 << best | 1 << worst
    walk.countdown -= 1
    if walk.countdown == 0:
        walk.stage = COOL
