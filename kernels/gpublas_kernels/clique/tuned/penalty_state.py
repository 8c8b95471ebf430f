"""The data of the tuned search on bit rows, which ranks all vertices by a penalised gain.

Any vertex may enter and drop its rivals. Each drop adds to a penalty that fades, which is a soft
form of the tabu list. A *bias*, which lasts for a walk, holds back the vertices that look
unpromising, and a *long-term penalty* those whose gains have lately been poor. Gains are estimated
in 16 bits from rounded weights, the *worths*; scores and feasibility are exact.
"""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.bit_rows.sets import words_for
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.compiler.vector import padded
from gpublas_kernels.search.run_state import run_state_dtype
from gpublas_kernels.search.solution import Solution, solution_fields

DIRECTED, RESTART = range(2)
PERTURBATIONS = ("directed", "restart")

# The stretches of a cycle: two biased walks, a plain one, more of the winner, and greedy restarts.
FIRST_TRIAL, SECOND_TRIAL, PLAIN, EXPLOITATION, GREEDY = range(5)

# A key is the sum of these parts and a gain, and fits 16 bits while the gain is above -MAX_LOAD.
TOP_WORTH = 1024
MAX_DEGREE_RANK = TOP_WORTH * 3 // 5
MAX_LOAD = 18_000
MAX_PENALTY = 4000
MAX_LONG_TERM = 8000
TABU_OFFSET = 2048
MEMBER_OFFSET = 20_000

TICKS = 256
"""The units of a move in which the period of fading is measured."""
BIAS_BITS = 6
"""The two biases and the long-term share are fixed-point numbers."""

RUN_STATE = run_state_dtype(
    "cursor",
    "member_count",
    "members_hash",
    "load",  # the worth of the members
    "top",  # the highest key
    "coarseness",  # the bits that worths have lost, to keep the load in range
    "restarting",
    "penalty",  # for a drop, on average
    "period",  # between two fadings
    "ticks",
    "barred",  # 1 more than the vertex that the last move dropped
    "round_moves",
    "fresh_moves",  # the moves of this round whose vertex had long been outside
    "weight_bias",  # against light vertices
    "degree_bias",  # against those with many conflicts; if negative, those with few
    "long_term_share",  # how much of its long-term penalty a vertex is charged
    "learnt_weight_bias",
    "learnt_degree_bias",
    "steps",  # two bits: the directions in which this cycle's first trial departs from those
    "stretch",
    "stretch_end",
    "walk_length",
    "peak",  # the best score of this stretch
    "earlier_peak",  # of those before it in this cycle
    "trials_lead",  # 1 if the trials won the last cycle that was not a tie
    "largest",  # the most members in this cycle's walks, or in its greedy restarts
    "largest_walked",
    "restarts_pay",
)


class PenaltyModel(NamedTuple):
    """The conflicts, shared by all runs."""

    rows: np.ndarray  # as in `BitRows`
    weights: np.ndarray
    worths: np.ndarray  # from 1 to TOP_WORTH, padded with zeros
    degree_ranks: np.ndarray  # from 0 for the fewest conflicts up to MAX_DEGREE_RANK, padded
    max_conflicts: int
    coarseness: int  # at first, enough for the warm start
    first: np.ndarray  # the members of a warm start
    penalty: float  # as a share of a member's worth
    restart_penalty: float
    period: int  # the first


class PenaltyState(NamedTuple):
    """One run."""

    keys: np.ndarray
    penalties: np.ndarray
    biases: np.ndarray
    long_term: np.ndarray  # moving averages of how far the keys fall short of a free vertex's
    members: np.ndarray
    moved: np.ndarray  # the low bits of the move at which each vertex last entered or left
    solution: Solution


def penalty_fields(vertices: int) -> PenaltyState:
    """The fields of a run."""
    return PenaltyState(
        keys=field(np.int16, padded(vertices), hot=True),
        penalties=field(np.int16, padded(vertices), hot=True),
        biases=field(np.int16, padded(vertices)),
        long_term=field(np.int16, padded(vertices), hot=True),
        members=field(np.uint32, words_for(vertices), hot=True),
        moved=field(np.uint32, vertices),
        solution=solution_fields(vertices),
    )
