"""The Breakout Local Search loop, which all problems and both targets share.

A problem supplies `start`, `perturb` and `descend` for its model type, and `control` for its rule
type, through `implements`. Each call is one short step that adds its cost to `walk.effort`, leaves
the team in sync, and keeps nothing outside the state and the walk. A slice can therefore end after
any step without changing the trajectory.
"""

from typing import Any, NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.team import leader
from gpublas_kernels.search.run_state import REPORTING, SEARCHING, STARTING, Walk
from gpublas_kernels.search.solution import save_best

APPLIED, IMPROVED = range(2)
STEP_EFFORT = 32


class Arrays(NamedTuple):
    """All that changes in a batch, with one row per run."""

    walks: np.ndarray
    states: np.ndarray  # see `layout`
    memory: np.ndarray  # int64 words that belong to the control rule
    tally: np.ndarray  # [run, 2 * kind + APPLIED or IMPROVED]


class Slice(NamedTuple):
    """When a run hands back to the host."""

    effort: int
    moves: int
    score: int
    fused: int  # 1 to apply the control rule in the kernel, 0 to stop at each local optimum


def start(model: Any, state: Any, walk: Walk) -> bool:
    """Do part of building the first solution. True, with `walk.score` set, when it is complete."""
    raise NotImplementedError


def perturb(model: Any, state: Any, walk: Walk) -> None:
    """Make a move of `walk.kind`, counting `walk.moves` up and `walk.remaining` down."""
    raise NotImplementedError


def descend(model: Any, state: Any, walk: Walk) -> bool:
    """Make the best improving move; if there is none, set `walk.fingerprint` and return False."""
    raise NotImplementedError


def control(rule: Any, walk: Walk, memory: np.ndarray) -> None:
    """Set `walk.kind` and `walk.remaining` for the next round, from the walk and memory alone."""
    raise NotImplementedError


@inline
def next_round(rule: Any, walk: Walk, memory: np.ndarray) -> None:
    """Apply the control rule to a walk that is REPORTING."""
    walk.phase = SEARCHING
    control(rule, walk, memory)
    walk.improved = 0


@inline
def _count_round(tally: np.ndarray, walk: Walk) -> None:
    if leader() and walk.kind >= 0:
        tally[2 * walk.kind + APPLIED] += 1
        tally[2 * walk.kind + IMPROVED] += walk.improved


@inline
def _within(walk: Walk, limits: Slice) -> bool:
    return walk.effort < limits.effort and walk.moves < limits.moves and walk.best < limits.score


@inline
def _end_step(state: Any, walk: Walk) -> None:
    walk.effort += STEP_EFFORT
    if walk.score > walk.best:
        save_best(state.solution, walk)


@inline
def advance(
    model: Any, state: Any, rule: Any, arrays: Arrays, limits: Slice, walk: Walk, run: int
) -> None:
    """Advance a run, whose walk is a private copy, until it meets a limit or needs the host."""
    while _within(walk, limits):
        if walk.phase == SEARCHING:
            while walk.phase == SEARCHING and walk.remaining > 0 and _within(walk, limits):
                perturb(model, state, walk)
                _end_step(state, walk)
            while walk.phase == SEARCHING and walk.remaining <= 0 and _within(walk, limits):
                if not descend(model, state, walk):
                    walk.phase = REPORTING
                _end_step(state, walk)
            if walk.phase == REPORTING:
                _count_round(arrays.tally[run], walk)
        elif walk.phase == REPORTING and limits.fused:
            next_round(rule, walk, arrays.memory[run])
        elif walk.phase == STARTING:
            if start(model, state, walk):
                walk.phase = SEARCHING
            _end_step(state, walk)
        else:
            break
