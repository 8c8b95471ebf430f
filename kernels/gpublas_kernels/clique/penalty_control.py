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
from gpublas_kernels.search.run_state import RunState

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
def control(rule: PenaltyRule, run: RunState, memory: np.ndarray) -> None:
    """Go on with the current stretch, or begin the next."""
    if run.kind == DIRECTED and run.stretch != PROBING and rule.newcomers:
        _regulate(rule, run)
    run.round_moves = run.newcomers = 0

    restart = run.stretch == PROBING and run.kind == DIRECTED
    if not run.walk_length:
        # The first walk goes on from the start, which may be the user's.
        run.stretch, run.learnt_greed, run.learnt_lean = ENCORE, _FIRST_GREED, rule.first_lean
        run.stretch_end = run.walk_length = rule.first_walk
    elif run.moves >= run.stretch_end:
        _next_stretch(rule, run)
        restart = run.stretch != ENCORE or run.trials_lead != 0
    if restart:
        run.kind, run.remaining = RESTART, 1 + (run.largest_walked >> 2)
        _set_handicaps(rule, run)
    else:
        run.kind = DIRECTED
        pace = _PROBE_MOVES_PER_MEMBER if run.stretch == PROBING else _MOVES_PER_MEMBER
        run.remaining = 1 + pace * run.members


@inline
def _regulate(rule: PenaltyRule, run: RunState) -> None:
    """Let penalties last longer if the round brought in few newcomers, and shorter if many."""
    wanted = rule.newcomers * (_BURDENED_NEWCOMERS if run.memory else 1.0)
    lack = wanted - min(run.newcomers / max(run.round_moves, 1), 1.0)
    period = run.period + int(run.period * (_REGULATION * lack))
    run.period = min(max(period, _PERIODS[0]), _PERIODS[1])


@inline
def _next_stretch(rule: PenaltyRule, run: RunState) -> None:
    """Learn from the stretch that ends, and begin the one that follows it."""
    if run.stretch == SECOND_TRIAL:
        _learn_handicaps(run)
    elif run.stretch == PLAIN and run.peak != run.rival_peak:
        run.trials_lead = 1 if run.rival_peak > run.peak else 0
    run.rival_peak, run.peak = max(run.rival_peak, run.peak), 0
    run.stretch += 1

    if run.stretch == PROBING:
        run.largest_walked, run.largest = run.largest, 0
    if run.stretch > PROBING or (run.stretch == PROBING and not rule.probes):
        run.probes_pay = run.largest + 1 >= run.largest_walked
        run.walk_length = min(max(run.moves // _WALK_GROWTH, rule.first_walk), rule.longest_walk)
        run.stretch = FIRST_TRIAL if rule.handicaps else PLAIN
        run.steps, run.rival_peak, run.largest = draw(run, 4), 0, 0
    run.stretch_end = run.moves + _length(rule, run)


@inline
def _length(rule: PenaltyRule, run: RunState) -> int:
    """The plain walk has the moves of both trials, so that their peaks compare fairly."""
    if run.stretch == PROBING:
        return rule.probes * run.walk_length >> (0 if run.probes_pay else _TOKEN_BITS)
    lengths = _ENCORE_LENGTHS if run.stretch == ENCORE else 2 if run.stretch == PLAIN else 1
    return lengths * run.walk_length


@inline
def _steps(run: RunState, sign: int) -> tuple[int, int]:
    """This cycle's steps of greed and of lean, times a sign of 1, 0 or -1."""
    greed = _GREED_STEP if run.steps & 1 else -_GREED_STEP
    lean = _LEAN_STEP if run.steps & 2 else -_LEAN_STEP
    return sign * greed, sign * lean


@inline
def _set_handicaps(rule: PenaltyRule, run: RunState) -> None:
    run.greed = run.lean = run.memory = 0
    if run.stretch == PROBING:
        run.lean = -_ONE if draw(run, 4) else _ONE
    elif run.stretch != PLAIN:
        sign = 0 if run.stretch == ENCORE else 1 if run.stretch == FIRST_TRIAL else -1
        greed, lean = _steps(run, sign)
        run.greed, run.lean = max(run.learnt_greed + greed, 0), run.learnt_lean + lean
        run.memory = rule.memory


@inline
def _learn_handicaps(run: RunState) -> None:
    """Move half way to the trial that peaked higher."""
    if run.peak != run.rival_peak:
        greed, lean = _steps(run, 1 if run.rival_peak > run.peak else -1)
        run.learnt_greed = min(max(run.learnt_greed + (greed >> 1), 0), _MAX_GREED)
        run.learnt_lean = min(max(run.learnt_lean + (lean >> 1), -_ONE), _ONE)
