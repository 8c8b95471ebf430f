"""Which style of annealing cycle comes next, and with what settings.

Each style pays for its work, at a higher rate while another has found better solutions, and the
one that has paid least is next.
"""

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.records import Record
from gpublas_kernels.compiler.team import leader, sync
from gpublas_kernels.compiler.vector import lowest_bit
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.run_state import NO_SCORE, RunState
from gpublas_kernels.separator.cover import ONE
from gpublas_kernels.separator.state import (
    BORDER,
    CYCLES,
    FINER,
    FLAT,
    FRESH,
    FROM_BEST,
    PAID,
    RECORD,
    RECORD_TOLL,
    REHEAT,
    STYLES,
    WHOLE,
    Cover,
    Terrain,
)

_BEHIND_RATE = 4
_FAR_BEHIND_RATE = 16
_MESH_RATIO = 20
_LONGEST_GROWTH = 60
_COARSEST_LEVELS = 3  # a fresh cycle begins on one of these
_FRESH_PERCENT = (85, 130)  # of `hot`
_REHEAT_PERCENT = (50, 100)


@inline
def _leading_style(cover: Cover) -> int:
    """The style with the cheapest result, of those that start afresh."""
    leading = BORDER
    for style in range(REHEAT):
        record = cover.accounts[style, RECORD]
        if record and not 0 < cover.accounts[leading, RECORD] <= record:
            leading = style
    return leading


@inline
def _rate(cover: Cover, style: int) -> int:
    """Flat cycles start badly and gain most from length: they may catch up, and then stay ahead."""
    leading, record = _leading_style(cover), cover.accounts[style, RECORD]
    behind = record - cover.accounts[leading, RECORD]
    if style == REHEAT or not behind:
        return 1
    if leading == FLAT or not 0 < behind < record >> 3:
        return _FAR_BEHIND_RATE
    return 1 if style == FLAT and behind < record >> 4 else _BEHIND_RATE


@inline
def settle_accounts(cover: Cover, cycle: Record, run: RunState) -> None:
    """Charge the last cycle, whose polish is over, to its style."""
    if leader() and run.work:
        style, record = cycle.style, cover.accounts[cycle.style, RECORD]
        if run.cycle_best != NO_SCORE and not 0 < record <= 1 - run.cycle_best:
            cover.accounts[style, RECORD] = 1 - run.cycle_best
            cover.accounts[style, RECORD_TOLL] = cycle.toll
        cover.accounts[style, PAID] += _rate(cover, style) * run.work
        cover.accounts[style, CYCLES] += 1
        # Flipping anywhere is slow on a large mesh, and seldom pays. A small separator shows one.
        first = style == BORDER and cover.accounts[style, CYCLES] == 1
        if first and run.size_c * _MESH_RATIO < cycle.level_size:
            cover.accounts[WHOLE, PAID] = cover.accounts[FLAT, PAID] = _FAR_BEHIND_RATE * run.work
    sync()


@inline
def begin_cycle(terrain: Terrain, cover: Cover, cycle: Record, run: RunState) -> int:
    """Choose the style, and by it the length and the heat. Returns the first level."""
    style = lowest_bit(terrain.styles)
    for other in range(STYLES):
        owes_more = cover.accounts[other, PAID] < cover.accounts[style, PAID]
        if owes_more and terrain.styles >> other & 1:
            style = other
    manner = _leading_style(cover) if style == REHEAT else style
    cycle.style, cycle.local = style, manner == BORDER
    cycle.source = FROM_BEST if style == REHEAT and run.best != NO_SCORE else FRESH

    level = 0 if manner == FLAT else terrain.tops[draw(run, len(terrain.tops))]
    for _ in range(draw(run, terrain.depth + 1 if style == REHEAT else _COARSEST_LEVELS)):
        level = terrain.levels[level, FINER]

    # Flat cycles go 2, 3, 4, 6, 8, ... eighths. The others give equal time to each power of two.
    cycles = cover.accounts[style, CYCLES]
    if style == FLAT:
        growth = min(cycles, _LONGEST_GROWTH)
        cycle.sweeps = max(1, terrain.sweeps * (2 + (growth & 1)) << (growth >> 1) >> 3)
    else:
        cycle.sweeps = terrain.sweeps << lowest_bit(cycles + 1)
    least, most = _REHEAT_PERCENT if style == REHEAT else _FRESH_PERCENT
    cycle.heat = terrain.hot * (least + draw(run, most - least)) // 100
    cycle.toll = _toll(terrain, cover, cycle, run) if manner == FLAT else 0
    cycle.pressure_a = cycle.pressure_b = ONE
    run.score = run.cycle_best = NO_SCORE
    run.work, run.polish_until = 0, run.moves
    return level


@inline
def _toll(terrain: Terrain, cover: Cover, cycle: Record, run: RunState) -> int:
    """Mostly near the toll of the best flat cycle, and sometimes any."""
    toll = draw(run, terrain.max_toll)
    if cycle.style == REHEAT or draw(run, 4):
        toll = cover.accounts[FLAT, RECORD_TOLL] + (toll - (terrain.max_toll >> 1) >> 2)
    return min(max(toll, 0), terrain.max_toll)
