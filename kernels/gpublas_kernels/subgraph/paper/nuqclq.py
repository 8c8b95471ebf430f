"""The data of LS4WQC, and its rule for restarts."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements
from gpublas_kernels.search import loop
from gpublas_kernels.search.ranking import Ranking
from gpublas_kernels.search.run_state import RunState, run_state_dtype
from gpublas_kernels.search.solution import Solution
from gpublas_kernels.subgraph.paper.roster import Roster
from gpublas_kernels.subgraph.state import SET_FIELDS, Edges

SWAPS, RESTART = range(2)
PERTURBATIONS = ("swaps", "restart")

RUN_STATE = run_state_dtype(
    *SET_FIELDS,
    "weight",
    "clock",  # swaps since the restart
    "failures",  # swaps since the set was last dense enough
    "half_swapped",
    "last_added",
    "building",  # whether a restart has emptied the set
)


class HybridModel(NamedTuple):
    """The graph, with edges of weight 1, and the settings of the moves."""

    edges: Edges
    weights: np.ndarray
    ranks: np.ndarray  # padded int32, in the order of the weights
    needed: np.ndarray  # see `is_dense`
    first_members: np.ndarray  # a warm start; else empty
    max_degree: int
    degree_share: float  # p
    least_moved_share: float
    thresholds: int


class HybridState(NamedTuple):
    """One run."""

    gains: Ranking
    solution: Solution
    roster: Roster
    frequencies: Ranking  # the keys are minus the numbers of moves
    waits: np.ndarray  # how many neighbours must be added before an outsider may be
    thresholds: np.ndarray
    lags: np.ndarray  # see `saturation`


class RestartRule(NamedTuple):
    """Line 2 of Algorithm 1."""

    swaps: int


@implements(loop.control, RestartRule)
def control(rule: RestartRule, run: RunState, memory: np.ndarray) -> None:
    """Swap until the set is dense enough again; restart if that takes too long."""
    if run.failures >= rule.swaps:
        run.kind, run.remaining = RESTART, 1
    else:
        run.kind, run.remaining = SWAPS, rule.swaps - run.failures
