"""The tuned strategy's rule for when to anneal, for how long and in which style.

The anneals of each epoch are twice as long as those of the last, so the search needs no budget in
advance. An epoch opens with a short trial of each style, and goes on in the one that suits the
graph. Later epochs have more anneals, since a narrow optimum takes many tries and not a slow one.
Rounds of the paper's search fill the gaps between anneals.
"""

from typing import NamedTuple

from gpublas_kernels.jit import inline
from gpublas_kernels.maxcut.state import ANNEAL, COOL_STYLE, FREE_STYLE, SELECTIVE_STYLE, STYLES
from gpublas_kernels.walk import Walk

LEARN = -1
_TRIAL_HALVINGS = 3  # and the first epoch that is long enough for trials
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
        _judge_style(walk)
        walk.turn += 1
        if walk.turn > max(walk.epoch - _LAST_SINGLE_EPOCH, 0):
            walk.epoch = min(walk.epoch + 1, _LAST_EPOCH)
            walk.turn = -STYLES if epochs.style == LEARN and walk.epoch >= _TRIAL_HALVINGS else 0
    elif walk.improved:
        walk.rounds_lead = 1

    due = epochs.first_sweeps > 0 and walk.moves >= walk.next_anneal
    if due:
        walk.kind, walk.remaining = ANNEAL, _sweeps(epochs, walk)
        walk.style = _next_style(walk) if epochs.style == LEARN else epochs.style
    return due


@inline
def _sweeps(epochs: Epochs, walk: Walk) -> int:
    return epochs.first_sweeps << (walk.epoch - _TRIAL_HALVINGS if walk.turn < 0 else walk.epoch)


@inline
def _set_gap(epochs: Epochs, walk: Walk) -> None:
    """The gaps widen while the rounds hold a best that annealing does not beat."""
    if walk.improved:
        walk.gap_level, walk.rounds_lead = max(walk.gap_level - 2, 0), 0
    elif walk.rounds_lead and walk.turn == 0:
        walk.gap_level = min(walk.gap_level + 1, _WIDEST_GAP)
    walk.next_anneal = walk.moves + int(epochs.gap * (_sweeps(epochs, walk) << walk.gap_level))


@inline
def _judge_style(walk: Walk) -> None:
    """Keep a fading sum of how far each other style's trials beat the selective one's."""
    if walk.turn == SELECTIVE_STYLE - STYLES:
        walk.free_lead = walk.free_lead // 2 - walk.harvest
        walk.cool_lead = walk.cool_lead // 2 - walk.harvest
    elif walk.turn == FREE_STYLE - STYLES:
        walk.free_lead += walk.harvest
    elif walk.turn == COOL_STYLE - STYLES:
        walk.cool_lead += walk.harvest


@inline
def _next_style(walk: Walk) -> int:
    if walk.turn < 0:
        return STYLES + walk.turn
    if max(walk.free_lead, walk.cool_lead) <= 0:
        return SELECTIVE_STYLE
    return FREE_STYLE if walk.free_lead > walk.cool_lead else COOL_STYLE
