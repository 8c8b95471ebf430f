"""The adaptive perturbation rule: Algorithms 1 and 2, and Formula 1."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.state import DIRECTED, RANDOM, STRONG
from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import RunState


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
def control(rule: CliqueRule, run: RunState, memory: np.ndarray) -> None:
    """Choose the length and the kind of the next perturbation."""
    run.stale_rounds = 0 if run.improved else run.stale_rounds + 1
    if run.stale_rounds > rule.stagnation:
        run.stale_rounds, run.directed_probability = 0, 1.0
        run.kind, run.jump_length = STRONG, rule.strong_jump
    else:
        run.directed_probability = (
            run.directed_probability * rule.cooling if run.stale_rounds else 1.0
        )
        directed = min(max(run.directed_probability, rule.min_directed), rule.max_directed)
        run.kind = DIRECTED if happens(run, directed) else RANDOM
        returned = run.jump_length > 0 and run.fingerprint == run.previous_optimum
        run.jump_length = run.jump_length + rule.jump_step if returned else rule.jump
    run.previous_optimum = run.fingerprint
    run.remaining = run.jump_length
