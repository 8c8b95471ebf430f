"""What the control rules of Breakout Local Search have in common (Benlic and Hao, 2013).

A jump grows while the search returns to the same optimum. After w rounds without a new best, a
perturbation is directed with the probability P = exp(-w / T), and more than T are stagnation.
"""

import math
from typing import NamedTuple

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.search.random import happens
from gpublas_kernels.search.run_state import RunState

# What these functions keep in a run's state: the papers' L, w and C_p, and then P.
RULE_FIELDS = ("jump_length", "stale_rounds", "previous_optimum")
RULE_REALS = ("directed_probability",)


class Adaptation(NamedTuple):
    """Make one with `adaptation`."""

    stagnation: int  # T
    decay: float  # exp(-1 / T): products round alike on every target, and exponentials do not
    min_directed: float  # P0
    max_directed: float


def adaptation(stagnation: int, min_directed: float = 0.0, max_directed: float = 1.0) -> Adaptation:
    """The parameters of the rule."""
    return Adaptation(stagnation, math.exp(-1 / stagnation), min_directed, max_directed)


@inline
def has_returned(run: RunState, optimum: int) -> bool:
    """Whether the last round ended in this optimum too. Ask once a round."""
    returned = optimum == run.previous_optimum
    run.previous_optimum = optimum
    return returned


@inline
def adapt_jump(run: RunState, returned: bool, jump: int, step: int) -> None:
    """Lengthen the jump after a return, and otherwise go back to the shortest."""
    run.jump_length = max(run.jump_length + step, jump) if returned else jump


@inline
def stagnates(rule: Adaptation, run: RunState, counts: bool = True) -> bool:
    """Count a round without a new best, if it `counts`. After more than T, start again from 0."""
    if counts:
        run.stale_rounds += 1
        run.directed_probability *= rule.decay
    stagnating = not run.improved and run.stale_rounds > rule.stagnation
    if run.improved or stagnating:
        run.stale_rounds, run.directed_probability = 0, 1.0
    return stagnating


@inline
def is_directed(rule: Adaptation, run: RunState) -> bool:
    """Draw whether the next perturbation is directed."""
    return happens(run, min(max(run.directed_probability, rule.min_directed), rule.max_directed))
