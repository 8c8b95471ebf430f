"""The tuned strategy's rule for when to anneal, for how long and by which schedule.

Anneals double in length, so the search needs no budget in advance. Every other doubling is followed
by a short trial of each schedule, and the run goes on with the one that suits the graph. A narrow
optimum takes many tries and not a slow one, so long anneals are repeated, and two in a row that end
on the same cut are followed by a spell of trials. The paper's rounds fill the gaps between anneals.
"""

from typing import NamedTuple

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.maxcut.state import (
    ANNEAL,
    COOL_SCHEDULE,
    FREE_SCHEDULE,
    SCHEDULES,
    SELECTIVE_SCHEDULE,
)
from gpublas_kernels.search.run_state import RunState

LEARN = -1
_TRIAL_HALVINGS = 3  # and the first doubling that is long enough for trials
_TRIAL_LENGTHS = 3
_TRIALS_AFTER_A_REPEAT = 3 * _TRIAL_LENGTHS * SCHEDULES
_SINGLE_DOUBLINGS = 5  # each later one brings one more anneal of that length
_MOST_DOUBLINGS = 18
_WIDEST_GAP = 6


class Growth(NamedTuple):
    """How the anneals grow."""

    first_sweeps: int  # 0 turns annealing off
    gap: float  # the least number of moves after an anneal, per sweep
    schedule: int  # or LEARN


@inline
def order_anneal(growth: Growth, run: RunState) -> bool:
    """Make the next perturbation an anneal, if one is due."""
    if run.kind == ANNEAL:
        _set_gap(growth, run)
        if run.trials:
            _judge_schedule(run)
            run.trials -= 1
        else:
            _follow_full_anneal(growth, run)
    elif run.improved:
        run.rounds_lead = 1

    due = growth.first_sweeps > 0 and run.moves >= run.next_anneal
    if due:
        run.kind, run.remaining = ANNEAL, _sweeps(growth, run)
        run.schedule = _next_schedule(run) if growth.schedule == LEARN else growth.schedule
    return due


@inline
def _follow_full_anneal(growth: Growth, run: RunState) -> None:
    run.turn += 1
    if run.turn > run.doublings - _SINGLE_DOUBLINGS:
        run.doublings, run.turn = min(run.doublings + 1, _MOST_DOUBLINGS), 0
        if growth.schedule == LEARN and run.doublings >= _TRIAL_HALVINGS and run.doublings & 1:
            run.trials = SCHEDULES
    if run.anneal_best == run.last_anneal_best:
        run.trials = _TRIALS_AFTER_A_REPEAT
    run.last_anneal_best = run.anneal_best


@inline
def _sweeps(growth: Growth, run: RunState) -> int:
    halvings = _TRIAL_HALVINGS + (run.trials - 1) // SCHEDULES % _TRIAL_LENGTHS if run.trials else 0
    return growth.first_sweeps << max(run.doublings - halvings, 0)


@inline
def _set_gap(growth: Growth, run: RunState) -> None:
    """The gaps widen while the rounds hold a best that annealing does not beat."""
    if run.improved:
        run.gap_level, run.rounds_lead = max(run.gap_level - 2, 0), 0
    elif run.rounds_lead and not run.trials and not run.turn:
        run.gap_level = min(run.gap_level + 1, _WIDEST_GAP)
    run.next_anneal = run.moves + int(growth.gap * (_sweeps(growth, run) << run.gap_level))


@inline
def _judge_schedule(run: RunState) -> None:
    """Keep a fading sum of how far each other schedule's trials beat the selective one's."""
    schedule = -run.trials % SCHEDULES
    if schedule == SELECTIVE_SCHEDULE:
        run.free_lead = run.free_lead // 2 - run.anneal_best
        run.cool_lead = run.cool_lead // 2 - run.anneal_best
    elif schedule == FREE_SCHEDULE:
        run.free_lead += run.anneal_best
    else:
        run.cool_lead += run.anneal_best


@inline
def _next_schedule(run: RunState) -> int:
    if run.trials:
        return -run.trials % SCHEDULES
    if max(run.free_lead, run.cool_lead) <= 0:
        return SELECTIVE_SCHEDULE
    return FREE_SCHEDULE if run.free_lead > run.cool_lead else COOL_SCHEDULE
