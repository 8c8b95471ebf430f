"""The paper's search, which an annealing cycle interrupts once it has had its share of moves."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.search import loop
from gpublas_kernels.search.run_state import RunState
from gpublas_kernels.search.solution import Solution
from gpublas_kernels.separator import paper, start
from gpublas_kernels.separator.state import PaperModel, PaperState
from gpublas_kernels.separator.tuned.cycles import anneal
from gpublas_kernels.separator.tuned.state import Cover, Hierarchy

ANNEALING = len(paper.PERTURBATIONS)
_EXTENSION = 10  # moves per vertex of the separator that a new best earns the paper's search


class TunedModel(NamedTuple):
    """The two searches have their data apart, since long tuples are slow to compile."""

    paper: PaperModel
    hierarchy: Hierarchy


class TunedState(NamedTuple):
    """Both searches work on the one solution."""

    paper: PaperState
    cover: Cover
    solution: Solution


class TunedRule(NamedTuple):
    """Its type selects the rule below."""

    paper: paper.PaperRule


@implements(loop.control, TunedRule)
def control(rule: TunedRule, run: RunState, memory: np.ndarray) -> None:
    """The paper's choice, until the polish of the last cycle is over."""
    paper.control(rule.paper, run, memory)
    run.cycle_best = max(run.cycle_best, run.score)
    if run.improved and run.work:
        run.polish_until = max(run.polish_until, run.moves + _EXTENSION * run.size_c)
    if run.moves >= run.polish_until:
        run.kind, run.remaining = ANNEALING, 1


@inline
def _paper_state(state: TunedState) -> PaperState:
    """The compiler cannot tell that both solutions are one, and would spend registers on each."""
    return PaperState(state.solution, *state.paper[1:])


@implements(loop.start, TunedModel)
def adopt(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """The paper's start, whose last stage also takes over the result of each cycle."""
    return start.start(model.paper, _paper_state(state), run)


@implements(loop.step, TunedModel)
def step(model: TunedModel, state: TunedState, run: RunState) -> bool:
    """A step of the cycle, or else one of the paper's."""
    if run.remaining and run.kind == ANNEALING:
        anneal(model.hierarchy, state.cover, state.solution, run)
        return True
    return paper.step(model.paper, _paper_state(state), run)
