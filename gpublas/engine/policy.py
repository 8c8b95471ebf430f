"""A user's own control rule, run on the host in place of the strategy's."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpublas.engine.batch import Batch
from gpublas.errors import InputError
from gpublas_kernels.search.run_state import REPORTING, SEARCHING


class Reports(NamedTuple):
    """The runs that have just reached a local optimum, as arrays with one element per run."""

    run: np.ndarray
    objective: np.ndarray
    best: np.ndarray
    improved: np.ndarray
    fingerprint: np.ndarray
    moves: np.ndarray
    kinds: tuple[str, ...]
    """The names of the problem's perturbations."""


Policy = Callable[[Reports], tuple[Any, Any]]
"""Returns the next (kind, length): each one value, or one per run. A kind is a name or an index."""


def apply_policy(policy: Policy, batch: Batch, rows: np.ndarray) -> None:
    """Give each of these rows that is reporting the next round that the policy chooses."""
    run_states, kinds, scale = batch.run_states, batch.plan.perturbations, batch.plan.scale
    rows = rows[run_states["phase"][rows] == REPORTING]
    if not len(rows):
        return
    waiting = run_states[rows]
    objective, best = (
        np.array([scale.objective(score) for score in waiting[name].tolist()])
        for name in ("score", "best")
    )
    improved = waiting["improved"].astype(bool)
    runs, fingerprint, moves = batch.runs.start + rows, waiting["fingerprint"], waiting["moves"]
    answer = policy(Reports(runs, objective, best, improved, fingerprint, moves, kinds))
    run_states["kind"][rows], run_states["remaining"][rows] = _checked(answer, len(rows), kinds)
    run_states["phase"][rows], run_states["improved"][rows] = SEARCHING, 0


def _checked(answer: Any, count: int, kinds: tuple[str, ...]) -> tuple[list[int], np.ndarray]:
    try:
        kind, length = (np.broadcast_to(part, count) for part in answer)
    except (TypeError, ValueError):
        raise InputError(
            f"a policy must return (kind, length), each one value or {count}, not {answer!r}"
        ) from None
    index = {key: i for i, name in enumerate(kinds) for key in (name, i)}
    if not set(kind.tolist()) <= set(index):
        raise InputError(f"a policy's kinds must be among {', '.join(kinds)}, not {kind}")
    if length.dtype.kind not in "iu" or length.min() < 1 or length.max() >= 2**31:
        raise InputError(f"a policy's lengths must be positive integers, not {length}")
    return [index[name] for name in kind.tolist()], length
