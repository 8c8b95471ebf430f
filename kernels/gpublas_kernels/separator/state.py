"""The data of a separator search.

Move(v, S) of Section 2.3 is the item 2 v + S. Arrays by item have an entry for every vertex,
whether or not it is in the separator now.
"""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.records import record_dtype, record_reader
from gpublas_kernels.search.ranking import Ranking
from gpublas_kernels.search.run_state import run_state_dtype
from gpublas_kernels.search.solution import Solution
from gpublas_kernels.search.tabu import Wheel

# Where a vertex is. The shore opposite S is S ^ 1.
SHORE_A, SHORE_B, SEPARATOR = range(3)

DIRECTED, RANDOM, ANNEALING = range(3)
PERTURBATIONS = ("directed", "random", "annealing")

# The stages of the start, then those of annealing. Most visit CHUNK vertices in a step.
DEALING, SEPARATING, ADOPTING, READY, SEEDING, COUNTING, EXPOSING, SWEEPING, HANDING_OVER = range(9)
CHUNK = 256

# The schedules of an annealing cycle. BORDER and WHOLE start from a coarse level, and BORDER flips
# only vertices near the separator. REHEAT starts from the best solution.
SCHEDULE_NAMES = ("border_cycles", "whole_cycles", "flat_cycles", "reheat_cycles")
BORDER, WHOLE, FLAT, REHEAT = range(4)
SCHEDULES = 4

# Where the first shore B of a level comes from.
FRESH, FROM_BEST, FROM_COARSER = range(3)

# The columns of `Cover.accounts` and of `Hierarchy.levels`.
PAID, CYCLES, RECORD, RECORD_PENALTY = range(4)
ACCOUNT_COLUMNS = 4
FIRST, SIZE, FINER, PARENTS, PACE = range(5)

UNIT_BITS = 8  # a typical vertex weighs 2^8 on its level
NOISE = 4096

# The groups of the ranking: the shore that a move leads to, and whether the move is tabu.
TO_A, TO_B = 1, 2
GROUPS = 4

RUN_STATE = run_state_dtype(
    "stage",
    "cursor",  # how far that stage has got
    "clock",  # of the tabu list
    "size_a",
    "size_b",
    "size_c",
    "cost",
    "polish_until",  # the move at which to anneal again; during a cycle, that at which it began
    "cycle_best",
    "work",  # of this cycle
)

CYCLE = record_dtype(
    "schedule",
    "local",  # whether only the border may flip
    "source",  # of the level's first shore
    "root",  # the one vertex of a fresh shore
    "level",
    "coarser",  # the level before
    "level_first",
    "level_size",
    "sweep",
    "sweeps",  # on the finest level
    "heat",
    "penalty",
    "temperature",
    "multiplier_a",
    "multiplier_b",
)
cycle_in = record_reader(CYCLE)


class Hierarchy(NamedTuple):
    """The graphs to anneal on, side by side from the finest, and the settings of the annealing.

    Each level numbers its own vertices from 0. Arrays by vertex have them from its FIRST on.
    """

    offsets: np.ndarray
    neighbours: np.ndarray
    sizes: np.ndarray  # the vertices of the graph that each stands for
    weights: np.ndarray  # their cost
    origins: np.ndarray  # one of them
    parents: np.ndarray  # from a level's PARENTS on: its vertex for each of the FINER level's
    dearest_first: np.ndarray
    noise: np.ndarray
    levels: np.ndarray  # PACE multiplies the sweeps, which are cheap on a small level
    tops: np.ndarray  # the coarsest level of each hierarchy
    depth: int
    max_shore: int
    stiffness: float  # how fast the price follows a shore's size
    equal_costs: int
    max_penalty: int
    schedules: int  # a bit for each that is in use
    sweeps: int
    hot: int
    cold: int
    polish: float  # moves of the local search after a cycle, per flip in it


class Cover(NamedTuple):
    """The annealer's state. A vertex of B covers itself and its neighbours."""

    exposures: np.ndarray
    counts: np.ndarray  # how many cover the vertex
    owners: np.ndarray  # their exclusive or, which names the one if there is just one
    awake: np.ndarray  # by block: whether it may hold a vertex of the border
    seeds: np.ndarray
    cycle: np.ndarray  # a CYCLE
    accounts: np.ndarray  # by schedule; RECORD is 1 more than its lowest cost, or 0


class PaperModel(NamedTuple):
    """The graph and the settings of the local search, shared by all runs."""

    vertices: int
    offsets: np.ndarray
    neighbours: np.ndarray
    costs: np.ndarray
    max_cost: int
    max_shore: int
    first_places: np.ndarray  # a warm start; else empty
    tenure_min: float  # as shares of the separator's size
    tenure_max: float
    lasting_tabu: int  # 0 ends every tenure with the perturbation in which it began
    least_size: int  # a smaller separator counts as this large
    relocation: float  # the share of random moves that take any vertex


class PaperState(NamedTuple):
    """One run. A vertex's value is its place, and an item's key is the gain of that move."""

    gains: Ranking
    solution: Solution
    contacts: np.ndarray  # by item: the vertex's neighbours in the opposite shore
    banned: np.ndarray  # by item: 1 while it is tabu
    tabu: Wheel
    members: np.ndarray  # the separator's vertices, in no order
    positions: np.ndarray  # by vertex: where it is among the members


class TunedModel(NamedTuple):
    """The two searches have their data apart, since long tuples are slow to compile."""

    local: PaperModel
    hierarchy: Hierarchy


class TunedState(NamedTuple):
    """Both searches work on the one solution."""

    local: PaperState
    cover: Cover
    solution: Solution
