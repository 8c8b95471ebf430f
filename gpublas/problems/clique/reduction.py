"""Shrinks sparse problems before the search: cliques by bounds, independent sets by local rules."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpublas.graph.graph import row_sums
from gpublas.problems.clique.packing import (
    REMOVED,
    Packing,
    assignment_with,
    places_of,
    sorted_lists,
)
from gpublas.problems.plan import Compiler
from gpublas_kernels.clique.host import bounds, editing, peeling, reductions, struction

_SURVEY_EFFORT = 40_000_000
_SURVEY_EFFORT_PER_EDGE = 40
_WINDOW_EFFORT = 1_000_000
_HUBS = 64  # one vertex in this many

LARGE = 500_000
"""From this many pairs on, a pass over them takes a noticeable part of a search's time."""
_SHRINKAGE, _LARGE_SHRINKAGE = 0.01, 0.1
"""A pass that removes a smaller share of the vertices is not worth new lists."""

_GROWTHS = 0, 4, 0, 4, 8  # of each sweep
_SURE_SWEEPS = 2  # a later one follows only a sweep that paid
_RETRY_DEGREE, _EDGES_PER_VERTEX = 4, 16
_SWEEP_EFFORT, _EFFORT_PER_SAVING, _RESTRUCTURING_EFFORT = 20_000_000, 40_000, 500_000_000


class Survey(NamedTuple):
    """What bounds say about a clique problem."""

    clique: np.ndarray  # the heaviest that was met
    weight: int
    ranks: np.ndarray  # of each vertex in reverse core order; its later neighbours rank lower
    roots: np.ndarray  # the vertices whose windows may hold a heavier clique
    bounds: np.ndarray  # for each root
    kept: np.ndarray  # all that are in those windows, from the lightest to the heaviest


class Reduced(NamedTuple):
    """What is left of an independent set problem, and how to complete its solutions."""

    rest: Packing
    banked: int
    lift: Callable[[np.ndarray], np.ndarray]


def without_low_degrees(packing: Packing, compiler: Compiler) -> tuple[Packing, np.ndarray]:
    """Drop what has too few neighbours to match a clique among the hubs, which needs no lists.

    Returns the rest, with that clique as its start unless the start is better, and its vertices.
    """
    kept, degrees = np.arange(packing.vertices), _degrees(packing)
    hubs = np.sort(np.argpartition(-degrees, len(kept) // _HUBS)[: len(kept) // _HUBS + 1])
    survey = survey_cliques(replace(packing, start=None).among(hubs), compiler, backtrack=False)
    if packing.start is None or packing.weights @ packing.start < survey.weight:
        packing = replace(packing, start=assignment_with(hubs[survey.clique], len(kept)))
    least_size = -(-survey.weight // int(packing.weights.max()))
    while True:
        enough = np.flatnonzero(degrees + 1 >= least_size)
        if len(enough) > (1 - _LARGE_SHRINKAGE) * len(kept):
            return packing, kept
        packing, kept = packing.among(enough), kept[enough]
        degrees = _degrees(packing)


def _degrees(packing: Packing) -> np.ndarray:
    size = packing.vertices
    return np.bincount(packing.tails, minlength=size) + np.bincount(packing.heads, minlength=size)


def survey_cliques(packing: Packing, compiler: Compiler, *, backtrack: bool) -> Survey:
    """Bound the cliques of each window, from the innermost core outwards."""
    order = _peeled(packing, compiler, exclude=False).order[::-1]
    ranks = places_of(order, packing.vertices)
    tails, heads = packing.pairs_at(ranks)
    offsets, later = sorted_lists(np.maximum(tails, heads), np.minimum(tails, heads), len(order))
    weights, sizes = packing.weights[order], np.diff(offsets).astype(np.int64)
    totals = weights + row_sums(offsets, weights[later])

    widest = int(sizes.max())
    rows = np.zeros((widest, widest // 64 + 1), np.int64)
    space = bounds.workspace(rows, np.zeros(widest, np.int64))
    found = np.full(widest + 2, REMOVED)
    work = bounds.WindowBounds(offsets, later, weights, np.full_like(ranks, REMOVED), totals, found)
    clique = np.flatnonzero([] if packing.start is None else packing.start)
    known = int(packing.weights[clique].sum())
    budget = _SURVEY_EFFORT + _SURVEY_EFFORT_PER_EDGE * len(later)
    weight = compiler.run(
        bounds.survey_windows, work, space, known, budget, _WINDOW_EFFORT, backtrack
    )
    if weight > known:
        clique = order[bounds.until_nobody(found)]

    is_kept = totals > weight
    roots = np.flatnonzero(is_kept)
    is_kept[later[np.repeat(is_kept, sizes)]] = True
    kept = np.sort(order[is_kept])
    kept = kept[np.argsort(packing.weights[kept], kind="stable")]
    return Survey(clique, weight, ranks, order[roots], totals[roots], kept)


def reduce_conflicts(packing: Packing, compiler: Compiler) -> Reduced | None:
    """One pass of the rules over listed conflicts; None if it achieves too little."""
    offsets, conflicts = packing.lists
    start = np.zeros(packing.vertices, np.int8) if packing.start is None else packing.start
    large = len(packing.tails) >= LARGE
    retry_degree = 3 if large else reductions.MAX_DEGREE
    work = reductions.reduction_of(offsets, conflicts, packing.weights, start, retry_degree)
    banked, count = compiler.run(reductions.reduce_once, work)
    leads = work.leaders == np.arange(packing.vertices)
    kept = np.flatnonzero(leads & (work.status != reductions.GONE))
    if len(kept) >= (1 - (_LARGE_SHRINKAGE if large else _SHRINKAGE)) * packing.vertices:
        return None

    places, deferred = places_of(kept, packing.vertices)[work.leaders], work.deferred[:count]
    tails, heads = packing.pairs_at(places)
    starts, heads = sorted_lists(np.minimum(tails, heads), np.maximum(tails, heads), len(kept))
    tails = np.repeat(np.arange(len(kept), dtype=np.int32), np.diff(starts))
    kept_start = None if packing.start is None else work.start[kept]

    def lift(chosen: np.ndarray) -> np.ndarray:
        whole = np.append(chosen, np.int8(0))[places]
        compiler.run(reductions.restore, offsets, conflicts, deferred, whole)
        return whole

    rest = Packing(work.weights[kept], tails, heads.astype(np.int32), False, kept_start)
    return Reduced(rest, banked, lift)


def restructure(
    packing: Packing, compiler: Compiler, is_late: Callable[[], bool] = lambda: False
) -> Reduced | None:
    """Sweeps of structions and their like, ever bolder; None if they achieve too little."""
    start = np.zeros(packing.vertices, np.int8) if packing.start is None else packing.start
    graph = editing.editable(*packing.lists, packing.weights, start)
    scratch, counts, banked = struction.scratch_for(graph), graph.counts, 0
    for number, growth in enumerate(_GROWTHS, 1):
        before = int(counts[editing.VERTICES])
        allowance = _SWEEP_EFFORT // max(before, 1) + 1
        terms = struction.Terms(
            growth,
            _RETRY_DEGREE,
            _EDGES_PER_VERTEX,
            allowance,
            _EFFORT_PER_SAVING,
            _RESTRUCTURING_EFFORT,
        )
        banked += compiler.run(struction.sweep, graph, scratch, terms)
        paid = counts[editing.VERTICES] < (1 - _SHRINKAGE) * before
        if is_late() or (number >= _SURE_SWEEPS and not paid):
            break
    if counts[editing.VERTICES] >= (1 - _SHRINKAGE) * packing.vertices:
        return None

    named, log = int(counts[editing.NAMED]), graph.log[: counts[editing.LOGGED]].copy()
    kept = np.flatnonzero(graph.live[:named])
    tails, heads = places_of(kept, named)[editing.pairs_of(graph, kept)]
    kept_start = None if packing.start is None else graph.start[kept]
    size = packing.vertices

    def lift(chosen: np.ndarray) -> np.ndarray:
        whole = np.zeros(named + 1, np.int8)
        whole[kept], whole[editing.ALWAYS] = chosen, 1
        compiler.run(editing.replay, log, whole)
        return whole[:size]

    return Reduced(Packing(graph.weights[kept], tails, heads, False, kept_start), banked, lift)


def quick_independent_set(packing: Packing, compiler: Compiler) -> np.ndarray:
    """What the least-degree rule picks from listed conflicts, or one side if that is heavier."""
    choices = [_peeled(packing, compiler, exclude=True).status]
    sides, queue = np.zeros(packing.vertices, np.int8), np.zeros(packing.vertices, np.int32)
    if compiler.run(peeling.split_in_two, *packing.lists, packing.weights, sides, queue):
        choices.append(sides)
    sets = (np.flatnonzero(status == peeling.TAKEN) for status in choices)
    return max(sets, key=lambda members: packing.weights[members].sum())


def cover_bound(packing: Packing, compiler: Compiler) -> int:
    """No solution for these listed conflicts weighs more."""
    group = np.zeros(reductions.MAX_DEGREE, np.int32)
    return compiler.run(reductions.cover_bound, *packing.lists, packing.weights.copy(), group)


def _peeled(packing: Packing, compiler: Compiler, *, exclude: bool) -> peeling.Peeling:
    work = peeling.peeling_of(*packing.lists)
    compiler.run(peeling.peel, work, exclude)
    return work
