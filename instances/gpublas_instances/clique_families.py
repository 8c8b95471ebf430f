"""Graphs for cliques and independent sets. The three DIMACS families keep their vertex order."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from gpublas import Graph, InputError
from gpublas.graph.limits import MAX_EDGES, check_size
from gpublas_instances.generated import Generated, numbered
from gpublas_instances.sampling import random_pairs, stream

_MAX_BITS = 62


def hamming(bits: int, distance: int) -> Generated:
    """Binary words, joined if they differ in that many places or more, such as hamming:10,4."""
    _check_dense(2 ** _word_length(bits))
    return Generated(_far_apart(np.arange(2**bits), distance))


def johnson(bits: int, ones: int, distance: int) -> Generated:
    """As hamming, for the words with that many ones, such as johnson:16,2,4."""
    _check_dense(math.comb(_word_length(bits), ones))
    places = itertools.combinations(range(bits), min(ones, bits + 1))
    words = sorted(sum(1 << place for place in word) for word in places)
    return Generated(_far_apart(np.array(words, np.int64), distance))


def keller(dimension: int) -> Generated:
    """The neighbourhood of one vertex of Keller's graph of cube tilings, such as keller:5."""
    if dimension < 1:
        raise InputError("dimension must be at least 1")
    _check_dense(4 ** min(dimension, _MAX_BITS))

    def adjacent(points: np.ndarray, point: np.ndarray) -> np.ndarray:
        gaps = np.abs(points - point)
        return (gaps == 2).any(axis=1) & ((gaps != 0).sum(axis=1) >= 2)

    points = np.array(list(itertools.product(range(4), repeat=dimension)), np.int8)
    return Generated(_joined_if(points[adjacent(points, points[0])], adjacent))


def planted_clique(vertices: int, size: int, density: float = 0.5, seed: int = 0) -> Generated:
    """A random graph with a clique of that size added, such as planted-clique:1000,30."""
    if size > vertices or not 0 <= density <= 1:
        raise InputError("size must not exceed the vertices, and density must be from 0 to 1")
    check_size(vertices)
    edges = round(density * math.comb(vertices, 2))
    check_size(vertices, edges + math.comb(size, 2))
    rng = stream(seed)
    members = np.sort(rng.permutation(vertices)[:size])
    planted = members[np.array(np.triu_indices(size, 1))]
    return Generated(_without_repeats(vertices, [random_pairs(rng, vertices, edges), planted]))


def rb(variables: int, values: int, tightness: float = 0.25, seed: int = 0) -> Generated:
    """Model RB at its threshold, with a hidden maximum independent set, such as rb:30,15.

    Each variable is a clique of its values, so no independent set exceeds the variables. Each
    constraint joins a share of the value pairs of two variables, but never the hidden pair.
    """
    if min(variables, values) < 2 or not 0 < tightness < 1:
        raise InputError("there must be 2 variables and 2 values, and tightness between 0 and 1")
    vertices = variables * values
    check_size(vertices)
    constraints = round(min(variables * math.log(values) / -math.log1p(-tightness), MAX_EDGES))
    forbidden = min(max(round(tightness * values**2), 1), values**2 - 1)
    check_size(vertices, constraints * forbidden + variables * math.comb(values, 2))
    rng = stream(seed)
    hidden = rng.randint(values, size=variables, dtype=np.int64)
    own = np.array(np.triu_indices(values, 1))
    pairs = [own + variable * values for variable in range(variables)]
    for _ in range(constraints):
        first, second = (int(end[0]) for end in random_pairs(rng, variables, 1))
        ranks = rng.permutation(values**2 - 1)[:forbidden]
        ranks += ranks >= hidden[first] * values + hidden[second]
        pairs.append(np.array([first * values + ranks // values, second * values + ranks % values]))
    optima = {"independent-set": variables, "vertex-cover": vertices - variables}
    return Generated(_without_repeats(vertices, pairs), optima)


def _word_length(bits: int) -> int:
    if bits > _MAX_BITS:
        raise InputError(f"bits must be at most {_MAX_BITS}, not {bits}")
    return bits


def _check_dense(vertices: int) -> None:
    check_size(vertices, math.comb(vertices, 2))


def _far_apart(words: np.ndarray, distance: int) -> Graph:
    return _joined_if(words, lambda others, word: np.bitwise_count(others ^ word) >= distance)


def _joined_if(items: np.ndarray, adjacent: Callable[..., np.ndarray]) -> Graph:
    earlier = [np.flatnonzero(adjacent(items[:i], item)) for i, item in enumerate(items)]
    heads = np.repeat(np.arange(len(items)), np.array(list(map(len, earlier)), np.int64))
    return numbered(len(items), np.concatenate([heads[:0], *earlier]), heads)


def _without_repeats(vertices: int, pairs: list) -> Graph:
    """From groups of (tails, heads), each tail below its head."""
    keys = np.sort(np.concatenate([tails * vertices + heads for tails, heads in pairs]))
    tails, heads = np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(vertices, 1))
    return numbered(vertices, tails, heads)
