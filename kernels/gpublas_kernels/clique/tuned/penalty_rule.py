"""The tuned rule on bit rows: long walks that learn their biases, and greedy restarts."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.tuned.penalty_state import (
    BIAS_BITS,
    DIRECTED,
    EXPLOITATION,
    FIRST_TRIAL,
    GREEDY,
    PLAIN,
    RESTART,
    SECOND_TRIAL,
    TICKS,
)
from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.run_state import RunState

_MOVES_PER_MEMBER = 16
_GREEDY_MOVES_PER_MEMBER = 2
_PERIODS = 3 * TICKS, 80 * TICKS
_REGULATION = 0.4
_LONG_TERM_FRESHNESS = 0.75  # a walk with long-term penalties does best with fewer fresh vertices
_WALK_GROWTH = 32  # a trial is as long as all before it, divided by this
_EXPLOITATION_LENGTHS = 6
_TOKEN_BITS = 5

_ONE = 1 << BIAS_BITS
_FIRST_WEIGHT_BIAS, _MAX_WEIGHT_BIAS = _ONE // 2, 3 * _ONE // 2
_WEIGHT_BIAS_STEP, _DEGREE_BIAS_STEP = _ONE // 4, 3 * _ONE // 16


class PenaltyRule(NamedTuple):
    """See the parameters in docs/clique.md."""

    fresh_share: float  # 0 keeps the period as it is
    first_walk: int
    longest_walk: int
    greedy_restarts: int  # their moves while they pay, in lengths of a trial
    learn_biases: int
    first_degree_bias: int
    long_term_share: int


@implements(loop.control, PenaltyRule)
def control(rule: PenaltyRule, run: RunState, memory: np.ndarray) -> None:
    """Go on with the current stretch, or begin the next."""
    if run.kind == DIRECTED and run.stretch != GREEDY and rule.fresh_share:
        _regulate(rule, run)
    run.round_moves = run.fresh_moves = 0

    restart = run.stretch == GREEDY and run.kind == DIRECTED
    if not run.walk_length:
        # The first walk goes on from the start, which may be the user's.
        run.stretch, run.learnt_weight_bias, run.learnt_degree_bias = (
            EXPLOITATION,
            _FIRST_WEIGHT_BIAS,
            rule.first_degree_bias,
        )
        run.stretch_end = run.walk_length = rule.first_walk
    elif run.moves >= run.stretch_end:
        _next_stretch(rule, run)
        restart = run.stretch != EXPLOITATION or run.trials_lead != 0
    if restart:
        run.kind, run.remaining = RESTART, 1 + (run.largest_walked >> 2)
        _set_biases(rule, run)
    else:
        run.kind = DIRECTED
        pace = _GREEDY_MOVES_PER_MEMBER if run.stretch == GREEDY else _MOVES_PER_MEMBER
        run.remaining = 1 + pace * run.member_count


@inline
def _regulate(rule: PenaltyRule, run: RunState) -> None:
    """Let penalties last longer if the round brought in few fresh vertices, and shorter if many."""
    wanted = rule.fresh_share * (_LONG_TERM_FRESHNESS if run.long_term_share else 1.0)
    lack = wanted - min(run.fresh_moves / max(run.round_moves, 1), 1.0)
    period = run.period + int(run.period * (_REGULATION * lack))
    run.period = min(max(period, _PERIODS[0]), _PERIODS[1])


@inline
def _next_stretch(rule: PenaltyRule, run: RunState) -> None:
    """Learn from the stretch that ends, and begin the one that follows it."""
    if run.stretch == SECOND_TRIAL:
        _learn_biases(run)
    elif run.stretch == PLAIN and run.peak != run.earlier_peak:
        run.trials_lead = 1 if run.earlier_peak > run.peak else 0
    run.earlier_peak, run.peak = max(run.earlier_peak, run.peak), 0
    run.stretch += 1

    if run.stretch == GREEDY:
        run.largest_walked, run.largest = run.largest, 0
    if run.stretch > GREEDY or (run.stretch == GREEDY and not rule.greedy_restarts):
        run.restarts_pay = run.largest + 1 >= run.largest_walked
        run.walk_length = min(max(run.moves // _WALK_GROWTH, rule.first_walk), rule.longest_walk)
        run.stretch = FIRST_TRIAL if rule.learn_biases else PLAIN
        run.steps, run.earlier_peak, run.largest = draw(run, 4), 0, 0
    run.stretch_end = run.moves + _length(rule, run)


@inline
def _length(rule: PenaltyRule, run: RunState) -> int:
    """The plain walk has the moves of both trials, so that their peaks compare fairly."""
    if run.stretch == GREEDY:
        return rule.greedy_restarts * run.walk_length >> (0 if run.restarts_pay else _TOKEN_BITS)
    lengths = (
        _EXPLOITATION_LENGTHS if run.stretch == EXPLOITATION else 2 if run.stretch == PLAIN else 1
    )
    return lengths * run.walk_length


@inline
def _steps(run: RunState, sign: int) -> tuple[int, int]:
    """This cycle's steps of the two biases, times a sign of 1, 0 or -1."""
    weight_bias = _WEIGHT_BIAS_STEP if run.steps & 1 else -_WEIGHT_BIAS_STEP
    degree_bias = _DEGREE_BIAS_STEP if run.steps & 2 else -_DEGREE_BIAS_STEP
    return sign * weight_bias, sign * degree_bias


@inline
def _set_biases(rule: PenaltyRule, run: RunState) -> None:
    run.weight_bias = run.degree_bias = run.long_term_share = 0
    if run.stretch == GREEDY:
        run.degree_bias = -_ONE if draw(run, 4) else _ONE
    elif run.stretch != PLAIN:
        sign = 0 if run.stretch == EXPLOITATION else 1 if run.stretch == FIRST_TRIAL else -1
        weight_bias, degree_bias = _steps(run, sign)
        run.weight_bias, run.degree_bias = (
            max(run.learnt_weight_bias + weight_bias, 0),
            run.learnt_degree_bias + degree_bias,
        )
        run.long_term_share = rule.long_term_share


@inline
def _learn_biases(run: RunState) -> None:
    """Move half way to the trial that peaked higher."""
    if run.peak != run.earlier_peak:
        weight_bias, degree_bias = _steps(run, 1 if run.earlier_peak > run.peak else -1)
        run.learnt_weight_bias = min(
            max(run.learnt_weight_bias + (weight_bias >> 1), 0), _MAX_WEIGHT_BIAS
        )
        run.learnt_degree_bias = min(max(run.learnt_degree_bias + (degree_bias >> 1), -_ONE), _ONE)
