"""The reactive rule of Section 2.4: the memory of optima, Algorithm 2, and Equations 2 and 3."""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import implements, inline
from gpublas_kernels.compiler.layout import WORD_BYTES
from gpublas_kernels.compiler.records import Record, publish, record_dtype, record_reader
from gpublas_kernels.compiler.team import blocks, leader, private, sync, team_max, team_min
from gpublas_kernels.compiler.vector import convert, load, maximum, minimum, padded, where
from gpublas_kernels.search import loop
from gpublas_kernels.search.random import draw
from gpublas_kernels.search.run_state import RunState
from gpublas_kernels.separator.state import ANNEALING, DIRECTED, RANDOM

NEVER = -1
SLOT_BITS = 16
_NO_STAMP = 2**63 - 1
_PERCENT = 100
_REPRIEVE = 10  # moves per vertex of the separator that a new best earns the local search

HISTORY = record_dtype(
    "jump_length",  # L
    "descents",  # iter_cur
    "last_cycle",  # lc
    "cycles",
    "longest_gap",  # maxinc
    "remembered",  # #lo_in_HT
)
_history_in = record_reader(HISTORY)
_PRINTS = HISTORY.itemsize // WORD_BYTES


class PaperRule(NamedTuple):
    """The parameters of Section 3.1."""

    jump_min: float  # as shares of the separator's size
    jump_max: float
    least_size: int
    optima: int  # MAXSLO
    calm: float  # beta
    new_bias: float  # alpha_nc
    cycle_bias: float  # alpha_c
    min_directed: float
    max_directed: float
    annealing: int  # 1 to anneal whenever the local search has had its share of moves


def memory_words(rule: PaperRule) -> int:
    """The HISTORY, each slot's fingerprint, and each slot's stamp: its last visit and number."""
    return _PRINTS + 2 * padded(rule.optima)


@implements(loop.control, PaperRule)
def control(rule: PaperRule, run: RunState, memory: np.ndarray) -> None:
    """Choose the length and the kind of the next perturbation."""
    history = private(_history_in(memory))
    history.descents += 1
    previous_visit = _previous_encounter(rule, history, run, memory)
    _determine_jump(rule, history, run.size_c, previous_visit)
    run.remaining = history.jump_length

    if previous_visit == NEVER:
        gap = history.descents - history.last_cycle
        directed = rule.new_bias + gap / max(history.longest_gap, 1)
        history.longest_gap = max(history.longest_gap, gap)
    else:
        directed = 1 - rule.cycle_bias - (history.descents - previous_visit) / history.remembered
    publish(history, _history_in(memory))
    directed = min(max(directed, rule.min_directed), rule.max_directed)
    hundredths = draw(run, _PERCENT + 1)
    run.kind = DIRECTED if directed > 0 and directed * _PERCENT >= hundredths else RANDOM
    if rule.annealing:
        _consider_annealing(run)


@inline
def _consider_annealing(run: RunState) -> None:
    run.cycle_best = max(run.cycle_best, run.score)
    if run.improved and run.work:
        run.polish_until = max(run.polish_until, run.moves + _REPRIEVE * run.size_c)
    if run.moves >= run.polish_until:
        run.kind, run.remaining = ANNEALING, 1


@inline
def _determine_jump(rule: PaperRule, history: Record, size: int, previous_visit: int) -> None:
    """Algorithm 2."""
    between_cycles = max(history.last_cycle, 1) / max(history.cycles, 1)
    if previous_visit != NEVER:
        history.last_cycle = history.descents
        history.cycles += 1
        history.jump_length += 1
    elif history.descents - history.last_cycle > between_cycles * rule.calm:
        history.jump_length -= 1
    size = max(size, rule.least_size)
    longest, shortest = int(rule.jump_max * size), int(rule.jump_min * size)
    history.jump_length = max(min(history.jump_length, longest), shortest, 1)


@inline
def _previous_encounter(rule: PaperRule, history: Record, run: RunState, memory: np.ndarray) -> int:
    """The descent that last ended in this optimum, or NEVER. Records this visit."""
    slots = (len(memory) - _PRINTS) >> 1
    matching, oldest = convert(0, memory), convert(_NO_STAMP, memory)
    for block in blocks(0, history.remembered):
        prints, stamps = load(memory, _PRINTS + block), load(memory, _PRINTS + slots + block)
        matching = maximum(matching, where(prints == run.fingerprint, stamps, 0))
        oldest = minimum(oldest, where(stamps != 0, stamps, _NO_STAMP))
    found, stalest = team_max(matching), team_min(oldest)

    slot = (found if found else stalest) & ((1 << SLOT_BITS) - 1)
    if not found and history.remembered < rule.optima:
        slot = history.remembered
        history.remembered += 1
    sync()
    if leader():
        memory[_PRINTS + slot] = run.fingerprint
        memory[_PRINTS + slots + slot] = history.descents << SLOT_BITS | slot
    run.effort += slots // 4
    return found >> SLOT_BITS if found else NEVER
