"""The moves of the tuned search on bit rows. One pass updates all keys and finds the highest."""

import numpy as np

from gpublas_kernels.clique.bit_rows.sets import bit_of, first_common, word_of
from gpublas_kernels.clique.tuned.penalty_state import (
    BIAS_BITS,
    GREEDY,
    MAX_DEGREE_RANK,
    MAX_LOAD,
    MAX_LONG_TERM,
    MAX_PENALTY,
    MEMBER_OFFSET,
    RESTART,
    TABU_OFFSET,
    TICKS,
    TOP_WORTH,
    PenaltyModel,
    PenaltyState,
)
from gpublas_kernels.compiler.jit import implements, index, inline
from gpublas_kernels.compiler.team import (
    blocks,
    leader,
    share,
    sync,
    team_max,
    team_min,
    wide_blocks,
)
from gpublas_kernels.compiler.vector import (
    LANES,
    WIDE,
    Lanes,
    ballot,
    convert,
    flags_of,
    load,
    load_wide,
    lowest,
    lowest_bit,
    maximum,
    store,
    where,
)
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import below, draw, random_bits, scramble
from gpublas_kernels.search.ranking import NOBODY
from gpublas_kernels.search.run_state import RunState
from gpublas_kernels.search.solution import assign, forget_changes

_FADING_BITS = 2  # a fading takes a quarter off each penalty
_FORGETTING_BITS = 4  # and replaces a sixteenth of each long-term penalty
_SEED_DRAWS = 4
_GREEDY_PERIOD = 20 * TICKS
_ABSENCE_PER_MEMBER = 8  # a vertex that has been outside for longer is fresh


@implements(loop.start, PenaltyModel)
def start(model: PenaltyModel, state: PenaltyState, run: RunState) -> bool:
    """Begin with the members of a warm start; the first descent does the rest."""
    if run.cursor:
        _push(model, state, run, model.first[run.cursor - 1], 0)
    else:
        run.coarseness, run.period = model.coarseness, model.period
        _empty(model, state, run)
    run.cursor += 1
    return run.cursor > len(model.first)


@inline
def descend(model: PenaltyModel, state: PenaltyState, run: RunState) -> bool:
    """Push the best vertex if it gains more than its penalty and its bias."""
    run.restarting = 0
    if run.top > 0:
        bits = random_bits(run)
        _move(model, state, run, _best_vertex(state, run, bits), bits)
        return True
    share_of_worth = model.penalty * ((1 << BIAS_BITS) + run.weight_bias) / (1 << BIAS_BITS)
    if run.stretch == GREEDY:
        share_of_worth = model.restart_penalty
    run.penalty = np.int64(share_of_worth * (run.load // max(run.member_count, 1)))
    run.fingerprint = run.members_hash
    return False


@inline
def perturb(model: PenaltyModel, state: PenaltyState, run: RunState) -> None:
    """Push the best vertex, or in a restart random ones into an empty solution."""
    bits = random_bits(run)
    if run.kind == RESTART and not run.restarting:
        run.restarting = 1
        _empty(model, state, run)
    vertex = _seed(state, run) if run.kind == RESTART else _best_vertex(state, run, bits)
    _move(model, state, run, vertex, bits)
    run.remaining -= 1
    run.round_moves += 1


@inline
def _worth(model: PenaltyModel, run: RunState, vertex: int) -> int:
    worth = TOP_WORTH if run.stretch == GREEDY else model.worths[index(vertex)]
    return (worth >> run.coarseness) + 1


@inline
def _empty(model: PenaltyModel, state: PenaltyState, run: RunState) -> None:
    """Drop all members and penalties, and take up the walk's biases."""
    tops = convert(lowest(state.keys), state.keys)
    sync()
    for block in blocks(0, len(state.keys)):
        worths, degree_ranks = load(model.worths, block), load(model.degree_ranks, block)
        real, worths = worths > 0, maximum(worths, TOP_WORTH if run.stretch == GREEDY else 0)
        biases = _scaled(TOP_WORTH - worths, run.weight_bias)
        biases += _scaled(
            degree_ranks if run.degree_bias > 0 else MAX_DEGREE_RANK - degree_ranks,
            abs(run.degree_bias),
        )
        biases >>= run.coarseness
        keys = where(real, (worths >> run.coarseness) + 1 - biases, lowest(worths))
        store(state.biases, block, biases)
        tops = maximum(tops, keys)
        store(state.keys, block, keys)
        store(state.penalties, block, convert(0, state.penalties))
        store(state.long_term, block, convert(0, state.long_term))
        store(state.solution.current, block, convert(0, state.solution.current))
    for word in share(0, len(state.members)):
        state.members[word] = 0
    run.top = team_max(tops)
    sync()
    forget_changes(state.solution, run)
    run.score = run.load = run.member_count = run.members_hash = run.barred = 0
    run.effort += len(state.keys) // LANES


@inline
def _scaled(values: Lanes, bias: int) -> Lanes:
    """The product with a bias, in two shifts so that it stays within 16 bits."""
    return (values >> BIAS_BITS // 2) * bias >> BIAS_BITS // 2


@inline
def _seed(state: PenaltyState, run: RunState) -> int:
    """The best of a few random vertices. One alone would often drop the seeds before it."""
    seed = draw(run, len(state.moved))
    for _ in range(_SEED_DRAWS - 1):
        other = draw(run, len(state.moved))
        seed = other if state.keys[index(other)] > state.keys[index(seed)] else seed
    return seed


@inline
def _best_gainer(state: PenaltyState, run: RunState) -> int:
    """The vertex that gains most, whatever its penalty and bias; NOBODY if none gains."""
    top = 0
    for vertex in share(0, len(state.moved)):
        gain = np.int64(state.keys[vertex]) + state.penalties[vertex] + state.biases[vertex]
        gain += _scaled(state.long_term[vertex], run.long_term_share)
        top = max(top, gain << 32 | vertex)
    run.effort += len(state.moved)
    top = team_max(top)
    return index(top) if top >> 32 else NOBODY


@inline
def _is_biased(run: RunState) -> bool:
    """Whether this is a walk with biases or long-term penalties."""
    return run.stretch != GREEDY and (run.weight_bias | run.degree_bias | run.long_term_share) != 0


@inline
def _best_vertex(state: PenaltyState, run: RunState, bits: int) -> int:
    """The first with the highest key, going round from a random one.

    A new best solution is first completed, since a bias would keep a light vertex out of it.
    """
    if run.best_move == run.moves and _is_biased(run):
        vertex = _best_gainer(state, run)
        if vertex != NOBODY:
            return vertex
    vertex = _next_best(state, run, below(bits, len(state.keys)))
    return vertex if vertex < len(state.keys) else _next_best(state, run, 0)


@inline
def _next_best(state: PenaltyState, run: RunState, start: int) -> int:
    found = len(state.keys)
    for block in wide_blocks(start & -WIDE, len(state.keys)):
        hits = ballot(load_wide(state.keys, block) == run.top)
        if hits and hits >> max(start - block, 0):
            first = max(start, block)
            found = first + lowest_bit(hits >> (first - block))
            break
    return team_min(found)


@inline
def _move(model: PenaltyModel, state: PenaltyState, run: RunState, vertex: int, bits: int) -> None:
    run.moves += 1
    _unbar(state, run)
    run.ticks += TICKS
    period = _GREEDY_PERIOD if run.stretch == GREEDY else run.period
    if run.ticks >= period:
        run.ticks = min(run.ticks - period, TICKS)
        if run.long_term_share:
            _average_shortfalls(state, run)
        _fade(state)
    absence = index(run.moves - state.moved[index(vertex)])
    run.fresh_moves += absence > min(_ABSENCE_PER_MEMBER * run.member_count, len(state.moved) >> 1)
    _push(model, state, run, vertex, (run.penalty >> 1) + below(bits >> 32, run.penalty + 1))
    run.largest = max(run.largest, run.member_count)
    run.peak = max(run.peak, run.score)
    if run.load > MAX_LOAD and _may_overflow(model, run):
        run.coarseness += 1
        run.penalty >>= 1
        _empty(model, state, run)


@inline
def _may_overflow(model: PenaltyModel, run: RunState) -> bool:
    worth = TOP_WORTH >> run.coarseness
    return worth > 0 and model.max_conflicts * (worth + 1) > MAX_LOAD


@inline
def _unbar(state: PenaltyState, run: RunState) -> None:
    sync()
    if leader() and run.barred:
        state.keys[index(run.barred - 1)] += TABU_OFFSET


@inline
def _average_shortfalls(state: PenaltyState, run: RunState) -> None:
    """Update the long-term penalties, which keep a walk among vertices that fit its solutions."""
    free, charged = (TOP_WORTH >> run.coarseness) + 1, run.long_term_share
    sync()
    for block in blocks(0, len(state.keys)):
        keys, averages = load(state.keys, block), load(state.long_term, block)
        uncharged = keys + _scaled(averages, charged)
        inside = load(state.solution.current, block) != 0
        own_keys = maximum(
            where(inside, uncharged + MEMBER_OFFSET, uncharged), free - MAX_LONG_TERM
        )
        change = (free - own_keys - averages) >> _FORGETTING_BITS
        averages = where(keys > lowest(keys), averages + change, averages)
        store(state.long_term, block, averages)
        store(state.keys, block, uncharged - _scaled(averages, charged))


@inline
def _fade(state: PenaltyState) -> None:
    sync()
    for block in blocks(0, len(state.keys)):
        penalties = load(state.penalties, block)
        relief = (penalties + ((1 << _FADING_BITS) - 1)) >> _FADING_BITS
        store(state.penalties, block, penalties - relief)
        store(state.keys, block, load(state.keys, block) + relief)


@inline
def _push(
    model: PenaltyModel, state: PenaltyState, run: RunState, vertex: int, penalty: int
) -> None:
    """Add a vertex, if it is outside, and drop its rivals. The last is barred for a move."""
    row = (vertex + 1) * len(state.members)
    leaving = first_common(state.members, model.rows, row)
    while leaving != NOBODY:
        _toggle(model, state, run, leaving, -1, penalty)
        following = first_common(state.members, model.rows, row)
        if following == NOBODY:
            break
        _recount(model, state, run, NOBODY, leaving)
        leaving = following

    entering = NOBODY if state.solution.current[index(vertex)] else vertex
    if entering != NOBODY:
        _toggle(model, state, run, entering, 1, 0)
    sync()
    if leader() and leaving != NOBODY:
        state.keys[index(leaving)] -= TABU_OFFSET
    run.barred = leaving + 1
    _recount(model, state, run, entering, leaving)


@inline
def _toggle(
    model: PenaltyModel, state: PenaltyState, run: RunState, vertex: int, sign: int, penalty: int
) -> None:
    vertex = index(vertex)
    run.score += sign * model.weights[vertex]
    run.load += sign * _worth(model, run, vertex)
    run.member_count += sign
    run.members_hash ^= scramble(vertex)
    sync()
    assign(state.solution, run, vertex, sign > 0)
    if leader():
        added = min(penalty, MAX_PENALTY - state.penalties[vertex])
        state.penalties[vertex] += added
        state.keys[vertex] -= sign * MEMBER_OFFSET + added
        state.members[word_of(vertex)] ^= bit_of(vertex)
        state.moved[vertex] = run.moves
    sync()


@inline
def _recount(
    model: PenaltyModel, state: PenaltyState, run: RunState, entering: int, leaving: int
) -> None:
    """Charge the conflicts of one vertex with its worth and refund the other's. Sets `top`."""
    keys, words = state.keys, len(state.members)
    charge, refund = _worth(model, run, max(entering, 0)), _worth(model, run, max(leaving, 0))
    gained, lost = (entering + 1) * words, (leaving + 1) * words
    tops = convert(lowest(keys), keys)
    sync()
    for block in blocks(0, len(keys)):
        values, word = load(keys, block), block >> 5
        values = where(flags_of(model.rows[np.uint64(gained + word)]), values - charge, values)
        values = where(flags_of(model.rows[np.uint64(lost + word)]), values + refund, values)
        store(keys, block, values)
        tops = maximum(tops, values)
    run.top = team_max(tops)
    sync()
    run.effort += len(keys) // LANES


@implements(loop.step, PenaltyModel)
def step(model: PenaltyModel, state: PenaltyState, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return descend(model, state, run)
    perturb(model, state, run)
    return True
