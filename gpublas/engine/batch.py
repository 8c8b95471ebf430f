"""The host's copy of the runs that are advanced together."""

from typing import Any, NamedTuple

import numpy as np

from gpublas.problems.plan import Plan
from gpublas_kernels.compiler.layout import LINE_WORDS, WORD_BYTES, aligned_zeros
from gpublas_kernels.search.loop import Arrays
from gpublas_kernels.search.run_state import NO_SCORE

_RESOLUTION = 1.02
"""Points closer than this ratio in time are merged, so a history grows only logarithmically."""


class Goal(NamedTuple):
    """Where a run ends."""

    moves: int
    score: int
    ends_batch: bool
    """Whether one run that reaches the score ends them all."""

    def pending(self, run_states: Any) -> Any:
        """Whether a run, or each of some, has further to go."""
        return (run_states["moves"] < self.moves) & (run_states["best"] < self.score)

    def ended_by(self, run_states: np.ndarray) -> bool:
        """Whether one of these runs has ended the batch."""
        return self.ends_batch and bool(run_states["best"].max() >= self.score)


class Timeline:
    """For each run, its (seconds, moves, score) improvements, its busy time and its effort."""

    def __init__(self, runs: int) -> None:
        self.points: list[list[tuple[float, int, int]]] = [[] for _ in range(runs)]
        self.busy = np.zeros(runs)
        self.effort = np.zeros(runs, np.int64)
        self.best = np.full(runs, NO_SCORE)

    def restore(
        self, row: int, run_state: np.void, points: list[tuple[float, int, int]], busy: float
    ) -> None:
        """Go on with a saved run."""
        self.points[row], self.busy[row], self.best[row] = list(points), busy, run_state["best"]

    def record(self, row: int, run_state: np.void, seconds: float) -> None:
        """Note a new best, which was found at this time."""
        points = self.points[row]
        if len(points) > 1 and points[-1][0] < points[-2][0] * _RESOLUTION:
            points.pop()
        points.append((seconds, int(run_state["best_move"]), int(run_state["best"])))
        self.best[row] = run_state["best"]


class Batch:
    """Some consecutive runs of a search, before their first move."""

    def __init__(self, plan: Plan, seed: int, runs: range) -> None:
        self.plan = plan
        self.runs = runs
        self.timeline = Timeline(len(runs))
        self.arrays = Arrays(
            run_states=np.zeros(len(runs), plan.run_state),
            states=aligned_zeros((len(runs), plan.layout.words), np.int64),
            memory=np.zeros((len(runs), plan.memory_words), np.int64),
            operator_counts=aligned_zeros((len(runs), _count_words(plan)), np.int64),
        )
        self.run_states["stream"] = [_stream(seed, run) for run in runs]
        self.run_states["score"] = self.run_states["best"] = NO_SCORE
        self.run_states["kind"] = -1

    @property
    def run_states(self) -> np.ndarray:
        """Current between slices on every back end; the other arrays are only after a `pull`."""
        return self.arrays.run_states

    @property
    def best(self) -> int:
        """The highest score of any run."""
        return int(self.run_states["best"].max())

    def state(self, row: int) -> Any:
        """One run's state, as views."""
        return self.plan.layout.view(self.arrays.states[row])

    def host_step(self, row: int, hurry: bool = False) -> None:
        """Serve a run that is waiting for the host."""
        assert self.plan.host_step is not None
        self.plan.host_step(self.state(row), self.run_states[row], hurry)


def run_bytes(plan: Plan) -> int:
    """The memory that each run of a batch takes."""
    words = plan.layout.words + plan.memory_words + _count_words(plan)
    return words * WORD_BYTES + plan.run_state.itemsize


def _count_words(plan: Plan) -> int:
    """Whole cache lines and one to spare, since threads write to their rows at every round."""
    return (2 * len(plan.perturbations) // LINE_WORDS + 2) * LINE_WORDS


def _stream(seed: int, run: int) -> int:
    """Where in the random sequence a run begins. It is far from overflowing."""
    sequence = np.random.SeedSequence(seed, spawn_key=(run,))
    return int(sequence.generate_state(1, np.uint64).view(np.int64)[0]) >> 1
