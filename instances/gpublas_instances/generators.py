"""Families of graphs. To add one, write a function and list it in GENERATORS.

`specs` turns a spec into a call by the function's signature, and the first line of the docstring
is the family's help. A spec must give the same graph for ever, so draw only from `stream(seed)`.
"""

import math
from collections.abc import Callable

import numpy as np

from gpublas import InputError
from gpublas.graph.limits import check_size
from gpublas_instances.clique_families import hamming, johnson, keller, planted_clique, rb
from gpublas_instances.generated import Generated, numbered
from gpublas_instances.sampling import UNIT, Weights, random_pairs, stream


class Shape(tuple[int, ...]):
    """The sides of a grid, written 50x40."""

    def __new__(cls, text: str) -> "Shape":
        sides = [int(side) for side in text.lower().split("x")]
        if min(sides) < 1:
            raise ValueError(text)
        return super().__new__(cls, sides)


def torus(shape: Shape, weights: Weights = UNIT, seed: int = 0) -> Generated:
    """A grid of any dimension that wraps around, such as torus:50x40,weights=pm1."""
    vertices = math.prod(shape)
    check_size(vertices, vertices * len(shape))
    grid = np.arange(vertices).reshape(shape)
    pairs = []
    for axis, side in enumerate(shape):
        # On a side of 1 or 2, the edge that wraps around would be a loop or a repeat.
        layers = np.arange(side if side > 2 else side - 1)
        pairs.append([grid.take(ends % side, axis).ravel() for ends in (layers, layers + 1)])
    tails, heads = np.hstack(pairs)
    return Generated(numbered(vertices, tails, heads, weights.draw(stream(seed), len(tails))))


def random(
    vertices: int,
    edges: int | None = None,
    density: float | None = None,
    weights: Weights = UNIT,
    seed: int = 0,
) -> Generated:
    """Edges drawn uniformly, such as random:800,19176 or random:800,density=0.06."""
    pairs = math.comb(vertices, 2)
    if edges is None and density is not None:
        if not 0 <= density <= 1:
            raise InputError(f"density must be between 0 and 1, not {density}")
        check_size(vertices)
        edges = round(density * pairs)
    elif edges is None or density is not None:
        raise InputError("give either the number of edges or a density")
    if edges > pairs:
        raise InputError(f"{vertices} vertices have room for {pairs} edges, not {edges}")
    check_size(vertices, edges)
    rng = stream(seed)
    tails, heads = random_pairs(rng, vertices, edges)
    return Generated(numbered(vertices, tails, heads, weights.draw(rng, edges)))


def planted(vertices: int, cycles: int, length: int = 4, seed: int = 0) -> Generated:
    """Frustrated cycles around a hidden maximum cut, such as planted:500,400.

    Each cycle's edges weigh +1 across the hidden cut and -1 within a side, but for one with the
    opposite sign. Every cut then fails at least one edge of each cycle, and the hidden cut fails
    exactly one, so it is also optimal for the sum of the cycles.
    """
    if not 3 <= length <= vertices:
        raise InputError(f"length must be between 3 and the number of vertices, not {length}")
    check_size(vertices, cycles * length)
    rng = stream(seed)
    side = rng.randint(2, size=vertices, dtype=np.int64)

    tails = np.empty((cycles, length), np.int64)
    per_shuffle = vertices // length
    for first in range(0, cycles, per_shuffle):
        block = tails[first : first + per_shuffle]
        block[:] = rng.permutation(vertices)[: block.size].reshape(block.shape)
    heads = np.roll(tails, 1, axis=1)
    crosses = side[tails] != side[heads]
    signs = np.where(crosses, 1, -1)
    signs[:, 0] *= -1

    keys = np.minimum(tails, heads) * vertices + np.maximum(tails, heads)
    pairs, pair_of = np.unique(keys.ravel(), return_inverse=True)
    weights = np.bincount(pair_of, signs.ravel()).astype(np.int64)
    lows, highs = np.divmod(pairs[weights != 0], vertices)
    graph = numbered(vertices, lows, highs, weights[weights != 0])
    return Generated(graph, {"maxcut": int(signs[crosses].sum())})


def hsp(vertices: int, degree: int, seed: int = 0) -> Generated:
    """A k-subgraph benchmark with this mean degree and weights 100..1000, such as hsp:1000,20."""
    return random(vertices, vertices * degree // 2, weights=Weights("100..1000"), seed=seed)


def hsp_instances() -> list[tuple[str, int]]:
    """The spec and k of 129 instances by the recipe of Zheng and Hao's Section 3.1."""
    sparse, dense = range(10, 41, 2), range(200, 401, 20)
    graphs = [(1000, degree) for degree in (*sparse, *dense)]
    graphs += [(3000, degree) for degree in sparse]
    return [
        (f"hsp:{vertices},{degree},seed={seed}", vertices * tenths // 10)
        for seed, (vertices, degree) in enumerate(graphs, 1)
        for tenths in (3, 4, 5)
    ]


GENERATORS: dict[str, Callable[..., Generated]] = {
    "hamming": hamming,
    "hsp": hsp,
    "johnson": johnson,
    "keller": keller,
    "planted": planted,
    "planted-clique": planted_clique,
    "random": random,
    "rb": rb,
    "torus": torus,
}
