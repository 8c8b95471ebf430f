"""Slices that are bounded in time, for runs that are launched together.

A launch lasts as long as its slowest run, and the time that a unit of effort takes differs
severalfold between the phases of a search. So each run watches the device's own clock.
"""

from typing import Any, NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.records import publish
from gpublas_kernels.compiler.team import nanoseconds, private, team_max
from gpublas_kernels.search.loop import Arrays, Slice, advance

_EFFORT_PER_LOOK = 8192
_MOST_EFFORT_PER_NANOSECOND = 4  # ends the slice even if the clock stands still


class TimedSlice(NamedTuple):
    """Like `Slice`."""

    nanoseconds: int
    moves: int
    score: int
    fused: int


def ticket_dtype(run: np.dtype) -> np.dtype:
    """A run state, then its row in the batch and the times of its slice on the device's clock."""
    stamps = [(name, np.int64) for name in ("row", "began", "ended")]
    return np.dtype([*run.descr, *stamps], align=True)


@inline
def advance_ticket(
    model: Any, state: Any, rule: Any, arrays: Arrays, limits: TimedSlice, ticket: Any
) -> None:
    """Advance a run until its time is up, or it meets a limit or needs the host."""
    run = private(ticket)
    run.effort, run.began = 0, nanoseconds()
    while run.effort <= _MOST_EFFORT_PER_NANOSECOND * limits.nanoseconds:
        part = Slice(run.effort + _EFFORT_PER_LOOK, limits.moves, limits.score, limits.fused)
        advance(model, state, rule, arrays, part, run, run.row)
        if run.effort < part.effort or team_max(nanoseconds() - run.began) >= limits.nanoseconds:
            break
    run.ended = nanoseconds()
    publish(run, ticket)
