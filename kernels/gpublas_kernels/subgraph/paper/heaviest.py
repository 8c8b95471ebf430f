"""The moves of Breakout Local Search for the heaviest k-subgraph (Zheng and Hao)."""

from typing import NamedTuple

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.team import leader, sync
from gpublas_kernels.search import loop, tabu
from gpublas_kernels.search.random import below, draw, random_bits
from gpublas_kernels.search.ranking import NOBODY, Ranking, best_item, lift, query_effort
from gpublas_kernels.search.run_state import NO_SCORE, RunState, run_state_dtype
from gpublas_kernels.search.solution import Solution
from gpublas_kernels.subgraph.paper.control import CONTROL_FIELDS, DIRECTED, RECENCY
from gpublas_kernels.subgraph.paper.roster import Roster, seat, vertex_at
from gpublas_kernels.subgraph.state import (
    FREE_IN,
    FREE_OUT,
    OUTSIDE,
    SET_FIELDS,
    Edges,
    FirstSet,
    adopt,
    delegate_descent,
    forbid,
    shift_links,
    toggle,
)

RUN_STATE = run_state_dtype(
    *SET_FIELDS, *CONTROL_FIELDS, "cursor", "clock", reals=("directed_probability",)
)

_ANY_GAIN = -(2**61)
_OUTSIDERS, _MEMBERS = range(2)


class SwapModel(NamedTuple):
    """The graph and the settings of the moves, shared by all runs."""

    edges: Edges
    first_set: FirstSet
    k: int
    lightest: int  # no pair weighs less, where a pair without an edge weighs 0
    tenure_min: int
    tenure_choices: int


class SwapState(NamedTuple):
    """One run."""

    gains: Ranking
    solution: Solution
    tabu: tabu.Wheel
    history: tabu.Wheel  # H: two queues, of outsiders and of members, in the order of their moves
    roster: Roster


@implements(loop.start, SwapModel)
def start(model: SwapModel, state: SwapState, run: RunState) -> bool:
    """Section 2.2: choose all vertices, then drop the most weakly linked until k are left."""
    vertices = model.edges.vertices
    if run.cursor < vertices:
        first, seated = run.cursor, run.size
        adopt(model.first_set, state, run)
        if leader():
            for vertex in range(first, run.cursor):
                member = model.first_set.members[vertex]
                tabu.schedule(state.history, vertex, _MEMBERS if member else _OUTSIDERS)
                if member:
                    seat(state.roster, vertex, seated)
                    seated += 1
        sync()
    else:
        run.effort += query_effort(state.gains)
        _move(model, state, run, best_item(state.gains, FREE_IN, NO_SCORE, draw(run, vertices)))
    if run.cursor == vertices and run.size == model.k:
        run.score = run.inner
    return run.score != NO_SCORE


@inline
def descend(model: SwapModel, state: SwapState, run: RunState) -> bool:
    """Section 2.3: make the best swap, tabu or not, for as long as it improves the set."""
    return delegate_descent(run)


@inline
def perturb(model: SwapModel, state: SwapState, run: RunState) -> None:
    """One swap of a descent, or of Section 2.4. A directed one is random if all are tabu."""
    leaver = joiner = NOBODY
    if run.descending or run.kind == DIRECTED:
        joiners, floor = (OUTSIDE, 0) if run.descending else (FREE_OUT, _ANY_GAIN)
        leaver, joiner = _best_swap(model, state, run, joiners, floor)
    elif run.kind == RECENCY:
        leaver = tabu.oldest(state.history, _MEMBERS)
        joiner = tabu.oldest(state.history, _OUTSIDERS)
    if leaver == NOBODY and run.descending:
        run.remaining = 0
        return
    if leaver == NOBODY:
        leaver = vertex_at(state.roster, draw(run, model.k))
        joiner = vertex_at(state.roster, model.k + draw(run, model.edges.vertices - model.k))

    for vertex in (leaver, joiner):
        _move(model, state, run, vertex)
    forbid(state, run, leaver, model.tenure_min + draw(run, model.tenure_choices))
    run.moves += 1
    run.score = run.inner
    run.remaining -= 1 - run.descending


@inline
def _best_swap(
    model: SwapModel, state: SwapState, run: RunState, joiners: int, floor: int
) -> tuple[int, int]:
    """The member and the outsider whose swap gains most, and more than `floor`; else NOBODY.

    A swap gains at most the two vertices' gains less the lightest pair. Members are tried from the
    weakest on, each with its best partner, until that bound rules the others out.
    """
    gains, bits = state.gains, random_bits(run)
    first, second = below(bits, model.edges.vertices), below(bits >> 32, model.edges.vertices)
    leaver = joiner = NOBODY
    strongest = best_item(gains, joiners, NO_SCORE, first)
    if strongest == NOBODY:
        return leaver, joiner
    ceiling = gains.keys[strongest] - model.lightest

    tried = 0
    while True:
        member = best_item(gains, FREE_IN, floor - ceiling, second)
        run.effort += 4 * query_effort(gains)
        if member == NOBODY:
            break
        loss = gains.keys[member]
        partner, gain = _best_partner(model, state, run, member, joiners, floor - loss, first)
        if partner != NOBODY:
            leaver, joiner, floor = member, partner, gain + loss
            if gain == ceiling:
                break
        if leader():
            gains.groups[member] = 0
            seat(state.roster, member, tried)
        sync()
        tried += 1

    sync()
    if leader():
        for place in range(tried):
            gains.groups[vertex_at(state.roster, place)] = FREE_IN
            lift(gains, vertex_at(state.roster, place))
    sync()
    return leaver, joiner


@inline
def _best_partner(
    model: SwapModel,
    state: SwapState,
    run: RunState,
    member: int,
    joiners: int,
    floor: int,
    tie: int,
) -> tuple[int, int]:
    """The outsider with the strongest link above `floor` once `member` has left, and that link."""
    sync()
    run.effort += 2 * shift_links(model.edges, state, member, -1)
    sync()
    partner = best_item(state.gains, joiners, floor, tie)
    gain = state.gains.keys[max(partner, 0)]
    sync()
    shift_links(model.edges, state, member, 1)
    sync()
    return partner, gain


@inline
def _move(model: SwapModel, state: SwapState, run: RunState, vertex: int) -> None:
    joined = toggle(model.edges, state, run, vertex) > 0
    if leader():
        seat(state.roster, vertex, run.size - joined)
        tabu.schedule(state.history, vertex, _MEMBERS if joined else _OUTSIDERS)
    sync()


@implements(loop.step, SwapModel)
def step(model: SwapModel, state: SwapState, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return descend(model, state, run)
    perturb(model, state, run)
    return True
