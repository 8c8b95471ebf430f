"""The annealing perturbation of `tuned`: a cycle anneals each level from some coarse one down."""

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.records import Record, publish
from gpublas_kernels.compiler.team import leader, private, share, sync
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.run_state import NO_SCORE, STARTING, Walk
from gpublas_kernels.search.solution import Solution, forget_changes
from gpublas_kernels.separator.cover import (
    adjust_pressures,
    count_covers,
    expose,
    flip,
    scan,
    spend,
)
from gpublas_kernels.separator.state import (
    ADOPTING,
    CHUNK,
    COUNTING,
    EXPOSING,
    FINER,
    FIRST,
    FRESH,
    FROM_BEST,
    FROM_COARSER,
    HANDING_OVER,
    PACE,
    PARENTS,
    READY,
    SEEDING,
    SEPARATOR,
    SHORE_A,
    SHORE_B,
    SIZE,
    SWEEPING,
    Cover,
    Terrain,
    cycle_in,
)
from gpublas_kernels.separator.styles import begin_cycle, settle_accounts

_LEAST_POLISH = 100


@inline
def anneal(terrain: Terrain, cover: Cover, solution: Solution, walk: Walk) -> None:
    """One step of a cycle. The last one hands the partition to the start, for adoption."""
    cycle = cycle_in(cover.cycle)
    if walk.stage == READY or walk.cursor >= cycle.level_size:
        changed = private(cycle)
        _next_stage(terrain, cover, changed, walk)
        publish(changed, cycle)
    elif walk.stage == SWEEPING:
        _flip_one(terrain, cover, solution, walk)
    else:
        _pass_over_chunk(terrain, cover, solution, walk)


@inline
def _next_stage(terrain: Terrain, cover: Cover, cycle: Record, walk: Walk) -> None:
    """Begin the next pass over a level, sweep, level or cycle, or end the cycle."""
    walk.cursor = 0
    if walk.stage == READY:
        settle_accounts(cover, cycle, walk)
        _enter(terrain, cycle, walk, begin_cycle(terrain, cover, cycle, walk))
    elif walk.stage == HANDING_OVER:
        flips = walk.moves - walk.polish_until
        walk.polish_until = walk.moves + _LEAST_POLISH + int(flips * terrain.polish)
        walk.phase, walk.stage = STARTING, ADOPTING
        walk.remaining -= 1
    elif walk.stage != SWEEPING:
        walk.stage += 1
        _cool(terrain, cycle)
    else:
        adjust_pressures(terrain, cycle, walk)
        cycle.sweep += 1
        walk.moves += 1  # so that a budget of moves also ends a frozen search
        if _cool(terrain, cycle):
            return
        if cycle.level:
            cycle.source = FROM_COARSER
            _enter(terrain, cycle, walk, terrain.levels[cycle.level, FINER])
        else:
            walk.cycle_best = walk.score
            walk.stage, walk.size_a, walk.size_b = HANDING_OVER, 0, 0


@inline
def _enter(terrain: Terrain, cycle: Record, walk: Walk, level: int) -> None:
    cycle.coarser, cycle.level = cycle.level, level
    cycle.level_first, cycle.level_size = terrain.levels[level, FIRST], terrain.levels[level, SIZE]
    cycle.founder = draw(walk, cycle.level_size)
    walk.stage = SEEDING
    walk.size_a = walk.size_b = cycle.sweep = 0


@inline
def _cool(terrain: Terrain, cycle: Record) -> bool:
    """Set the temperature of the next sweep. False if the level has had its sweeps."""
    sweeps = cycle.sweeps * terrain.levels[cycle.level, PACE]
    heat = 2 * cycle.heat if cycle.level and cycle.source == FRESH else cycle.heat
    cycle.temperature = heat + int((terrain.cold - heat) * (cycle.sweep / sweeps))
    return cycle.sweep < sweeps


@inline
def _flip_one(terrain: Terrain, cover: Cover, solution: Solution, walk: Walk) -> None:
    vertex = scan(terrain, cover, solution, walk)
    if vertex < 0:
        return
    flip(terrain, cover, solution, walk, vertex)
    walk.moves += 1
    # With equal costs the sizes give the cost, after a shore's surplus joins the separator.
    if terrain.equal_costs and cycle_in(cover.cycle).level == 0:
        kept = min(walk.size_a, terrain.max_shore) + min(walk.size_b, terrain.max_shore)
        feasible = walk.size_a and walk.size_b
        walk.score = kept - len(terrain.dearest_first) if feasible else NO_SCORE


@inline
def _pass_over_chunk(terrain: Terrain, cover: Cover, solution: Solution, walk: Walk) -> None:
    """Part of a stage that visits each vertex of the level once."""
    cycle = cycle_in(cover.cycle)
    base, end = cycle.level_first, min(walk.cursor + CHUNK, cycle.level_size)
    if walk.stage == SEEDING:
        _seed(terrain, cover, solution, walk, end)
    elif walk.stage == COUNTING:
        count_covers(terrain, cover, solution, walk, end)
    elif walk.stage == EXPOSING:
        expose(terrain, cover, walk, end)
    else:
        _hand_over(terrain, cover, solution, walk, end)
    sync()
    spend(walk, 2 * (CHUNK + terrain.offsets[base + end] - terrain.offsets[base + walk.cursor]))
    forget_changes(solution, walk)
    walk.cursor = end


@inline
def _seed(terrain: Terrain, cover: Cover, solution: Solution, walk: Walk, end: int) -> None:
    """The first B of a level: one vertex, the best solution's, or the coarser level's."""
    cycle = cycle_in(cover.cycle)
    parents = terrain.levels[cycle.coarser, PARENTS]
    for vertex in share(walk.cursor, end):
        if cycle.source == FRESH:
            cover.seeds[vertex] = vertex == cycle.founder
        elif cycle.source == FROM_BEST:
            origin = terrain.origins[cycle.level_first + vertex]
            cover.seeds[vertex] = solution.best[origin] == SHORE_B
        else:
            cover.seeds[vertex] = solution.current[terrain.parents[parents + vertex]] == SHORE_B


@inline
def _hand_over(terrain: Terrain, cover: Cover, solution: Solution, walk: Walk, end: int) -> None:
    """Give each vertex its place. A shore that is too large keeps its dearest vertices."""
    walk.score = NO_SCORE
    for rank in range(walk.cursor, end):
        vertex, place = terrain.dearest_first[rank], SEPARATOR
        inside = solution.current[vertex] == SHORE_B
        if inside and walk.size_b < terrain.max_shore:
            place, walk.size_b = SHORE_B, walk.size_b + 1
        elif not cover.counts[vertex] and walk.size_a < terrain.max_shore:
            place, walk.size_a = SHORE_A, walk.size_a + 1
        if leader():
            cover.seeds[vertex] = place
    sync()
    for rank in share(walk.cursor, end):
        vertex = terrain.dearest_first[rank]
        solution.current[vertex] = cover.seeds[vertex]
