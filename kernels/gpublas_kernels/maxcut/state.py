"""The data of a Max-Cut search."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.search.ranking import Ranking
from gpublas_kernels.search.run_state import run_state_dtype
from gpublas_kernels.search.solution import Solution
from gpublas_kernels.search.tabu import Wheel

# Perturbations: the sets A1, A2 and B of Section 2.3.1, and the tuned strategy's annealing.
SINGLE, SWAP, RANDOM, ANNEAL = range(4)
PERTURBATIONS: tuple[str, ...] = ("single", "swap", "random", "anneal")

# The stages of an anneal.
SCATTER, COOL, SWEEP, MEASURE, SELECT, FINISH, ADOPT = range(7)

# The kinds of a piece of a sweep: its gains fit in 8 bits or in 16, or it is the pinned vertex.
NARROW, WIDE, PINNED = range(3)

# The schedules of an anneal: with selection; without, which keeps the variety that
# recombination needs; and with selection from a lower temperature.
SELECTIVE_SCHEDULE, FREE_SCHEDULE, COOL_SCHEDULE = range(3)
SCHEDULE_NAMES = ("selective", "free", "cool")
SCHEDULES = len(SCHEDULE_NAMES)
FREE_HEAT, COOL_HEAT = 1.25, 0.7  # at the start; the selective schedule has 1

REPLICAS = 64
FRACTION_BITS = 12
"""Temperatures, noise and heat are fixed-point numbers."""
NOISE_BITS = 10
REACTION_BITS = 3
"""Reaction fields are in eighths, and the table of thresholds has a row of noise for each."""
CUT_FACTOR = 4
"""Measuring counts each edge twice at each end."""

# The groups of the ranking: a vertex's side, and whether it is tabu.
FREE_DOWN, FREE_UP, TABU_DOWN, TABU_UP = 1, 2, 4, 8
GROUPS = 4
FREE = FREE_DOWN | FREE_UP
DOWN = FREE_DOWN | TABU_DOWN
UP = FREE_UP | TABU_UP
ANY = DOWN | UP

RUN_STATE = run_state_dtype(
    "cursor",  # how far the start, or a stage of an anneal, has got
    "clock",  # the paper's Iter, in which a swap counts once
    "half_swapped",
    "gain_ceiling",  # no gain is higher, which usually rules out aspiration without a search
    "cut_hash",
    "vertices_hash",
    "twice_cut",
    "jump_length",
    "stale_rounds",
    "previous_optimum",
    "doublings",
    "turn",  # the full anneals of this length so far
    "trials",  # still to come before the next of those
    "last_anneal_best",  # of a full anneal
    "next_anneal",  # the move at which it is due
    "gap_level",
    "rounds_lead",  # whether the best came from the paper's rounds
    "free_lead",
    "cool_lead",
    "schedule",
    "anneal_best",  # the best cut of an anneal by itself, in the annealer's units
    "stage",
    "levels_left",
    "heat",  # falls to 0 during an anneal
    "countdown",  # of sweeps at this temperature, or of replicas to replace
    reals=("directed_probability",),  # exp(-stale_rounds / stagnation)
)


class Annealer(NamedTuple):
    """The graph as the annealer sees it, in 16 bits. The arrays are empty if there is none."""

    weights: np.ndarray
    totals: np.ndarray  # of each vertex's weights
    reactions: np.ndarray  # what each vertex may lose by a flip beyond the noise, at a heat of 1
    pieces: np.ndarray  # [piece, (first vertex, end, kind)]
    noise: np.ndarray  # exponential random numbers
    pinned: int = 0  # a vertex that never flips
    hot: int = 0
    cold: int = 0
    selection: int = 0  # replicas replaced after each temperature of a short anneal
    recombines: int = 0  # whether the host is asked to, at the end of an anneal


class Population(NamedTuple):
    """The replicas of one run."""

    bits: np.ndarray  # two words per vertex
    narrow_thresholds: np.ndarray  # noise times temperature: what a flip may lose
    wide_thresholds: np.ndarray
    fitness: np.ndarray  # during an anneal the sizes of the gains, summed; then the cuts


class CutModel(NamedTuple):
    """The graph and the settings of the moves, shared by all runs."""

    vertices: int
    offsets: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    rows: np.ndarray  # the padded weight matrix, where that is faster; else empty
    first_spins: np.ndarray  # a warm start; else empty
    unweighted: int  # 1 if every weight is 1
    max_weight: int
    max_gain: int
    tenure_min: int
    tenure_choices: int
    descent: int  # 0 leaves out the descent, which makes the search a tabu search
    annealer: Annealer


class CutState(NamedTuple):
    """One run. A vertex's value is its spin, 1 or -1, and its key is the gain of flipping it."""

    gains: Ranking
    solution: Solution
    tabu: Wheel
    population: Population
