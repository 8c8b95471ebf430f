"""The tuned rule where conflicts are few: ever longer anneals, a cool one and a hot one in turn."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.annealing import KICK
from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.run_state import Walk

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
def control(rule: AnnealRule, walk: Walk, memory: np.ndarray) -> None:
    """Set the temperature of the next pass."""
    if not walk.passes_left:
        walk.passes = walk.passes_left = rule.passes << min(walk.anneals >> 1, _MAX_DOUBLINGS)
        walk.anneals += 1
        walk.peak = walk.heat = 0
    walk.passes_left -= 1
    walk.peak = max(walk.peak, walk.score)
    stuck = walk.peak - walk.score < rule.level * (rule.depth * walk.passes_left // walk.passes)
    walk.heat = max(walk.heat + (_HEAT_STEP if stuck else -_HEAT_STEP), 0)
    first = rule.cool if walk.anneals & 1 else rule.hot
    scheduled = first * walk.passes_left // (walk.passes + _SHORT)
    walk.temperature = (scheduled + walk.heat) * rule.level
    walk.kind, walk.remaining = KICK, 1
