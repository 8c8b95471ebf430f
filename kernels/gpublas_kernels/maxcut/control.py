"""The adaptive perturbation rule: Algorithms 1 and 2, and Formula 2."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.maxcut.state import RANDOM, SINGLE, SWAP
from gpublas_kernels.maxcut.tuned.control import Growth, order_anneal
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import RunState


class CutRule(NamedTuple):
    """The parameters of Table 1."""

    jump: int  # L0
    jump_step: int
    stagnation: int  # T
    stagnation_jump: int  # 0 keeps the current length, as the paper does
    cooling: float  # exp(-1 / T); products round alike on every target, exponentials do not
    min_directed: float  # P0
    max_directed: float
    single_share: float  # Q
    growth: Growth


@implements(loop.control, CutRule)
def control(rule: CutRule, run: RunState, memory: np.ndarray) -> None:
    """Choose the length and the kind of the next perturbation."""
    if order_anneal(rule.growth, run):
        return
    stagnating = not run.improved and run.stale_rounds >= rule.stagnation
    if run.improved or stagnating:
        run.stale_rounds, run.directed_probability = 0, 1.0
    else:
        run.stale_rounds += 1
        run.directed_probability *= rule.cooling

    if run.fingerprint == run.previous_optimum:
        run.jump_length = max(run.jump_length + rule.jump_step, rule.jump)
    else:
        run.jump_length = rule.jump
    run.previous_optimum = run.fingerprint
    run.remaining = run.jump_length
    if stagnating and rule.stagnation_jump:
        run.remaining = rule.stagnation_jump

    directed = min(max(run.directed_probability, rule.min_directed), rule.max_directed)
    if stagnating or not happens(run, directed):
        run.kind = RANDOM
    else:
        run.kind = SINGLE if happens(run, rule.single_share) else SWAP
