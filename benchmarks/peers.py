"""Other solvers, each run on one core for a given time.

A peer yields (seconds, assignment) for each solution that it finds. Its clock starts once its input
has been built, as ours starts once the graph has been read.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gpublas import Graph, Problem
from gpublas.problems.vertex_weights import resolve_vertex_weights

Found = Iterator[tuple[float, np.ndarray]]

PILOT_SHARE = 0.05
LONG_ANNEALS = 4


def dwave_annealing(problem: Problem, seconds: float, seed: int) -> Found:
    from dwave.samplers import SimulatedAnnealingSampler

    model, betas = _ising(problem.graph), _betas(problem.graph)

    def anneal(sweeps: int, seed: int) -> Any:
        steps = min(sweeps, 1000)
        return SimulatedAnnealingSampler().sample(
            model,
            beta_range=betas,
            num_sweeps=sweeps // steps * steps,
            num_sweeps_per_beta=sweeps // steps,
            seed=seed,
        )

    return _anneals(anneal, problem.graph, seconds, seed)


def openjij_annealing(problem: Problem, seconds: float, seed: int) -> Found:
    import openjij

    source, (low, high) = _ising(problem.graph), _betas(problem.graph)
    model = openjij.BinaryQuadraticModel(
        dict(source.linear), dict(source.quadratic), 0.0, "SPIN", sparse=True
    )

    def anneal(sweeps: int, seed: int) -> Any:
        return openjij.SASampler().sample(
            model, beta_min=low, beta_max=high, num_sweeps=sweeps, sparse=True, seed=seed
        )

    return _anneals(anneal, problem.graph, seconds, seed)


def _ising(graph: Graph) -> Any:
    import dimod

    couplings = (graph.tails, graph.heads, graph.weights.astype(float))
    return dimod.BQM.from_numpy_vectors(np.zeros(graph.vertices), couplings, 0.0, "SPIN")


def _betas(graph: Graph) -> tuple[float, float]:
    """From where a spin glass freezes downwards, which suits them better than their default."""
    squares = np.tile(graph.weights.astype(float) ** 2, 2)
    fields = np.sqrt(np.bincount(np.concatenate([graph.tails, graph.heads]), squares))
    median = float(np.median(fields[fields > 0]))
    return 1 / (0.84 * median), 1 / (0.14 * median)


def _anneals(anneal: Callable[[int, int], Any], graph: Graph, seconds: float, seed: int) -> Found:
    """Short anneals measure the speed, and then a few long ones fill the time."""
    began, sweeps, left = time.perf_counter(), 16, LONG_ANNEALS
    for turn in itertools.count():
        before = time.perf_counter()
        sample = anneal(sweeps, 1000 * seed + turn).first.sample
        now = time.perf_counter()
        yield now - began, np.array([sample[v] > 0 for v in range(graph.vertices)], np.int8)
        if now - before < PILOT_SHARE * seconds and left == LONG_ANNEALS:
            sweeps *= 4
        elif now - began < 0.97 * seconds:
            rest = seconds - (now - began)
            sweeps = max(16, int(sweeps / (now - before) * rest / max(left, 1)))
            left -= 1
        else:
            return


def chils(problem: Problem, seconds: float, seed: int) -> Found:
    """Its local search alone, since its concurrent mode would split the one core."""
    from chils import CHILS

    graph, solver = problem.graph, CHILS()
    for weight in resolve_vertex_weights(graph, problem.options["vertex_weights"]).values.tolist():
        solver.add_vertex(weight)
    tails, heads = graph.tails, graph.heads
    if problem.name == "clique":
        apart = np.triu(np.ones((graph.vertices,) * 2, bool), 1)
        apart[tails, heads] = False
        tails, heads = np.nonzero(apart)
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        solver.add_edge(tail, head)
    solver.run_local_search_only(seconds, seed)
    chosen = [solver.get_solution_vertex_configuration(v) for v in range(graph.vertices)]
    yield solver.get_solution_time(), np.array(chosen, np.int8)


def kahip(problem: Problem, seconds: float, seed: int) -> Found:
    """Its quicker modes first, for an early answer, and then restarts of its strongest.

    A call has no time limit and reports only at its end. On a random graph such as G27 even the
    first can outlast the time, which leaves no solution.
    """
    import chszlablib

    graph, limit = problem.graph, problem.options["max_shore"]
    offsets, neighbours, _ = graph.adjacency
    theirs = chszlablib.Graph.from_csr(offsets.astype(np.int64), neighbours.astype(np.int32))
    imbalance = limit / math.ceil(graph.vertices / 2) - 1
    quick, strong = ("fast", "eco", "ecosocial"), itertools.cycle(("strong", "strongsocial"))
    began = time.perf_counter()
    for turn, mode in enumerate(itertools.chain(quick, strong)):
        if time.perf_counter() - began >= seconds:
            return
        found = chszlablib.Decomposition.node_separator(
            theirs, mode=mode, imbalance=imbalance, seed=1000 * seed + turn
        )
        yield time.perf_counter() - began, _shores(graph, np.asarray(found.separator))


def _shores(graph: Graph, separator: np.ndarray) -> np.ndarray:
    """Deal the components that a list of vertices leaves to two shores, the largest first."""
    free = np.ones(graph.vertices, bool)
    free[separator] = False
    inside = free[graph.tails] & free[graph.heads]
    ends = graph.tails[inside], graph.heads[inside]
    matrix = sp.coo_array((np.ones(len(ends[0])), ends), shape=(graph.vertices,) * 2)
    count, component = connected_components(matrix, directed=False)
    sizes, shores, totals = np.bincount(component, free), np.zeros(count, np.int8), [0, 0]
    for part in np.argsort(-sizes):
        lighter = int(totals[1] < totals[0])
        shores[part] = lighter + 1
        totals[lighter] += sizes[part]
    return np.where(free, shores[component], 3).astype(np.int8)


PEERS: dict[str, dict[str, Callable[[Problem, float, int], Found]]] = {
    "maxcut": {"dwave-samplers": dwave_annealing, "openjij": openjij_annealing},
    "clique": {"chils": chils},
    "independent-set": {"chils": chils},
    "separator": {"kahip": kahip},
}
