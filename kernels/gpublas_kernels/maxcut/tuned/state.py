"""The data that the tuned strategy adds to the paper's."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.maxcut.state import CutModel, CutState
from gpublas_kernels.search.solution import Solution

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

ANNEAL_FIELDS = (
    "schedule",
    "anneal_best",  # the best cut of an anneal by itself, in the annealer's units
    "stage",  # `cursor` says how far it has got
    "levels_left",
    "heat",  # falls to 0 during an anneal
    "countdown",  # of sweeps at this temperature, or of replicas to replace
)


class TunedModel(NamedTuple):
    """The paper's model, and the weights in 16 bits for the annealer."""

    paper: CutModel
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


class TunedState(NamedTuple):
    """The paper's state, and the replicas."""

    paper: CutState
    solution: Solution  # the paper's
    bits: np.ndarray  # two words per vertex
    narrow_thresholds: np.ndarray  # noise times temperature: what a flip may lose
    wide_thresholds: np.ndarray
    fitness: np.ndarray  # during an anneal the sizes of the gains, summed; then the cuts
