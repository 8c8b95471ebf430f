"""The adaptive perturbation of Zheng and Hao: Algorithms 1 to 3."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import Walk

DIRECTED, RANDOM, RECENCY = range(3)
PERTURBATIONS = ("directed", "random", "recency")

CONTROL_FIELDS = ("jump_length", "stale_rounds", "previous_optimum")


class SwapRule(NamedTuple):
    """The paper's parameters."""

    jump: int  # L_min
    strong_jump: int  # L_max
    stagnation: int  # MI
    cooling: float  # exp(-1 / MI); products round alike on every target, exponentials do not
    recency_share: float  # Q


@inline
def choose_jump(rule: SwapRule, walk: Walk, optimum: int, stagnation: int) -> bool:
    """Algorithm 2, with the count of stale rounds from Algorithm 1. True on stagnation."""
    returned = optimum == walk.previous_optimum
    walk.previous_optimum = optimum
    walk.stale_rounds = 0 if walk.improved else walk.stale_rounds + (not returned)
    stagnating = walk.stale_rounds > stagnation
    if stagnating:
        walk.jump_length, walk.stale_rounds = rule.strong_jump, 0
    else:
        walk.jump_length = max(walk.jump_length + 1, rule.jump) if returned else rule.jump
    walk.remaining = walk.jump_length
    return stagnating


@implements(loop.control, SwapRule)
def control(rule: SwapRule, walk: Walk, memory: np.ndarray) -> None:
    """Choose the length of the next perturbation, and its kind by Algorithm 3."""
    stale_rounds = walk.stale_rounds
    choose_jump(rule, walk, walk.score, rule.stagnation)
    if walk.stale_rounds == 0:
        walk.warmth = 1.0  # exp(-stale_rounds / stagnation)
    elif walk.stale_rounds > stale_rounds:
        walk.warmth *= rule.cooling
    if happens(walk, walk.warmth):
        walk.kind = DIRECTED
    else:
        walk.kind = RECENCY if happens(walk, rule.recency_share) else RANDOM
