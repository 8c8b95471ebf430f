"""The adaptive perturbation rule: Algorithms 1 and 2, and Formula 1."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.state import DIRECTED, RANDOM, STRONG
from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import Walk


class CliqueRule(NamedTuple):
    """The parameters of Table 1 that choose a perturbation."""

    jump: int  # L0
    jump_step: int
    strong_jump: int  # Lmax
    stagnation: int  # T
    cooling: float  # exp(-1 / T)
    min_directed: float  # P0
    max_directed: float


@implements(loop.control, CliqueRule)
def control(rule: CliqueRule, walk: Walk, memory: np.ndarray) -> None:
    """Choose the length and the kind of the next perturbation."""
    walk.stale_rounds = 0 if walk.improved else walk.stale_rounds + 1
    if walk.stale_rounds > rule.stagnation:
        walk.stale_rounds, walk.warmth = 0, 1.0
        walk.kind, walk.jump_length = STRONG, rule.strong_jump
    else:
        walk.warmth = walk.warmth * rule.cooling if walk.stale_rounds else 1.0
        directed = min(max(walk.warmth, rule.min_directed), rule.max_directed)
        walk.kind = DIRECTED if happens(walk, directed) else RANDOM
        returned = walk.jump_length > 0 and walk.fingerprint == walk.previous_optimum
        walk.jump_length = walk.jump_length + rule.jump_step if returned else rule.jump
    walk.previous_optimum = walk.fingerprint
    walk.remaining = walk.jump_length
