"""The annealing perturbation of `tuned`: a cycle anneals each level from some coarse one down."""

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.records import Record, publish
from gpublas_kernels.compiler.team import leader, private, share, sync
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.run_state import NO_SCORE, STARTING, RunState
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
def anneal(terrain: Terrain, cover: Cover, solution: Solution, run: RunState) -> None:
    """One step of a cycle. The last one hands the partition to the start, for adoption."""
    cycle = cycle_in(cover.cycle)
    if run.stage == READY or run.cursor >= cycle.level_size:
        changed = private(cycle)
        _next_stage(terrain, cover, changed, run)
        publish(changed, cycle)
    elif run.stage == SWEEPING:
        _flip_one(terrain, cover, solution, run)
    else:
        _pass_over_chunk(terrain, cover, solution, run)


@inline
def _next_stage(terrain: Terrain, cover: Cover, cycle: Record, run: RunState) -> None:
    """Begin the next pass over a level, sweep, level or cycle, or end the cycle."""
    run.cursor = 0
    if run.stage == READY:
        settle_accounts(cover, cycle, run)
        _enter(terrain, cycle, run, begin_cycle(terrain, cover, cycle, run))
    elif run.stage == HANDING_OVER:
        flips = run.moves - run.polish_until
        run.polish_until = run.moves + _LEAST_POLISH + int(flips * terrain.polish)
        run.phase, run.stage = STARTING, ADOPTING
        run.remaining -= 1
    elif run.stage != SWEEPING:
        run.stage += 1
        _cool(terrain, cycle)
    else:
        adjust_pressures(terrain, cycle, run)
        cycle.sweep += 1
        run.moves += 1  # so that a budget of moves also ends a frozen search
        if _cool(terrain, cycle):
            return
        if cycle.level:
            cycle.source = FROM_COARSER
            _enter(terrain, cycle, run, terrain.levels[cycle.level, FINER])
        else:
            run.cycle_best = run.score
            run.stage, run.size_a, run.size_b = HANDING_OVER, 0, 0


@inline
def _enter(terrain: Terrain, cycle: Record, run: RunState, level: int) -> None:
    cycle.coarser, cycle.level = cycle.level, level
    cycle.level_first, cycle.level_size = terrain.levels[level, FIRST], terrain.levels[level, SIZE]
    cycle.founder = draw(run, cycle.level_size)
    run.stage = SEEDING
    run.size_a = run.size_b = cycle.sweep = 0


@inline
def _cool(terrain: Terrain, cycle: Record) -> bool:
    """Set the temperature of the next sweep. False if the level has had its sweeps."""
    sweeps = cycle.sweeps * terrain.levels[cycle.level, PACE]
    heat = 2 * cycle.heat if cycle.level and cycle.source == FRESH else cycle.heat
    cycle.temperature = heat + int((terrain.cold - heat) * (cycle.sweep / sweeps))
    return cycle.sweep < sweeps


@inline
def _flip_one(terrain: Terrain, cover: Cover, solution: Solution, run: RunState) -> None:
    vertex = scan(terrain, cover, solution, run)
    if vertex < 0:
        return
    flip(terrain, cover, solution, run, vertex)
    run.moves += 1
    # With equal costs the sizes give the cost, after a shore's surplus joins the separator.
    if terrain.equal_costs and cycle_in(cover.cycle).level == 0:
        kept = min(run.size_a, terrain.max_shore) + min(run.size_b, terrain.max_shore)
        feasible = run.size_a and run.size_b
        run.score = kept - len(terrain.dearest_first) if feasible else NO_SCORE


@inline
def _pass_over_chunk(terrain: Terrain, cover: Cover, solution: Solution, run: RunState) -> None:
    """Part of a stage that visits each vertex of the level once."""
    cycle = cycle_in(cover.cycle)
    base, end = cycle.level_first, min(run.cursor + CHUNK, cycle.level_size)
    if run.stage == SEEDING:
        _seed(terrain, cover, solution, run, end)
    elif run.stage == COUNTING:
        count_covers(terrain, cover, solution, run, end)
    elif run.stage == EXPOSING:
        expose(terrain, cover, run, end)
    else:
        _hand_over(terrain, cover, solution, run, end)
    sync()
    spend(run, 2 * (CHUNK + terrain.offsets[base + end] - terrain.offsets[base + run.cursor]))
    forget_changes(solution, run)
    run.cursor = end


@inline
def _seed(terrain: Terrain, cover: Cover, solution: Solution, run: RunState, end: int) -> None:
    """The first B of a level: one vertex, the best solution's, or the coarser level's."""
    cycle = cycle_in(cover.cycle)
    parents = terrain.levels[cycle.coarser, PARENTS]
    for vertex in share(run.cursor, end):
        if cycle.source == FRESH:
            cover.seeds[vertex] = vertex == cycle.founder
        elif cycle.source == FROM_BEST:
            origin = terrain.origins[cycle.level_first + vertex]
            cover.seeds[vertex] = solution.best[origin] == SHORE_B
        else:
            cover.seeds[vertex] = solution.current[terrain.parents[parents + vertex]] == SHORE_B


@inline
def _hand_over(terrain: Terrain, cover: Cover, solution: Solution, run: RunState, end: int) -> None:
    """Give each vertex its place. A shore that is too large keeps its dearest vertices."""
    run.score = NO_SCORE
    for rank in range(run.cursor, end):
        vertex, place = terrain.dearest_first[rank], SEPARATOR
        inside = solution.current[vertex] == SHORE_B
        if inside and run.size_b < terrain.max_shore:
            place, run.size_b = SHORE_B, run.size_b + 1
        elif not cover.counts[vertex] and run.size_a < terrain.max_shore:
            place, run.size_a = SHORE_A, run.size_a + 1
        if leader():
            cover.seeds[vertex] = place
    sync()
    for rank in share(run.cursor, end):
        vertex = terrain.dearest_first[rank]
        solution.current[vertex] = cover.seeds[vertex]
