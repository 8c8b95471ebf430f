"""Plans the tuned search, which serves both problems."""

import numpy as np
import scipy.sparse as sp

from gpublas.problems.noise import real_quantiles
from gpublas.problems.plan import Plan, Request
from gpublas.problems.subgraph.edges import NARROW_LINK, Links
from gpublas.problems.subgraph.plan import MAX_TENURE, Density, Frame, jumps
from gpublas_kernels.compiler.layout import field
from gpublas_kernels.compiler.vector import LANES
from gpublas_kernels.search.solution import solution_fields
from gpublas_kernels.search.tabu import wheel_fields
from gpublas_kernels.subgraph.tuned import state as tuned
from gpublas_kernels.subgraph.tuned.annealing import NOISE_VALUES
from gpublas_kernels.subgraph.tuned.stages import PERTURBATIONS, StageRule

_LEVELS = 64


def plan_tuned(links: Links, goal: int | Density, frame: Frame, request: Request) -> Plan:
    """The tuned search for a set of `goal` vertices, or for a quasi-clique."""
    vertices, parameters = links.edges.vertices, request.parameters
    nothing = np.zeros(0, np.int64)
    k, density = (0, goal) if isinstance(goal, Density) else (goal, Density(0, nothing, nothing))
    weighted = bool((density.weights != 1).any())
    weight_bias = parameters.integer("weight_bias", 1, 0, 1) if weighted else 0
    hot = parameters.real("hot", 0.4, 0.001, 100)
    cold = parameters.real("cold", min(0.03, hot), 0.001, hot)
    first_set = links.first_set(_start(links, max(k, len(density.needed)), request))
    noise = real_quantiles(NOISE_VALUES).astype(np.float32)
    model = tuned.TunedModel(
        edges=links.edges,
        first_set=first_set,
        first_weight=int(
            density.weights @ first_set.members if weighted else first_set.members.sum()
        ),
        k=k,
        needed=density.needed * links.amplification,
        weights=density.weights if weighted else nothing,
        heaviest_vertex=int(density.weights.max(initial=1)),
        heaviest_edge=links.heaviest,
        need_per_pair=float(density.gamma * links.amplification),
        max_weight_bias=weight_bias * 2 * NARROW_LINK,
        tenure_out=parameters.integer("tenure_out", 20, 1, MAX_TENURE),
        tenure_in=parameters.integer("tenure_in", 8, 1, MAX_TENURE),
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
        *jumps(parameters, 100, 100, 3),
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
        perturbations=PERTURBATIONS,
        team=links.team(),
    )


def _start(links: Links, largest: int, request: Request) -> np.ndarray | None:
    """The warm start, or else what is left of a huge graph for the runs to peel one by one."""
    size = largest + request.parameters.integer("peeling", 200_000, 1)
    if request.start is None and size < links.edges.vertices:
        return _core(links, size)
    return request.start


def _core(links: Links, size: int) -> np.ndarray:
    """An assignment of `size` vertices, left by dropping the weakest half again and again."""
    edges = links.edges
    parts = edges.weights.astype(np.float32), edges.neighbours, edges.offsets
    matrix = sp.csr_array(parts, shape=(edges.vertices,) * 2)
    members = np.ones(edges.vertices, np.int8)
    left, sums = np.arange(edges.vertices), links.strengths
    while len(left) > size:
        count = min(len(left) // 2, len(left) - size)
        # Which of equals a partition puts first depends on the processor.
        limit = np.partition(sums, count)[count]
        members[np.concatenate([left[sums < limit], left[sums == limit]])[:count]] = 0
        kept = np.flatnonzero(members[left])
        left, matrix = left[kept], matrix[kept]
        sums = matrix @ members
    return members
