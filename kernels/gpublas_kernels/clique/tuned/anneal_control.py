"""The tuned rule where conflicts are few: ever longer anneals, a cool one and a hot one in turn."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.tuned.annealing import INSERTION
from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.run_state import RunState

LEVELS = 1 << 16
"""Temperatures are interpolated in whole steps of the mean weight / LEVELS, to round alike."""

_HEAT_STEP = LEVELS >> 8
_MAX_DOUBLINGS = 20
_SHORT = 32  # an anneal of this many passes starts only half as hot: it could not win back more


class AnnealRule(NamedTuple):
    """Temperatures and the depth are in levels, and fall to 0 during each anneal."""

    passes: int  # of the first anneals
    cool: int
    hot: int
    depth: int  # how far below its peak an anneal should be, at least
    level: float


@implements(loop.control, AnnealRule)
def control(rule: AnnealRule, run: RunState, memory: np.ndarray) -> None:
    """Set the temperature of the next pass."""
    if not run.passes_left:
        run.passes = run.passes_left = rule.passes << min(run.anneals >> 1, _MAX_DOUBLINGS)
        run.anneals += 1
        run.peak = run.heat = 0
    run.passes_left -= 1
    run.peak = max(run.peak, run.score)
    stuck = run.peak - run.score < rule.level * (rule.depth * run.passes_left // run.passes)
    run.heat = max(run.heat + (_HEAT_STEP if stuck else -_HEAT_STEP), 0)
    first = rule.cool if run.anneals & 1 else rule.hot
    scheduled = first * run.passes_left // (run.passes + _SHORT)
    run.temperature = (scheduled + run.heat) * rule.level
    run.kind, run.remaining = INSERTION, 1
