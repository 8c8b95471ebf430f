"""The order of the rounds: ever longer stages of annealing, then Breakout Local Search."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import Walk
from gpublas_kernels.subgraph.control import SwapRule, choose_jump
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

_MAX_PATIENCE = 64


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
def control(rule: StageRule, walk: Walk, memory: np.ndarray) -> None:
    """A stage probes the best set or the current one, anneals it, and then jumps from there."""
    annealing = whole(rule.annealing_share * walk.stage_work) * (walk.size >= rule.least_annealed)
    if walk.kind == RESTORE:
        walk.kind, walk.remaining = PROBE, PROBE_MOVES
        return
    if walk.kind == PROBE and annealing:
        walk.kind, walk.remaining = ANNEAL, annealing
        return
    if walk.kind in (PROBE, ANNEAL):
        walk.work_left, walk.stale_rounds = walk.stage_work - annealing, 0
        walk.episodes += 1
    # Unlike in the paper, a return to the same optimum is stale too.
    walk.stale_rounds += walk.fingerprint == walk.previous_optimum

    # Patience goes 1, 2, 1, 4, 1, 2, 1, 8..., so that each depth of search gets the same time.
    count = (walk.episodes + 1) | _MAX_PATIENCE
    patience = rule.jumps.stagnation * (count & -count)
    stagnating = choose_jump(rule.jumps, walk, walk.fingerprint, patience)
    if walk.work_left <= 0:
        walk.stage_work = max(whole(walk.stage_work * rule.growth), rule.first_stage)
        walk.kind = RESTORE if happens(walk, rule.restore_share) else PROBE
        walk.remaining = PROBE_MOVES
    elif stagnating:
        walk.kind = REGROW if rule.regrow else RANDOM
        walk.episodes += 1
    else:
        walk.kind = DIRECTED
