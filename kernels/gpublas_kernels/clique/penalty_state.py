"""The data of the tuned search on bit rows, which ranks all vertices by a penalised gain.

Any vertex may enter and drop its rivals. Each drop adds to a penalty that fades, which is a soft
form of the tabu list. A *handicap*, which lasts for a walk, holds back the vertices that look
unpromising, and a *burden* those whose gains have lately been poor. Gains are estimated in 16 bits
from rounded weights, the *worths*; the score and the feasibility of a solution are exact.
"""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.clique.bit_sets import words_for
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.compiler.vector import padded
from gpublas_kernels.search.run_state import run_state_dtype
from gpublas_kernels.search.solution import Solution, solution_fields

DIRECTED, RESTART = range(2)
PERTURBATIONS = ("directed", "restart")

# The stretches of a cycle: two walks with handicaps, one without, more of the winner, and probes.
FIRST_TRIAL, SECOND_TRIAL, PLAIN, ENCORE, PROBING = range(5)

# A key is the sum of these parts and a gain, and fits 16 bits while the gain is above -MAX_LOAD.
TOP_WORTH = 1024
MAX_LEANING = TOP_WORTH * 3 // 5
MAX_LOAD = 18_000
MAX_PENALTY = 4000
MAX_BURDEN = 8000
TABU_OFFSET = 2048
MEMBER_OFFSET = 20_000

TICKS = 256
"""The units of a move in which the period of fading is measured."""
BIAS_BITS = 6
"""Greed, lean and memory are fixed-point numbers."""

RUN_STATE = run_state_dtype(
    "cursor",
    "members",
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
    "newcomers",  # the moves of this round whose vertex had long been outside
    "greed",  # how much light vertices are handicapped
    "lean",  # and those with many conflicts; if negative, those with few
    "memory",  # the share of its burden that a vertex is charged
    "learnt_greed",
    "learnt_lean",
    "steps",  # two bits: the directions in which this cycle's first trial departs from those
    "stretch",
    "stretch_end",
    "walk_length",
    "peak",  # the best score of this stretch
    "rival_peak",  # of this cycle's trials
    "trials_lead",  # 1 if they won the last cycle that was not a tie
    "largest",  # the most members in this cycle's walks, or in its probes
    "largest_walked",
    "probes_pay",
)


class PenaltyModel(NamedTuple):
    """The conflicts, shared by all runs."""

    rows: np.ndarray  # as in `BitRows`
    weights: np.ndarray
    worths: np.ndarray  # from 1 to TOP_WORTH, padded with zeros
    leanings: np.ndarray  # from 0 for the fewest conflicts up to MAX_LEANING, padded
    max_conflicts: int
    coarseness: int  # at first, enough for the warm start
    first: np.ndarray  # the members of a warm start
    penalty: float  # as a share of a member's worth
    probe_penalty: float
    period: int  # the first


class PenaltyState(NamedTuple):
    """One run."""

    keys: np.ndarray
    penalties: np.ndarray
    handicaps: np.ndarray
    burdens: np.ndarray  # moving averages of how far the keys fall short of a free vertex's
    members: np.ndarray
    moved: np.ndarray  # the low bits of the move at which each vertex last entered or left
    solution: Solution


def penalty_fields(vertices: int) -> PenaltyState:
    """The fields of a run."""
    return PenaltyState(
        keys=field(np.int16, padded(vertices), hot=True),
        penalties=field(np.int16, padded(vertices), hot=True),
        handicaps=field(np.int16, padded(vertices)),
        burdens=field(np.int16, padded(vertices), hot=True),
        members=field(np.uint32, words_for(vertices), hot=True),
        moved=field(np.uint32, vertices),
        solution=solution_fields(vertices),
    )
