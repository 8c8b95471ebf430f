"""Plans the search for a maximum cut, for every problem that can be posed as one."""

import math
from dataclasses import replace

import numpy as np

import gpublas_kernels.maxcut.paper  # noqa: F401 (registers the moves)
from gpublas.graph.graph import Adjacency, row_sums
from gpublas.graph.scaling import Scale
from gpublas.problems.maxcut.recombination import Recombiner, suits_recombination
from gpublas.problems.maxcut.reduction import reduced
from gpublas.problems.maxcut.tuned import (
    NO_ANNEALER,
    NO_GROWTH,
    annealer_for,
    growth_for,
    population_fields,
)
from gpublas.problems.parameters import Parameters
from gpublas.problems.plan import Plan, Request, team_for
from gpublas_kernels.compiler.layout import aligned_zeros
from gpublas_kernels.compiler.vector import padded
from gpublas_kernels.maxcut.control import CutRule
from gpublas_kernels.maxcut.state import (
    GROUPS,
    PERTURBATIONS,
    REPLICAS,
    RUN_STATE,
    CutModel,
    CutState,
)
from gpublas_kernels.search.ranking import ranking_fields, wants_tree
from gpublas_kernels.search.solution import solution_fields
from gpublas_kernels.search.tabu import wheel_fields

# The (weight, gain) types, narrowest first. Each pair is a kernel variant to compile.
VARIANTS = (("i1", "i1"), ("i1", "i2"), ("i2", "i4"), ("i4", "i4"), ("i8", "i8"))

_MAX_TENURE = 2**24
_MAX_DENSE_BYTES = 1 << 29
_DENSE_BYTES_PER_NEIGHBOUR = 24


def plan_cut(adjacency: Adjacency, scale: Scale, request: Request) -> Plan:
    """The plan for a graph with integer weights. Assignments have 1 on one side, 0 on the other."""
    if request.strategy == "paper":
        return _plan(adjacency, scale, request)
    eliminate = request.parameters.integer("eliminate", 1, 0, 1)
    graph = reduced(adjacency, scale, bool(eliminate), request.compiler)
    start = None if request.start is None else request.start[graph.kept]
    plan = _plan(graph.adjacency, graph.scale, replace(request, start=start))
    return replace(
        plan,
        decode=lambda spins: graph.expand(plan.decode(spins)),
        fallback=graph.expand(plan.fallback),
    )


def _plan(adjacency: Adjacency, scale: Scale, request: Request) -> Plan:
    vertices, parameters = len(adjacency.offsets) - 1, request.parameters
    degree = len(adjacency.neighbours) / max(vertices, 1)
    rule = cut_rule(vertices, parameters)
    loads = row_sums(adjacency.offsets, np.abs(adjacency.weights))
    model = cut_model(adjacency, int(loads.max(initial=0)), request)
    tree = not len(model.rows) and wants_tree(vertices, degree)
    team, perturbations, host_step = (
        team_for(degree if tree else vertices),
        PERTURBATIONS[:-1],
        None,
    )

    if request.strategy == "tuned":
        rule = rule._replace(growth=growth_for(adjacency, parameters))
        annealer, factor = annealer_for(adjacency, loads, parameters)
        recombines = parameters.integer("recombine", int(suits_recombination(adjacency)), 0, 1)
        if recombines and model.max_gain:
            host_step = Recombiner(adjacency, factor, request.compiler)
        model = model._replace(annealer=annealer._replace(recombines=int(host_step is not None)))
        team, perturbations = max(team, REPLICAS), PERTURBATIONS

    state = CutState(
        ranking_fields(vertices, variant_for(model.max_weight, model.max_gain)[1], GROUPS, tree),
        solution_fields(vertices),
        wheel_fields(vertices, model.tenure_min + model.tenure_choices),
        population_fields(model.annealer),
    )
    return Plan(
        model=model,
        state=state,
        rule=rule,
        run_state=RUN_STATE,
        perturbations=perturbations,
        scale=scale,
        decode=lambda spins: (spins[:vertices] > 0).view(np.int8),
        fallback=np.zeros(vertices, np.int8),
        bound=int(np.maximum(model.weights, 0).sum(dtype=np.int64)) // 2,
        patience=100 * vertices**2,
        team=team,
        host_step=host_step,
    )


def cut_rule(vertices: int, parameters: Parameters) -> CutRule:
    """The control rule, by default with the values of the paper's Table 1."""
    jump = parameters.integer("jump", max(1, vertices // 100), 1)
    jump_step = parameters.integer("jump_step", 1, 0, 1000)
    stagnation = parameters.integer("stagnation", 1000, 1)
    max_directed = parameters.real("max_directed", 1.0)
    return CutRule(
        jump=jump,
        jump_step=jump_step,
        stagnation=stagnation,
        stagnation_jump=parameters.integer("stagnation_jump", 0, 0),
        cooling=math.exp(-1 / stagnation),
        min_directed=parameters.real("min_directed", min(0.8, max_directed), 0, max_directed),
        max_directed=max_directed,
        single_share=parameters.real("single_share", 0.5),
        growth=NO_GROWTH,
    )


def cut_model(adjacency: Adjacency, max_gain: int, request: Request) -> CutModel:
    """The graph in the narrowest types and the fastest form, with the settings of the moves."""
    offsets, neighbours, weights = adjacency
    vertices, parameters = len(offsets) - 1, request.parameters
    tenure_min = parameters.integer("tenure_min", 3, 0, _MAX_TENURE)
    tenure_max = max(tenure_min, min(vertices // 10, _MAX_TENURE))
    tenure_max = parameters.integer("tenure_max", tenure_max, tenure_min, _MAX_TENURE)

    max_weight = int(max(weights.max(initial=0), -weights.min(initial=0)))
    weights = weights.astype(variant_for(max_weight, max_gain)[0])
    start = np.zeros(0, np.int8) if request.start is None else request.start
    return CutModel(
        vertices=vertices,
        offsets=offsets,
        neighbours=neighbours,
        weights=weights,
        rows=_dense_rows(adjacency._replace(weights=weights)),
        first_spins=(2 * start - 1).astype(np.int8),
        unweighted=int(max_weight == weights.min(initial=1) == 1),
        max_weight=max_weight,
        max_gain=max_gain,
        tenure_min=tenure_min,
        tenure_choices=tenure_max - tenure_min + 1,
        descent=parameters.integer("descent", 1, 0, 1),
        annealer=NO_ANNEALER,
    )


def variant_for(max_weight: int, max_gain: int) -> tuple[str, str]:
    """The narrowest types of weights and gains that cannot overflow."""
    return next(
        (weight, gain)
        for weight, gain in VARIANTS
        if max_weight <= np.iinfo(weight).max and max_gain <= np.iinfo(gain).max
    )


def _dense_rows(adjacency: Adjacency) -> np.ndarray:
    """The weight matrix if updating a whole row beats visiting each neighbour; else nothing."""
    offsets, neighbours, weights = adjacency
    vertices = len(offsets) - 1
    size = vertices * padded(vertices) * weights.itemsize
    if size > min(_DENSE_BYTES_PER_NEIGHBOUR * len(neighbours), _MAX_DENSE_BYTES):
        return weights[:0]
    rows = aligned_zeros((vertices, padded(vertices)), weights.dtype)
    rows[np.repeat(np.arange(vertices), np.diff(offsets)), neighbours] = weights
    return rows.reshape(-1)
