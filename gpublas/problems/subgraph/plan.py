"""Plans the searches for dense subgraphs: each paper's, and the tuned one that serves both."""

import math
from typing import Any, NamedTuple

import numpy as np

import gpublas_kernels.subgraph.hybrid.moves
import gpublas_kernels.subgraph.tuned.moves  # noqa: F401 (registers the moves)
from gpublas.graph.scaling import Scale
from gpublas.problems.noise import real_quantiles
from gpublas.problems.parameters import Parameters
from gpublas.problems.plan import Plan, Request
from gpublas.problems.subgraph.edges import NARROW_LINK, Links
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.compiler.vector import LANES, padded
from gpublas_kernels.search.ranking import ranking_fields
from gpublas_kernels.search.solution import solution_fields
from gpublas_kernels.search.tabu import wheel_fields
from gpublas_kernels.subgraph import control, swaps
from gpublas_kernels.subgraph.hybrid import state as hybrid
from gpublas_kernels.subgraph.roster import roster_fields
from gpublas_kernels.subgraph.tuned import state as tuned
from gpublas_kernels.subgraph.tuned.control import StageRule

_MAX_TENURE = 2**24
_LEVELS = 64


class Density(NamedTuple):
    """What makes a set a quasi-clique, and what it is worth."""

    gamma: float
    needed: np.ndarray
    """The edges that a set of each size needs, up to the largest size that could have them."""
    weights: np.ndarray


class Frame(NamedTuple):
    """The parts of a plan that do not depend on the strategy."""

    scale: Scale
    fallback: np.ndarray
    bound: int
    notes: tuple[str, ...] = ()

    def plan(self, **search: Any) -> Plan:
        """The whole plan."""
        vertices = len(self.fallback)
        return Plan(
            decode=lambda members: members[:vertices].copy(),
            patience=20_000 + 200 * vertices**2,
            **self._asdict(),
            **search,
        )


def plan_swaps(links: Links, k: int, frame: Frame, request: Request) -> Plan:
    """Zheng and Hao's search for a k-subgraph. They give no values for its parameters."""
    edges, parameters = links.edges, request.parameters
    vertices = edges.vertices
    movable = min(k, vertices - k)
    rule = _swap_rule(parameters, max(2, movable // 10), max(3, movable // 2), 20)
    rule = rule._replace(recency_share=parameters.real("recency_share", 0.5))
    tenure_min = parameters.integer(
        "tenure_min", min(1 + movable // 10, _MAX_TENURE), 0, _MAX_TENURE
    )
    tenure_max = min(tenure_min + max(3, movable // 4), _MAX_TENURE)
    tenure_max = parameters.integer("tenure_max", tenure_max, tenure_min, _MAX_TENURE)

    complete = len(edges.neighbours) == vertices * (vertices - 1) > 0
    model = swaps.SwapModel(
        edges=edges,
        first_set=links.first_set(request.start),
        k=k,
        lightest=int(edges.weights.min() if complete else edges.weights.min(initial=0)),
        tenure_min=tenure_min,
        tenure_choices=tenure_max - tenure_min + 1,
    )
    state = swaps.SwapState(
        gains=links.gains(),
        solution=solution_fields(vertices),
        tabu=wheel_fields(vertices, tenure_max),
        history=wheel_fields(vertices, 0),
        roster=roster_fields(vertices),
    )
    return frame.plan(
        model=model,
        state=state,
        rule=rule,
        run_state=swaps.RUN_STATE,
        perturbations=control.PERTURBATIONS,
        team=links.team(),
    )


def _swap_rule(
    parameters: Parameters, jump: int, strong_jump: int, stagnation: int
) -> control.SwapRule:
    jump = parameters.integer("jump", jump, 1)
    strong_jump = parameters.integer("strong_jump", max(jump, strong_jump), 1)
    stagnation = parameters.integer("stagnation", stagnation, 1)
    return control.SwapRule(jump, strong_jump, stagnation, math.exp(-1 / stagnation), 0.0)


def plan_hybrid(links: Links, density: Density, frame: Frame, request: Request) -> Plan:
    """LS4WQC, with the values of its paper and of NuQClq."""
    vertices, parameters = links.edges.vertices, request.parameters
    size = padded(vertices)
    ranks = np.zeros(size, np.int32)
    ranks[:vertices] = np.unique(density.weights, return_inverse=True)[1]
    model = hybrid.HybridModel(
        edges=links.edges,
        weights=density.weights,
        ranks=ranks,
        needed=density.needed,
        first_members=np.flatnonzero([] if request.start is None else request.start),
        max_degree=int(links.strengths.max(initial=0)),
        degree_share=parameters.real("p", 0.6),
        least_moved_share=parameters.real("least_moved_share", 0.8),
        thresholds=parameters.integer("thresholds", 7, 1, 100),
    )
    state = hybrid.HybridState(
        gains=links.gains(queried=False),
        solution=solution_fields(vertices),
        waits=field(np.int8, size, hot=True),
        lags=field(np.int64, size, hot=True),
        thresholds=field(np.int8, size),
        roster=roster_fields(vertices),
        rest=ranking_fields(vertices, np.int32, 1, tree=False),
    )
    return frame.plan(
        model=model,
        state=state,
        rule=hybrid.RestartRule(parameters.integer("restart", 4000, 1)),
        run_state=hybrid.RUN_STATE,
        perturbations=hybrid.PERTURBATIONS,
        team=links.team(queried=False),
    )


def plan_tuned(links: Links, goal: int | Density, frame: Frame, request: Request) -> Plan:
    """The tuned search for a set of `goal` vertices, or for a quasi-clique."""
    vertices, parameters = links.edges.vertices, request.parameters
    nothing = np.zeros(0, np.int64)
    k, density = (0, goal) if isinstance(goal, Density) else (goal, Density(0, nothing, nothing))
    weighted = bool((density.weights != 1).any())
    leaning = parameters.integer("weight_bias", 1, 0, 1) if weighted else 0
    hot = parameters.real("hot", 0.4, 0.001, 100)
    cold = parameters.real("cold", min(0.03, hot), 0.001, hot)
    first_set = links.first_set(_tuned_start(links, max(k, len(density.needed)), request))
    noise = real_quantiles(tuned.NOISE_VALUES).astype(np.float32)
    model = tuned.TunedModel(
        edges=links.edges,
        first_set=first_set,
        first_load=int(
            density.weights @ first_set.members if weighted else first_set.members.sum()
        ),
        k=k,
        needed=density.needed * links.amplification,
        weights=density.weights if weighted else nothing,
        heaviest_vertex=int(density.weights.max(initial=1)),
        heaviest_edge=links.heaviest,
        need_per_pair=float(density.gamma * links.amplification),
        max_leaning=leaning * 2 * NARROW_LINK,
        tenure_out=parameters.integer("tenure_out", 20, 1, _MAX_TENURE),
        tenure_in=parameters.integer("tenure_in", 8, 1, _MAX_TENURE),
        noise=np.resize(noise, len(noise) + LANES),  # with room for a load from any place
        temperatures=np.linspace(hot, cold, _LEVELS),
        stiffness=parameters.real("stiffness", 0.25, 0, 100),
    )
    state = tuned.TunedState(
        gains=links.gains(),
        solution=solution_fields(vertices),
        tabu=wheel_fields(vertices, max(model.tenure_out, model.tenure_in)),
        noise=field(links.strengths.dtype, len(model.noise), hot=True),
    )
    rule = StageRule(
        jumps=_swap_rule(parameters, 100, 100, 3),
        regrow=parameters.integer("regrow", 1, 0, 1),
        first_stage=parameters.integer("first_stage", max(200_000, 30 * vertices), 1, 2**53),
        growth=parameters.real("growth", 1.2, 1, 10),
        annealing_share=parameters.real("annealing_share", 0.7),
        least_annealed=parameters.integer("least_annealed", vertices // 2000, 0),
        restore_share=parameters.real("restore_share", 0.5),
    )
    return frame.plan(
        model=model,
        state=state,
        rule=rule,
        run_state=tuned.RUN_STATE,
        perturbations=tuned.PERTURBATIONS,
        team=links.team(),
    )


def _tuned_start(links: Links, largest: int, request: Request) -> np.ndarray | None:
    """The warm start, or else what is left of a huge graph for the runs to peel one by one."""
    size = largest + request.parameters.integer("peeling", 200_000, 1)
    if request.start is None and size < links.edges.vertices:
        return links.core(size)
    return request.start
