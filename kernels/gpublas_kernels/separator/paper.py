"""The descent of Section 2.3 and the perturbations of Section 2.4."""

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.team import share, sync
from gpublas_kernels.search import loop, tabu
from gpublas_kernels.search.random import draw, happens
from gpublas_kernels.search.ranking import NOBODY, best_item, query_effort
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.separator.shores import move, offer, size_of
from gpublas_kernels.separator.start import build
from gpublas_kernels.separator.state import (
    ANNEALING,
    DIRECTED,
    SEPARATOR,
    TO_A,
    TO_B,
    PaperModel,
    PaperState,
    TunedModel,
    TunedState,
)
from gpublas_kernels.separator.tuned.cycles import anneal


@implements(loop.start, TunedModel)
def start(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """Build the first partition. If a shore of it is empty, the descent fills that first."""
    return build(model.local, state.local, run)


@inline
def descend(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """Make the best legal move, tabu or not, if it lowers the cost or fills an empty shore."""
    shores = _open_shores(model.local, run)
    floor = NO_SCORE if run.score == NO_SCORE else 0
    item = _best_legal(state.local, run, shores | shores << tabu.GROUP_SHIFT, floor)
    if item != NOBODY:
        move(model.local, state.local, run, item >> 1, item & 1)
    return item != NOBODY


@inline
def perturb(model: TunedModel, state: TunedState, run: RunState) -> None:
    """One step of a perturbation."""
    if run.kind == ANNEALING:
        anneal(model.hierarchy, state.cover, state.solution, run)
    else:
        _jump(model.local, state.local, run)


@inline
def _jump(model: PaperModel, state: PaperState, run: RunState) -> None:
    """One move. Where its kind has none to offer, the next more random kind stands in."""
    shores = _open_shores(model, run)
    item = NOBODY
    if run.kind == DIRECTED:
        item = _best_allowed(model, state, run, shores)
    if item == NOBODY and not happens(run, model.relocation):
        item = _random_legal(state, run, shores)
    vertex, place = item >> 1, item & 1
    if item == NOBODY:
        vertex, place = _relocation(model, state, run)
    move(model, state, run, vertex, place)
    run.remaining -= 1


@inline
def _open_shores(model: PaperModel, run: RunState) -> int:
    """The groups of the moves that are not tabu and lead to a shore that may grow."""
    if not (run.size_a and run.size_b):
        return TO_B if run.size_a else TO_A
    return TO_A * (run.size_a < model.max_shore) | TO_B * (run.size_b < model.max_shore)


@inline
def _empties_shore(state: PaperState, run: RunState, item: int) -> bool:
    return 0 < size_of(run, 1 - (item & 1)) == state.contacts[item]


@inline
def _best_allowed(model: PaperModel, state: PaperState, run: RunState, shores: int) -> int:
    """The best legal move that is not tabu or gives a new best solution."""
    item = NOBODY
    if run.score != NO_SCORE and run.best - run.score < model.max_cost:
        item = _best_legal(state, run, shores | shores << tabu.GROUP_SHIFT, run.best - run.score)
    return _best_legal(state, run, shores, NO_SCORE) if item == NOBODY else item


@inline
def _best_legal(state: PaperState, run: RunState, groups: int, floor: int) -> int:
    """The move with the highest gain above `floor` that leaves the opposite shore a vertex.

    Only a tiny shore can be emptied, so such moves are sifted out only when one comes first.
    """
    tie = draw(run, len(state.contacts))
    for attempt in range(2):
        item = best_item(state.gains, groups, floor, tie)
        run.effort += 2 * query_effort(state.gains)
        if not attempt and (item == NOBODY or not _empties_shore(state, run, item)):
            break
        _sift(state, run, hide=not attempt)
    return item


@inline
def _sift(state: PaperState, run: RunState, hide: bool) -> None:
    """Take the moves that would empty a shore out of the ranking, or put them back."""
    sync()
    for entry in share(0, 2 * run.size_c):
        item = 2 * state.members[entry >> 1] + (entry & 1)
        if _empties_shore(state, run, item):
            if hide:
                state.gains.groups[item] = 0
            else:
                offer(state, item)
    sync()
    run.effort += 4 * run.size_c


@inline
def _random_legal(state: PaperState, run: RunState, shores: int) -> int:
    """The first legal move from a random one on."""
    entries = 2 * run.size_c if shores else 0
    entry = draw(run, entries)
    for _ in range(entries):
        item = 2 * state.members[entry >> 1] + (entry & 1)
        if shores >> (entry & 1) & 1 and not _empties_shore(state, run, item):
            return item
        entry = entry + 1 if entry + 1 < entries else 0
        run.effort += 4
    return NOBODY


@inline
def _relocation(model: PaperModel, state: PaperState, run: RunState) -> tuple[int, int]:
    """Any vertex, and a shore that it is not in, or the separator if that shore is full.

    The paper's move cannot reach a component without a vertex in the separator, nor leave a
    partition whose shores are both full. This one may empty a shore.
    """
    item = draw(run, 2 * model.vertices)
    vertex, shore = item >> 1, item & 1
    if state.solution.current[vertex] == shore:
        shore ^= 1
    return vertex, shore if size_of(run, shore) < model.max_shore else SEPARATOR


@implements(loop.step, TunedModel)
def step(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """Perturb, and then descend."""
    if run.remaining <= 0:
        return descend(model, state, run)
    perturb(model, state, run)
    return True
