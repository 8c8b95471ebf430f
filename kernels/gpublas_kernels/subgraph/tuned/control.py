"""The order of the rounds: ever longer stages of annealing, then Breakout Local Search."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import RunState
from gpublas_kernels.subgraph.paper.control import SwapRule, choose_jump
from gpublas_kernels.subgraph.tuned.state import (
    ANNEAL,
    DIRECTED,
    PROBE,
    PROBE_MOVES,
    RANDOM,
    REGROW,
    RESTORE,
    whole,
)

_DEEPEST = 64


class StageRule(NamedTuple):
    """The paper's rule for the jumps, and the stages around it."""

    jumps: SwapRule
    regrow: int
    first_stage: int
    growth: float
    annealing_share: float
    least_annealed: int  # a smaller set would wait too long for a sweep to find a move
    restore_share: float


@implements(loop.control, StageRule)
def control(rule: StageRule, run: RunState, memory: np.ndarray) -> None:
    """A stage probes the best set or the current one, anneals it, and then jumps from there."""
    annealing = whole(rule.annealing_share * run.stage_work) * (run.size >= rule.least_annealed)
    if run.kind == RESTORE:
        run.kind, run.remaining = PROBE, PROBE_MOVES
        return
    if run.kind == PROBE and annealing:
        run.kind, run.remaining = ANNEAL, annealing
        return
    if run.kind in (PROBE, ANNEAL):
        run.work_left, run.stale_rounds = run.stage_work - annealing, 0
        run.restarts += 1
    # Unlike in the paper, a return to the same optimum is stale too.
    run.stale_rounds += run.fingerprint == run.previous_optimum

    # The limit goes 1, 2, 1, 4, 1, 2, 1, 8..., so that each depth of search gets the same time.
    count = (run.restarts + 1) | _DEEPEST
    stagnation = rule.jumps.stagnation * (count & -count)
    stagnating = choose_jump(rule.jumps, run, run.fingerprint, stagnation)
    if run.work_left <= 0:
        run.stage_work = max(whole(run.stage_work * rule.growth), rule.first_stage)
        run.kind = RESTORE if happens(run, rule.restore_share) else PROBE
        run.remaining = PROBE_MOVES
    elif stagnating:
        run.kind = REGROW if rule.regrow else RANDOM
        run.restarts += 1
    else:
        run.kind = DIRECTED
