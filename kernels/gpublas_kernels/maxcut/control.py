"""The adaptive perturbation rule: Algorithms 1 and 2, and Formula 2."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.maxcut.epochs import Epochs, order_anneal
from gpublas_kernels.maxcut.state import RANDOM, SINGLE, SWAP
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import Walk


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
    epochs: Epochs


@implements(loop.control, CutRule)
def control(rule: CutRule, walk: Walk, memory: np.ndarray) -> None:
    """Choose the length and the kind of the next perturbation."""
    if order_anneal(rule.epochs, walk):
        return
    stagnating = not walk.improved and walk.stale_rounds >= rule.stagnation
    if walk.improved or stagnating:
        walk.stale_rounds, walk.warmth = 0, 1.0
    else:
        walk.stale_rounds += 1
        walk.warmth *= rule.cooling

    if walk.fingerprint == walk.previous_optimum:
        walk.jump_length = max(walk.jump_length + rule.jump_step, rule.jump)
    else:
        walk.jump_length = rule.jump
    walk.previous_optimum = walk.fingerprint
    walk.remaining = walk.jump_length
    if stagnating and rule.stagnation_jump:
        walk.remaining = rule.stagnation_jump

    directed = min(max(walk.warmth, rule.min_directed), rule.max_directed)
    if stagnating or not happens(walk, directed):
        walk.kind = RANDOM
    else:
        walk.kind = SINGLE if happens(walk, rule.single_share) else SWAP
