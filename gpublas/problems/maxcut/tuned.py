"""Derives the settings of the Max-Cut annealer from the graph."""

import numpy as np

from gpublas.graph.graph import Adjacency, row_sums
from gpublas.problems.noise import exponential_quantiles
from gpublas.problems.parameters import Parameters
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.maxcut.state import (
    CUT_FACTOR,
    FRACTION_BITS,
    FREE_HEAT,
    NARROW,
    NOISE_BITS,
    PINNED,
    REACTION_BITS,
    REPLICAS,
    SCHEDULE_NAMES,
    WIDE,
    Annealer,
    Population,
)
from gpublas_kernels.maxcut.tuned.control import LEARN, Growth

NO_GROWTH = Growth(0, 0.0, LEARN)
NO_ANNEALER = Annealer(
    weights=np.zeros(0, np.int16),
    totals=np.zeros(0, np.int16),
    reactions=np.zeros(0, np.int32),
    pieces=np.zeros((0, 3), np.uint32),
    noise=np.zeros(0, np.int32),
)

_NARROW_REACH = 2**7 - 1
_MAX_LOAD = 14_000
"""With a reaction field of the same size at the highest heat, such a gain still fits in 16 bits."""
_MAX_PINNED_LOAD = 2**29
_PIECE_ARCS = 256
"""A piece of a sweep of this size takes about as long as a flip, and counts as a move."""
_VERTEX_ARCS = 2
_YIELD_BITS = 24
_SPARED = 0.7
"""This share of a typical vertex's reaction is left to the noise to overcome."""
_MAX_TOY_VERTICES = 32
"""The rounds solve such a graph sooner than an anneal has set its temperatures."""


def growth_for(adjacency: Adjacency, parameters: Parameters) -> Growth:
    """How the anneals grow."""
    pieces = max(len(adjacency.neighbours) / _PIECE_ARCS, 1)
    first_sweeps = 16 if len(adjacency.offsets) > _MAX_TOY_VERTICES + 1 else 0
    schedule = parameters.choice("schedule", "learn", ("learn", *SCHEDULE_NAMES))
    return Growth(
        first_sweeps=parameters.integer("first_sweeps", first_sweeps, 0, 2**20),
        gap=parameters.real("gap", 1 / 32, 0, 100) * pieces,
        schedule=LEARN if schedule == "learn" else SCHEDULE_NAMES.index(schedule),
    )


def annealer_for(
    adjacency: Adjacency, loads: np.ndarray, parameters: Parameters
) -> tuple[Annealer, float]:
    """The annealer, and its fitness per unit of cut. `loads` are the row sums of the sizes."""
    hot, cold = parameters.real("hot", 0.21, 0, 100), parameters.real("cold", 0.07, 0, 100)
    strength = parameters.real("reaction_field", 0.7)
    selection = parameters.integer("selection", 4, 0, REPLICAS // 2)
    if not loads.any():
        return NO_ANNEALER, 1.0
    # A cut equals its mirror image, so one vertex can stay put. The heaviest, such as the one that
    # carries a quadratic model's linear terms, then need not fit in 16 bits.
    pinned = int(loads.argmax())
    weights, loads, factor = _in_16_bits(adjacency, loads, pinned)
    squares = adjacency._replace(weights=np.square(weights, dtype=np.int32))

    # The deviation of a gain under random neighbours. A spin glass freezes at about half of it.
    deviations = np.sqrt(row_sums(squares.offsets, squares.weights)) * (loads > 0)
    typical, small = np.quantile(deviations[loads > 0] if loads.any() else 1.0, [0.5, 0.25])
    # With a reaction field as large as its load, a vertex already flips in every sweep.
    reactions = np.clip(
        strength * (_onsager_terms(squares, deviations) - _SPARED * typical), 0, loads
    )
    annealer = Annealer(
        weights=weights,
        totals=row_sums(adjacency.offsets, weights).astype(np.int16),
        reactions=np.rint(reactions * 2**REACTION_BITS).astype(np.int32),
        pieces=_pieces(adjacency.offsets, loads + FREE_HEAT * reactions + 1, pinned),
        noise=exponential_quantiles(2**NOISE_BITS, FRACTION_BITS),
        pinned=pinned,
        hot=round(hot * typical * 2**FRACTION_BITS),
        cold=round(cold * small * 2**FRACTION_BITS),
        selection=selection,
    )
    return annealer, CUT_FACTOR * factor


def _in_16_bits(
    adjacency: Adjacency, loads: np.ndarray, pinned: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """The weights, their loads with 0 for the pinned vertex, and the factor that made them fit."""
    moving = np.arange(len(loads)) != pinned
    excess = max(int(loads[moving].max()) / _MAX_LOAD, int(loads[pinned]) / _MAX_PINNED_LOAD)
    if excess <= 1:
        return adjacency.weights.astype(np.int16), loads * moving, 1.0
    factor = 1 / (2 * excess)  # rounding at most doubles a weight
    weights = np.rint(adjacency.weights * factor).astype(np.int16)
    return weights, row_sums(adjacency.offsets, np.abs(weights)) * moving, factor


def _onsager_terms(squares: Adjacency, deviations: np.ndarray) -> np.ndarray:
    """How firmly each vertex is held by the neighbours that have settled against it.

    A neighbour yields in proportion to the edge's weight over its own deviation. The sums are of
    integers, which round alike on every machine.
    """
    yielding = np.zeros(len(deviations), np.int64)
    yielding[deviations > 0] = 2**_YIELD_BITS / deviations[deviations > 0]
    terms = yielding[squares.neighbours]
    terms *= squares.weights
    return row_sums(squares.offsets, terms) / 2**_YIELD_BITS


def population_fields(annealer: Annealer) -> Population:
    """The fields of one run's replicas."""
    replicas = REPLICAS if len(annealer.totals) else 0
    thresholds = (len(annealer.noise) << REACTION_BITS) + replicas  # room for a load at the end
    return Population(
        bits=field(np.uint32, 2 * len(annealer.totals), hot=True),
        narrow_thresholds=field(np.int8, thresholds),
        wide_thresholds=field(np.int16, thresholds),
        fitness=field(np.int64, replicas),
    )


def _pieces(offsets: np.ndarray, reaches: np.ndarray, pinned: int) -> np.ndarray:
    """Rows of (first vertex, end, kind). `reaches` bound each gain plus its reaction field."""
    vertices = len(reaches)
    work = offsets + _VERTEX_ARCS * np.arange(vertices + 1)
    cuts = np.flatnonzero(np.diff(work // _PIECE_ARCS)) + 1
    cuts = np.unique(np.concatenate([cuts, [0, pinned, pinned + 1, vertices]]))
    kinds = np.where(np.maximum.reduceat(reaches, cuts[:-1]) > _NARROW_REACH, WIDE, NARROW)
    kinds[cuts[:-1] == pinned] = PINNED
    return np.column_stack([cuts[:-1], cuts[1:], kinds]).astype(np.uint32)
