"""The tuned rule on bit rows: long walks that learn their own settings, and short probes."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.penalty_state import (
    BIAS_BITS,
    DIRECTED,
    ENCORE,
    FIRST_TRIAL,
    PLAIN,
    PROBING,
    RESTART,
    SECOND_TRIAL,
    TICKS,
)
from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.run_state import Walk

_MOVES_PER_MEMBER = 16
_PROBE_MOVES_PER_MEMBER = 2
_PERIODS = 3 * TICKS, 80 * TICKS
_REGULATION = 0.4
_BURDENED_NEWCOMERS = 0.75  # a walk with burdens does best with fewer
_WALK_GROWTH = 32  # a trial is as long as all before it, divided by this
_ENCORE_LENGTHS = 6
_TOKEN_BITS = 5

_ONE = 1 << BIAS_BITS
_FIRST_GREED, _MAX_GREED = _ONE // 2, 3 * _ONE // 2
_GREED_STEP, _LEAN_STEP = _ONE // 4, 3 * _ONE // 16


class PenaltyRule(NamedTuple):
    """See the parameters in docs/clique.md."""

    newcomers: float  # 0 keeps the period as it is
    first_walk: int
    longest_walk: int
    probes: int  # their moves while they pay, in lengths of a trial
    handicaps: int
    first_lean: int
    memory: int


@implements(loop.control, PenaltyRule)
def control(rule: PenaltyRule, walk: Walk, memory: np.ndarray) -> None:
    """Go on with the current stretch, or begin the next."""
    if walk.kind == DIRECTED and walk.stretch != PROBING and rule.newcomers:
        _regulate(rule, walk)
    walk.round_moves = walk.newcomers = 0

    restart = walk.stretch == PROBING and walk.kind == DIRECTED
    if not walk.walk_length:
        # The first walk goes on from the start, which may be the user's.
        walk.stretch, walk.learnt_greed, walk.learnt_lean = ENCORE, _FIRST_GREED, rule.first_lean
        walk.stretch_end = walk.walk_length = rule.first_walk
    elif walk.moves >= walk.stretch_end:
        _next_stretch(rule, walk)
        restart = walk.stretch != ENCORE or walk.trials_lead != 0
    if restart:
        walk.kind, walk.remaining = RESTART, 1 + (walk.largest_walked >> 2)
        _set_handicaps(rule, walk)
    else:
        walk.kind = DIRECTED
        pace = _PROBE_MOVES_PER_MEMBER if walk.stretch == PROBING else _MOVES_PER_MEMBER
        walk.remaining = 1 + pace * walk.members


@inline
def _regulate(rule: PenaltyRule, walk: Walk) -> None:
    """Let penalties last longer if the round brought in few newcomers, and shorter if many."""
    wanted = rule.newcomers * (_BURDENED_NEWCOMERS if walk.memory else 1.0)
    lack = wanted - min(walk.newcomers / max(walk.round_moves, 1), 1.0)
    period = walk.period + int(walk.period * (_REGULATION * lack))
    walk.period = min(max(period, _PERIODS[0]), _PERIODS[1])


@inline
def _next_stretch(rule: PenaltyRule, walk: Walk) -> None:
    """Learn from the stretch that ends, and begin the one that follows it."""
    if walk.stretch == SECOND_TRIAL:
        _learn_handicaps(walk)
    elif walk.stretch == PLAIN and walk.peak != walk.rival_peak:
        walk.trials_lead = 1 if walk.rival_peak > walk.peak else 0
    walk.rival_peak, walk.peak = max(walk.rival_peak, walk.peak), 0
    walk.stretch += 1

    if walk.stretch == PROBING:
        walk.largest_walked, walk.largest = walk.largest, 0
    if walk.stretch > PROBING or (walk.stretch == PROBING and not rule.probes):
        walk.probes_pay = walk.largest + 1 >= walk.largest_walked
        walk.walk_length = min(max(walk.moves // _WALK_GROWTH, rule.first_walk), rule.longest_walk)
        walk.stretch = FIRST_TRIAL if rule.handicaps else PLAIN
        walk.steps, walk.rival_peak, walk.largest = draw(walk, 4), 0, 0
    walk.stretch_end = walk.moves + _length(rule, walk)


@inline
def _length(rule: PenaltyRule, walk: Walk) -> int:
    """The plain walk has the moves of both trials, so that their peaks compare fairly."""
    if walk.stretch == PROBING:
        return rule.probes * walk.walk_length >> (0 if walk.probes_pay else _TOKEN_BITS)
    lengths = _ENCORE_LENGTHS if walk.stretch == ENCORE else 2 if walk.stretch == PLAIN else 1
    return lengths * walk.walk_length


@inline
def _steps(walk: Walk, sign: int) -> tuple[int, int]:
    """This cycle's steps of greed and of lean, times a sign of 1, 0 or -1."""
    greed = _GREED_STEP if walk.steps & 1 else -_GREED_STEP
    lean = _LEAN_STEP if walk.steps & 2 else -_LEAN_STEP
    return sign * greed, sign * lean


@inline
def _set_handicaps(rule: PenaltyRule, walk: Walk) -> None:
    walk.greed = walk.lean = walk.memory = 0
    if walk.stretch == PROBING:
        walk.lean = -_ONE if draw(walk, 4) else _ONE
    elif walk.stretch != PLAIN:
        sign = 0 if walk.stretch == ENCORE else 1 if walk.stretch == FIRST_TRIAL else -1
        greed, lean = _steps(walk, sign)
        walk.greed, walk.lean = max(walk.learnt_greed + greed, 0), walk.learnt_lean + lean
        walk.memory = rule.memory


@inline
def _learn_handicaps(walk: Walk) -> None:
    """Move half way to the trial that peaked higher."""
    if walk.peak != walk.rival_peak:
        greed, lean = _steps(walk, 1 if walk.rival_peak > walk.peak else -1)
        walk.learnt_greed = min(max(walk.learnt_greed + (greed >> 1), 0), _MAX_GREED)
        walk.learnt_lean = min(max(walk.learnt_lean + (lean >> 1), -_ONE), _ONE)
