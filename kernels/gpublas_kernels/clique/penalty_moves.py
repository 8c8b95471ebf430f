"""The moves of the tuned search on bit rows. One pass updates all keys and finds the highest."""

import numpy as np

from gpublas_kernels.clique.bit_sets import bit_of, first_common, word_of
from gpublas_kernels.clique.penalty_state import (
    BIAS_BITS,
    MAX_BURDEN,
    MAX_LEANING,
    MAX_LOAD,
    MAX_PENALTY,
    MEMBER_OFFSET,
    PROBING,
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
from gpublas_kernels.search.run_state import Walk
from gpublas_kernels.search.solution import assign, forget_changes

_FADING_BITS = 2  # a fading takes a quarter off each penalty
_FORGETTING_BITS = 4  # and replaces a sixteenth of each burden
_SEED_DRAWS = 4
_PROBE_PERIOD = 20 * TICKS
_ABSENCE_PER_MEMBER = 8  # a vertex that has been outside for longer is a newcomer


@implements(loop.start, PenaltyModel)
def start(model: PenaltyModel, state: PenaltyState, walk: Walk) -> bool:
    """Begin with the members of a warm start; the first descent does the rest."""
    if walk.cursor:
        _push(model, state, walk, model.first[walk.cursor - 1], 0)
    else:
        walk.coarseness, walk.period = model.coarseness, model.period
        _empty(model, state, walk)
    walk.cursor += 1
    return walk.cursor > len(model.first)


@implements(loop.descend, PenaltyModel)
def descend(model: PenaltyModel, state: PenaltyState, walk: Walk) -> bool:
    """Push the best vertex if it gains more than its penalty and its handicap."""
    walk.restarting = 0
    if walk.top > 0:
        bits = random_bits(walk)
        _move(model, state, walk, _best_vertex(state, walk, bits), bits)
        return True
    share_of_worth = model.penalty * ((1 << BIAS_BITS) + walk.greed) / (1 << BIAS_BITS)
    if walk.stretch == PROBING:
        share_of_worth = model.probe_penalty
    walk.penalty = np.int64(share_of_worth * (walk.load // max(walk.members, 1)))
    walk.fingerprint = walk.members_hash
    return False


@implements(loop.perturb, PenaltyModel)
def perturb(model: PenaltyModel, state: PenaltyState, walk: Walk) -> None:
    """Push the best vertex, or in a restart random ones into an empty solution."""
    bits = random_bits(walk)
    if walk.kind == RESTART and not walk.restarting:
        walk.restarting = 1
        _empty(model, state, walk)
    vertex = _seed(state, walk) if walk.kind == RESTART else _best_vertex(state, walk, bits)
    _move(model, state, walk, vertex, bits)
    walk.remaining -= 1
    walk.round_moves += 1


@inline
def _worth(model: PenaltyModel, walk: Walk, vertex: int) -> int:
    worth = TOP_WORTH if walk.stretch == PROBING else model.worths[index(vertex)]
    return (worth >> walk.coarseness) + 1


@inline
def _empty(model: PenaltyModel, state: PenaltyState, walk: Walk) -> None:
    """Drop all members and penalties, and take up the walk's handicaps."""
    tops = convert(lowest(state.keys), state.keys)
    sync()
    for block in blocks(0, len(state.keys)):
        worths, leanings = load(model.worths, block), load(model.leanings, block)
        real, worths = worths > 0, maximum(worths, TOP_WORTH if walk.stretch == PROBING else 0)
        handicaps = _scaled(TOP_WORTH - worths, walk.greed)
        handicaps += _scaled(leanings if walk.lean > 0 else MAX_LEANING - leanings, abs(walk.lean))
        handicaps >>= walk.coarseness
        keys = where(real, (worths >> walk.coarseness) + 1 - handicaps, lowest(worths))
        store(state.handicaps, block, handicaps)
        tops = maximum(tops, keys)
        store(state.keys, block, keys)
        store(state.penalties, block, convert(0, state.penalties))
        store(state.burdens, block, convert(0, state.burdens))
        store(state.solution.current, block, convert(0, state.solution.current))
    for word in share(0, len(state.members)):
        state.members[word] = 0
    walk.top = team_max(tops)
    sync()
    forget_changes(state.solution, walk)
    walk.score = walk.load = walk.members = walk.members_hash = walk.barred = 0
    walk.effort += len(state.keys) // LANES


@inline
def _scaled(values: Lanes, bias: int) -> Lanes:
    """The product with a bias, in two shifts so that it stays within 16 bits."""
    return (values >> BIAS_BITS // 2) * bias >> BIAS_BITS // 2


@inline
def _seed(state: PenaltyState, walk: Walk) -> int:
    """The best of a few random vertices. One alone would often drop the seeds before it."""
    seed = draw(walk, len(state.moved))
    for _ in range(_SEED_DRAWS - 1):
        other = draw(walk, len(state.moved))
        seed = other if state.keys[index(other)] > state.keys[index(seed)] else seed
    return seed


@inline
def _best_gainer(state: PenaltyState, walk: Walk) -> int:
    """The vertex that gains most, whatever its penalty and handicap; NOBODY if none gains."""
    top = 0
    for vertex in share(0, len(state.moved)):
        gain = np.int64(state.keys[vertex]) + state.penalties[vertex] + state.handicaps[vertex]
        gain += _scaled(state.burdens[vertex], walk.memory)
        top = max(top, gain << 32 | vertex)
    walk.effort += len(state.moved)
    top = team_max(top)
    return index(top) if top >> 32 else NOBODY


@inline
def _is_biased(walk: Walk) -> bool:
    """Whether this is a walk with handicaps or burdens, and not a probe."""
    return walk.stretch != PROBING and (walk.greed | walk.lean | walk.memory) != 0


@inline
def _best_vertex(state: PenaltyState, walk: Walk, bits: int) -> int:
    """The first with the highest key, going round from a random one.

    A new best solution is first completed, since a handicap would keep a light vertex out of it.
    """
    if walk.best_move == walk.moves and _is_biased(walk):
        vertex = _best_gainer(state, walk)
        if vertex != NOBODY:
            return vertex
    vertex = _next_best(state, walk, below(bits, len(state.keys)))
    return vertex if vertex < len(state.keys) else _next_best(state, walk, 0)


@inline
def _next_best(state: PenaltyState, walk: Walk, start: int) -> int:
    found = len(state.keys)
    for block in wide_blocks(start & -WIDE, len(state.keys)):
        hits = ballot(load_wide(state.keys, block) == walk.top)
        if hits and hits >> max(start - block, 0):
            first = max(start, block)
            found = first + lowest_bit(hits >> (first - block))
            break
    return team_min(found)


@inline
def _move(model: PenaltyModel, state: PenaltyState, walk: Walk, vertex: int, bits: int) -> None:
    walk.moves += 1
    _unbar(state, walk)
    walk.ticks += TICKS
    period = _PROBE_PERIOD if walk.stretch == PROBING else walk.period
    if walk.ticks >= period:
        walk.ticks = min(walk.ticks - period, TICKS)
        if walk.memory:
            _remember(state, walk)
        _fade(state)
    absence = index(walk.moves - state.moved[index(vertex)])
    walk.newcomers += absence > min(_ABSENCE_PER_MEMBER * walk.members, len(state.moved) >> 1)
    _push(model, state, walk, vertex, (walk.penalty >> 1) + below(bits >> 32, walk.penalty + 1))
    walk.largest = max(walk.largest, walk.members)
    walk.peak = max(walk.peak, walk.score)
    if walk.load > MAX_LOAD and _may_overflow(model, walk):
        walk.coarseness += 1
        walk.penalty >>= 1
        _empty(model, state, walk)


@inline
def _may_overflow(model: PenaltyModel, walk: Walk) -> bool:
    worth = TOP_WORTH >> walk.coarseness
    return worth > 0 and model.max_conflicts * (worth + 1) > MAX_LOAD


@inline
def _unbar(state: PenaltyState, walk: Walk) -> None:
    sync()
    if leader() and walk.barred:
        state.keys[index(walk.barred - 1)] += TABU_OFFSET


@inline
def _remember(state: PenaltyState, walk: Walk) -> None:
    """Update the burdens. They keep a walk among the vertices that fit its recent solutions."""
    free, memory = (TOP_WORTH >> walk.coarseness) + 1, walk.memory
    sync()
    for block in blocks(0, len(state.keys)):
        keys, burdens = load(state.keys, block), load(state.burdens, block)
        unburdened = keys + _scaled(burdens, memory)
        inside = load(state.solution.current, block) != 0
        merits = maximum(where(inside, unburdened + MEMBER_OFFSET, unburdened), free - MAX_BURDEN)
        change = (free - merits - burdens) >> _FORGETTING_BITS
        burdens = where(keys > lowest(keys), burdens + change, burdens)
        store(state.burdens, block, burdens)
        store(state.keys, block, unburdened - _scaled(burdens, memory))


@inline
def _fade(state: PenaltyState) -> None:
    sync()
    for block in blocks(0, len(state.keys)):
        penalties = load(state.penalties, block)
        relief = (penalties + ((1 << _FADING_BITS) - 1)) >> _FADING_BITS
        store(state.penalties, block, penalties - relief)
        store(state.keys, block, load(state.keys, block) + relief)


@inline
def _push(model: PenaltyModel, state: PenaltyState, walk: Walk, vertex: int, penalty: int) -> None:
    """Add a vertex, if it is outside, and drop its rivals. The last is barred for a move."""
    row = (vertex + 1) * len(state.members)
    leaving = first_common(state.members, model.rows, row)
    while leaving != NOBODY:
        _toggle(model, state, walk, leaving, -1, penalty)
        following = first_common(state.members, model.rows, row)
        if following == NOBODY:
            break
        _recount(model, state, walk, NOBODY, leaving)
        leaving = following

    entering = NOBODY if state.solution.current[index(vertex)] else vertex
    if entering != NOBODY:
        _toggle(model, state, walk, entering, 1, 0)
    sync()
    if leader() and leaving != NOBODY:
        state.keys[index(leaving)] -= TABU_OFFSET
    walk.barred = leaving + 1
    _recount(model, state, walk, entering, leaving)


@inline
def _toggle(
    model: PenaltyModel, state: PenaltyState, walk: Walk, vertex: int, sign: int, penalty: int
) -> None:
    vertex = index(vertex)
    walk.score += sign * model.weights[vertex]
    walk.load += sign * _worth(model, walk, vertex)
    walk.members += sign
    walk.members_hash ^= scramble(vertex)
    sync()
    assign(state.solution, walk, vertex, sign > 0)
    if leader():
        added = min(penalty, MAX_PENALTY - state.penalties[vertex])
        state.penalties[vertex] += added
        state.keys[vertex] -= sign * MEMBER_OFFSET + added
        state.members[word_of(vertex)] ^= bit_of(vertex)
        state.moved[vertex] = walk.moves
    sync()


@inline
def _recount(
    model: PenaltyModel, state: PenaltyState, walk: Walk, entering: int, leaving: int
) -> None:
    """Charge the conflicts of one vertex with its worth and refund the other's. Sets `top`."""
    keys, words = state.keys, len(state.members)
    charge, refund = _worth(model, walk, max(entering, 0)), _worth(model, walk, max(leaving, 0))
    gained, lost = (entering + 1) * words, (leaving + 1) * words
    tops = convert(lowest(keys), keys)
    sync()
    for block in blocks(0, len(keys)):
        values, word = load(keys, block), block >> 5
        values = where(flags_of(model.rows[np.uint64(gained + word)]), values - charge, values)
        values = where(flags_of(model.rows[np.uint64(lost + word)]), values + refund, values)
        store(keys, block, values)
        tops = maximum(tops, values)
    walk.top = team_max(tops)
    sync()
    walk.effort += len(keys) // LANES
