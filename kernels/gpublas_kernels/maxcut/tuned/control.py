"""The paper's search with anneals: when they come, how long they are and by which schedule.

Anneals double in length, so the search needs no budget in advance. Every other doubling is followed
by a short trial of each schedule, and the run goes on with the one that suits the graph. A narrow
optimum takes many tries and not a slow one, so long anneals are repeated, and two in a row that end
on the same cut are followed by a spell of trials. The paper's rounds fill the gaps between anneals.
"""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.records import Record, publish, record_dtype, record_reader
from gpublas_kernels.compiler.team import private
from gpublas_kernels.maxcut import moves, paper
from gpublas_kernels.maxcut.tuned.annealing import anneal
from gpublas_kernels.maxcut.tuned.state import (
    COOL_SCHEDULE,
    FREE_SCHEDULE,
    SCHEDULES,
    SELECTIVE_SCHEDULE,
    TunedModel,
    TunedState,
)
from gpublas_kernels.search import loop
from gpublas_kernels.search.run_state import RunState
from gpublas_kernels.search.schedules import geometric

ANNEAL = len(paper.PERTURBATIONS)
LEARN = -1
_TRIAL_HALVINGS = 3  # and the first doubling that is long enough for trials
_TRIAL_LENGTHS = 3
_TRIALS_AFTER_A_REPEAT = 3 * _TRIAL_LENGTHS * SCHEDULES
_SINGLE_DOUBLINGS = 5  # each later one brings one more anneal of that length
_MOST_DOUBLINGS = 18
_WIDEST_GAP = 6

# The rule's memory. In the run's state these would cost more registers than a GPU's thread has.
HISTORY = record_dtype(
    "doublings",
    "turn",  # the full anneals of this length so far
    "trials",  # still to come before the next of those
    "last_anneal_best",  # of a full anneal
    "next_anneal",  # the move at which it is due
    "gap_level",
    "rounds_lead",  # whether the best came from the paper's rounds
    "free_lead",
    "cool_lead",
)
_history_in = record_reader(HISTORY)


class TunedRule(NamedTuple):
    """The paper's rule, and the anneals between its rounds."""

    paper: paper.CutRule
    first_sweeps: int  # 0 turns annealing off
    gap: float  # the least number of moves after an anneal, per sweep
    schedule: int  # or LEARN


@implements(loop.start, TunedModel)
def start(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """The paper's start."""
    return moves.start(model.paper, state.paper, run)


@implements(loop.step, TunedModel)
def step(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """A step of an anneal, or else one of the paper's."""
    if run.kind == ANNEAL and run.remaining > 0:
        anneal(model, state, run)
        return True
    return paper.step(model.paper, state.paper, run)


@implements(loop.control, TunedRule)
def control(rule: TunedRule, run: RunState, memory: np.ndarray) -> None:
    """Make the next perturbation an anneal if one is due, and else ask the paper's rule."""
    past = private(_history_in(memory))
    if run.kind == ANNEAL:
        _set_gap(rule, past, run)
        if past.trials:
            _judge_schedule(past, run)
            past.trials -= 1
        else:
            _follow_full_anneal(rule, past, run)
    elif run.improved:
        past.rounds_lead = 1
    publish(past, _history_in(memory))

    if rule.first_sweeps > 0 and run.moves >= past.next_anneal:
        run.kind, run.remaining = ANNEAL, _sweeps(rule, past)
        run.schedule = _next_schedule(past) if rule.schedule == LEARN else rule.schedule
    else:
        paper.control(rule.paper, run, memory)


@inline
def _follow_full_anneal(rule: TunedRule, past: Record, run: RunState) -> None:
    past.turn += 1
    if past.turn > past.doublings - _SINGLE_DOUBLINGS:
        past.doublings, past.turn = min(past.doublings + 1, _MOST_DOUBLINGS), 0
        if rule.schedule == LEARN and past.doublings >= _TRIAL_HALVINGS and past.doublings & 1:
            past.trials = SCHEDULES
    if run.anneal_best == past.last_anneal_best:
        past.trials = _TRIALS_AFTER_A_REPEAT
    past.last_anneal_best = run.anneal_best


@inline
def _sweeps(rule: TunedRule, past: Record) -> int:
    halvings = _TRIAL_HALVINGS + (past.trials - 1) // SCHEDULES % _TRIAL_LENGTHS
    return geometric(rule.first_sweeps, past.doublings - (halvings if past.trials else 0))


@inline
def _set_gap(rule: TunedRule, past: Record, run: RunState) -> None:
    """The gaps widen while the rounds hold a best that annealing does not beat."""
    if run.improved:
        past.gap_level, past.rounds_lead = max(past.gap_level - 2, 0), 0
    elif past.rounds_lead and not past.trials and not past.turn:
        past.gap_level = min(past.gap_level + 1, _WIDEST_GAP)
    past.next_anneal = run.moves + int(rule.gap * (_sweeps(rule, past) << past.gap_level))


@inline
def _judge_schedule(past: Record, run: RunState) -> None:
    """Keep a fading sum of how far each other schedule's trials beat the selective one's."""
    schedule = -past.trials % SCHEDULES
    if schedule == SELECTIVE_SCHEDULE:
        past.free_lead = past.free_lead // 2 - run.anneal_best
        past.cool_lead = past.cool_lead // 2 - run.anneal_best
    elif schedule == FREE_SCHEDULE:
        past.free_lead += run.anneal_best
    else:
        past.cool_lead += run.anneal_best


@inline
def _next_schedule(past: Record) -> int:
    if past.trials:
        return -past.trials % SCHEDULES
    if max(past.free_lead, past.cool_lead) <= 0:
        return SELECTIVE_SCHEDULE
    return FREE_SCHEDULE if past.free_lead > past.cool_lead else COOL_SCHEDULE
