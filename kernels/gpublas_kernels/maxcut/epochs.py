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
from gpublas_kernels.search.run_state import Walk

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
def order_anneal(epochs: Epochs, walk: Walk) -> bool:
    """Make the next perturbation an anneal, if one is due."""
    if walk.kind == ANNEAL:
        _set_gap(epochs, walk)
        if walk.trials:
            _judge_style(walk)
            walk.trials -= 1
        else:
            _follow_full_anneal(epochs, walk)
    elif walk.improved:
        walk.rounds_lead = 1

    due = epochs.first_sweeps > 0 and walk.moves >= walk.next_anneal
    if due:
        walk.kind, walk.remaining = ANNEAL, _sweeps(epochs, walk)
        walk.style = _next_style(walk) if epochs.style == LEARN else epochs.style
    return due


@inline
def _follow_full_anneal(epochs: Epochs, walk: Walk) -> None:
    walk.turn += 1
    if walk.turn > walk.epoch - _LAST_SINGLE_EPOCH:
        walk.epoch, walk.turn = min(walk.epoch + 1, _LAST_EPOCH), 0
        if epochs.style == LEARN and walk.epoch >= _TRIAL_HALVINGS and walk.epoch & 1:
            walk.trials = STYLES
    if walk.harvest == walk.last_harvest:
        walk.trials = _TRIALS_IN_A_RUT
    walk.last_harvest = walk.harvest


@inline
def _sweeps(epochs: Epochs, walk: Walk) -> int:
    halvings = _TRIAL_HALVINGS + (walk.trials - 1) // STYLES % _TRIAL_LENGTHS if walk.trials else 0
    return epochs.first_sweeps << max(walk.epoch - halvings, 0)


@inline
def _set_gap(epochs: Epochs, walk: Walk) -> None:
    """The gaps widen while the rounds hold a best that annealing does not beat."""
    if walk.improved:
        walk.gap_level, walk.rounds_lead = max(walk.gap_level - 2, 0), 0
    elif walk.rounds_lead and not walk.trials and not walk.turn:
        walk.gap_level = min(walk.gap_level + 1, _WIDEST_GAP)
    walk.next_anneal = walk.moves + int(epochs.gap * (_sweeps(epochs, walk) << walk.gap_level))


@inline
def _judge_style(walk: Walk) -> None:
    """Keep a fading sum of how far each other style's trials beat the selective one's."""
    style = -walk.trials % STYLES
    if style == SELECTIVE_STYLE:
        walk.free_lead = walk.free_lead // 2 - walk.harvest
        walk.cool_lead = walk.cool_lead // 2 - walk.harvest
    elif style == FREE_STYLE:
        walk.free_lead += walk.harvest
    else:
        walk.cool_lead += walk.harvest


@inline
def _next_style(walk: Walk) -> int:
    if walk.trials:
        return -walk.trials % STYLES
    if max(walk.free_lead, walk.cool_lead) <= 0:
        return SELECTIVE_STYLE
    return FREE_STYLE if walk.free_lead > walk.cool_lead else COOL_STYLE
