"""Which vertex moves: Rules 1 and 2, and the picks that build a new set."""

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.team import blocks, share, sync, team_max
from gpublas_kernels.compiler.vector import LANES, ballot, convert, load, lowest_bit, ramp, store
from gpublas_kernels.search.random import draw, random_bits, scramble
from gpublas_kernels.search.ranking import NOBODY, best_item
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.subgraph.paper.nuqclq import HybridModel, HybridState
from gpublas_kernels.subgraph.paper.roster import vertex_at
from gpublas_kernels.subgraph.state import degree, neighbour_bits

BY_DEGREE, BY_WEIGHT, AT_RANDOM = range(3)

Priority = tuple[int, int, int]
"""A rule's criterion, its tie-break, and random bits above the vertex."""

_WORST = -(2**31)
_VERTEX_MASK = 2**31 - 1
_ANY_WAIT = 127


@inline
def saturation_rate(model: HybridModel, state: HybridState, vertex: int) -> int:
    """What each swap adds to an outsider's saturation, or takes from a member's."""
    gain = state.gains.keys[vertex]
    if state.solution.current[vertex]:
        return model.max_degree - degree(model.edges, vertex) - gain
    return gain


@inline
def saturation(model: HybridModel, state: HybridState, run: RunState, vertex: int) -> int:
    """An outsider's saturation, or minus a member's.

    It is kept as rate * clock - lag. A lag changes only when the rate does, so a swap need not
    visit every vertex.
    """
    return saturation_rate(model, state, vertex) * run.clock - state.lags[vertex]


@inline
def choose(model: HybridModel, state: HybridState, run: RunState, rule: int, adding: bool) -> int:
    """Rule 1, for a set that lacks some vertex, or Rule 2, for one with two members or more."""
    anchor = NOBODY
    if adding:
        anchor = _anchor(model, state, run)
        if anchor == NOBODY:
            outsiders = model.edges.vertices - run.size
            return vertex_at(state.roster, run.size + draw(run, outsiders))
    # Configuration checking is ignored if it allows no vertex.
    vertex, wait = NOBODY, 0
    while vertex == NOBODY:
        vertex = _best(model, state, run, rule, anchor, wait)
        wait = _ANY_WAIT
    return vertex


@inline
def _anchor(model: HybridModel, state: HybridState, run: RunState) -> int:
    """A random member with a neighbour outside the set, or NOBODY."""
    place = draw(run, run.size)
    for _ in range(run.size):
        member = vertex_at(state.roster, place)
        if degree(model.edges, member) + state.gains.keys[member] > 0:
            return member
        place = place + 1 if place + 1 < run.size else 0
    return NOBODY


@inline
def _best(
    model: HybridModel, state: HybridState, run: RunState, rule: int, anchor: int, wait: int
) -> int:
    """The best outside neighbour of `anchor` with at most this wait, or the worst old member."""
    edges, members, size = model.edges, state.solution.current, len(state.waits)
    bits, dropping = random_bits(run), anchor == NOBODY
    best = (_WORST, NO_SCORE, NOBODY)
    if len(edges.bits):
        for block in blocks(0, size):
            eligible = (load(members, block) == dropping) & (load(state.waits, block) <= wait)
            if rule == BY_DEGREE:
                eligible &= load(state.gains.keys, block) >= best[0]
            elif rule == BY_WEIGHT:
                ranks = load(model.ranks, block)
                eligible &= (-ranks if dropping else ranks) >= best[0]
            hits = ballot(eligible)
            if not dropping:
                hits &= neighbour_bits(edges, anchor, block, size)
            while hits:
                best = _better(model, state, run, rule, block + lowest_bit(hits), bits, best)
                hits &= hits - 1
        run.effort += size // 8
    else:
        first = 0 if dropping else edges.offsets[anchor]
        count = run.size if dropping else degree(edges, anchor)
        for entry in share(first, first + count):
            vertex = vertex_at(state.roster, entry) if dropping else edges.neighbours[entry]
            if members[vertex] == dropping and state.waits[vertex] <= wait:
                best = _better(model, state, run, rule, vertex, bits, best)
        run.effort += 4 * count

    criterion = team_max(best[0])
    tie_break = team_max(best[1] if best[0] == criterion else NO_SCORE)
    ticket = team_max(best[2] if best[0] == criterion and best[1] == tie_break else NOBODY)
    return NOBODY if ticket == NOBODY else ticket & _VERTEX_MASK


@inline
def _better(
    model: HybridModel,
    state: HybridState,
    run: RunState,
    rule: int,
    vertex: int,
    bits: int,
    best: Priority,
) -> Priority:
    """The higher of `best` and this vertex's priority."""
    member = state.solution.current[vertex]
    criterion = tie_break = 0
    if rule == BY_DEGREE:
        criterion = state.gains.keys[vertex]
    elif rule == BY_WEIGHT:
        criterion, tie_break = (1 - 2 * member) * model.ranks[vertex], state.gains.keys[vertex]
    if criterion < best[0] or (member and vertex == run.last_added):
        return best
    if rule == BY_DEGREE:
        tie_break = saturation(model, state, run, vertex)
    if criterion == best[0] and tie_break < best[1]:
        return best
    ticket = (scramble(bits + vertex) & _VERTEX_MASK) << 31 | vertex
    if criterion == best[0] and tie_break == best[1] and ticket < best[2]:
        return best
    return criterion, tie_break, ticket


@inline
def least_moved(model: HybridModel, state: HybridState, run: RunState) -> int:
    """The least-moved neighbour of the set, or vertex if the set is empty; else NOBODY."""
    frequencies, keys = state.frequencies, state.gains.keys
    least_link = min(run.size, 1)
    for block in blocks(0, len(keys)):
        outside = load(state.solution.current, block) == 0
        eligible = outside & (load(keys, block) >= least_link)
        eligible &= ramp(keys) < model.edges.vertices - block
        store(frequencies.groups, block, convert(eligible, frequencies.groups))
    sync()
    run.effort += 8 * len(keys) // LANES
    return best_item(frequencies, 1, NO_SCORE, draw(run, model.edges.vertices))
