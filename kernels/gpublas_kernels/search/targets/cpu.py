"""The entry points for the CPU."""

from typing import Any

from gpublas_kernels.compiler.layout import carve
from gpublas_kernels.compiler.team import copy_record, private
from gpublas_kernels.search.loop import Arrays, Slice, advance, next_round
from gpublas_kernels.search.run_state import REPORTING


def advance_run(
    model: Any, layout: Any, rule: Any, arrays: Arrays, limits: Slice, run: int
) -> None:
    """Advance one run by one slice."""
    row, walk = arrays.states[run], private(arrays.walks[run])
    walk.effort = 0
    advance(model, carve(layout, row, row, 0), rule, arrays, limits, walk, run)
    copy_record(walk, arrays.walks[run])


def control_runs(rule: Any, walks: Any, memory: Any, rows: Any) -> None:
    """The host's control: give each of these runs that is at a local optimum its next round."""
    for run in rows:
        if walks[run].phase == REPORTING:
            next_round(rule, walks[run], memory[run])
