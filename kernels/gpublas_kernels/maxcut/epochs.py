"""The tuned strategy's rule for when to anneal, for how long and in which style.

The anneals of each epoch are twice as long as those of the last, so the search needs no budget in
advance. Every other epoch opens with a short trial of each style, and the run goes on in the one
that suits the graph. A narrow optimum takes many tries and not a slow one, so later epochs have
more anneals, and two in a row that end on the same cut are followed by a spell of trials. Rounds of
the paper's search fill the gaps between anneals.
"""

from typing import NamedTuple

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.maxcut.state import ANNEAL, COOL_STYLE, FREE_STYLE, SELECTIVE_STYLE, STYLES
from gpublas_kernels.search.run_state import RunState

LEARN = -1
_TRIAL_HALVINGS = 3  # and the first epoch that is long enough for trials
_TRIAL_LENGTHS = 3
_TRIALS_IN_A_RUT = 3 * _TRIAL_LENGTHS * STYLES
_LAST_SINGLE_EPOCH = 5  # each later one has one more anneal
_LAST_EPOCH = 18
_WIDEST_GAP = 6


class Epochs(NamedTuple):
    """The schedule."""

    first_sweeps: int  # 0 turns annealing off
    gap: float  # the least number of moves after an anneal, per sweep
    style: int  # or LEARN


@inline
def order_anneal(epochs: Epochs, run: RunState) -> bool:
    """Make the next perturbation an anneal, if one is due."""
    if run.kind == ANNEAL:
        _set_gap(epochs, run)
        if run.trials:
            _judge_style(run)
            run.trials -= 1
        else:
            _follow_full_anneal(epochs, run)
    elif run.improved:
        run.rounds_lead = 1

    due = epochs.first_sweeps > 0 and run.moves >= run.next_anneal
    if due:
        run.kind, run.remaining = ANNEAL, _sweeps(epochs, run)
        run.style = _next_style(run) if epochs.style == LEARN else epochs.style
    return due


@inline
def _follow_full_anneal(epochs: Epochs, run: RunState) -> None:
    run.turn += 1
    if run.turn > run.epoch - _LAST_SINGLE_EPOCH:
        run.epoch, run.turn = min(run.epoch + 1, _LAST_EPOCH), 0
        if epochs.style == LEARN and run.epoch >= _TRIAL_HALVINGS and run.epoch & 1:
            run.trials = STYLES
    if run.harvest == run.last_harvest:
        run.trials = _TRIALS_IN_A_RUT
    run.last_harvest = run.harvest


@inline
def _sweeps(epochs: Epochs, run: RunState) -> int:
    halvings = _TRIAL_HALVINGS + (run.trials - 1) // STYLES % _TRIAL_LENGTHS if run.trials else 0
    return epochs.first_sweeps << max(run.epoch - halvings, 0)


@inline
def _set_gap(epochs: Epochs, run: RunState) -> None:
    """The gaps widen while the rounds hold a best that annealing does not beat."""
    if run.improved:
        run.gap_level, run.rounds_lead = max(run.gap_level - 2, 0), 0
    elif run.rounds_lead and not run.trials and not run.turn:
        run.gap_level = min(run.gap_level + 1, _WIDEST_GAP)
    run.next_anneal = run.moves + int(epochs.gap * (_sweeps(epochs, run) << run.gap_level))


@inline
def _judge_style(run: RunState) -> None:
    """Keep a fading sum of how far each other style's trials beat the selective one's."""
    style = -run.trials % STYLES
    if style == SELECTIVE_STYLE:
        run.free_lead = run.free_lead // 2 - run.harvest
        run.cool_lead = run.cool_lead // 2 - run.harvest
    elif style == FREE_STYLE:
        run.free_lead += run.harvest
    else:
        run.cool_lead += run.harvest


@inline
def _next_style(run: RunState) -> int:
    if run.trials:
        return -run.trials % STYLES
    if max(run.free_lead, run.cool_lead) <= 0:
        return SELECTIVE_STYLE
    return FREE_STYLE if run.free_lead > run.cool_lead else COOL_STYLE
