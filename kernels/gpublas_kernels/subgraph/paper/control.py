"""The adaptive perturbation of Zheng and Hao: Algorithms 1 to 3."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import RunState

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
def choose_jump(rule: SwapRule, run: RunState, optimum: int, stagnation: int) -> bool:
    """Algorithm 2, with the count of stale rounds from Algorithm 1. True on stagnation."""
    returned = optimum == run.previous_optimum
    run.previous_optimum = optimum
    run.stale_rounds = 0 if run.improved else run.stale_rounds + (not returned)
    stagnating = run.stale_rounds > stagnation
    if stagnating:
        run.jump_length, run.stale_rounds = rule.strong_jump, 0
    else:
        run.jump_length = max(run.jump_length + 1, rule.jump) if returned else rule.jump
    run.remaining = run.jump_length
    return stagnating


@implements(loop.control, SwapRule)
def control(rule: SwapRule, run: RunState, memory: np.ndarray) -> None:
    """Choose the length of the next perturbation, and its kind by Algorithm 3."""
    stale_rounds = run.stale_rounds
    choose_jump(rule, run, run.score, rule.stagnation)
    if run.stale_rounds == 0:
        run.directed_probability = 1.0  # exp(-stale_rounds / stagnation)
    elif run.stale_rounds > stale_rounds:
        run.directed_probability *= rule.cooling
    if happens(run, run.directed_probability):
        run.kind = DIRECTED
    else:
        run.kind = RECENCY if happens(run, rule.recency_share) else RANDOM
