"""Turns finished batches into verified runs."""

from collections.abc import Iterable

import numpy as np

from gpublas.engine.batch import Batch
from gpublas.errors import InputError
from gpublas.problems.base import Problem
from gpublas.problems.plan import Plan
from gpublas.result import Improvement, Number, OperatorCounts, Run
from gpublas.storage.saved_runs import SavedRuns
from gpublas_kernels.search.loop import APPLIED, IMPROVED
from gpublas_kernels.search.run_state import NO_SCORE


class Outcome:
    """The runs of a search so far. None is worse than the start or the plan's fallback."""

    def __init__(self, problem: Problem, plan: Plan, start: np.ndarray | None) -> None:
        self._problem, self._plan = problem, plan
        known = [plan.fallback] if start is None else [start, plan.fallback]
        scored = [(problem.objective_of(assignment), assignment) for assignment in known]
        self.baseline, self._assignment = max(scored, key=lambda pair: self.merit(pair[0]))
        self.runs: list[Run] = []
        self.best_score = NO_SCORE
        self.unstarted = 0

    def merit(self, objective: Number) -> Number:
        """The objective with the sign that makes higher better."""
        return objective if self._problem.maximize else -objective

    def of(self, batch: Batch) -> list[Run]:
        """The runs of a batch whose arrays are up to date."""
        return [self.verified(batch, row) for row in range(len(batch.runs))]

    def add(self, batch: Batch) -> list[Run]:
        """Take in the runs of a batch, and return them."""
        self.runs += (runs := self.of(batch))
        self.best_score = max(self.best_score, batch.best)
        self.unstarted += int((batch.run_states["best"] == NO_SCORE).sum())
        return runs

    def add_idle(self, runs: Iterable[int], saved_runs: SavedRuns) -> None:
        """Take in runs that had ended, were not needed, or for which no time was left."""
        nothing = dict.fromkeys(self._plan.perturbations, (0, 0))
        for number in runs:
            if saved := saved_runs.by_number.get(number):
                self.runs.append(saved.run)
                score = self._plan.scale.score_reaching(saved.run.objective)
                self.best_score = max(self.best_score, score)
            else:
                self.runs.append(self._baseline_run(number, 0, 0.0, nothing))
                self.unstarted += 1

    def verified(self, batch: Batch, row: int) -> Run:
        """One run of a batch, with its objective recomputed from the user's own weights."""
        run_state, timeline, scale = batch.run_states[row], batch.timeline, self._plan.scale
        run, moves, busy = batch.runs[row], int(run_state["moves"]), float(timeline.busy[row])
        counts = self._operator_counts(batch.arrays.operator_counts[row])
        if run_state["best"] == NO_SCORE:
            return self._baseline_run(run, moves, busy, counts)
        assignment = self._plan.decode(batch.state(row).solution.best)
        try:
            objective = self._problem.objective_of(assignment)
        except InputError as error:
            raise AssertionError(f"run {run} ended in an infeasible solution: {error}") from error
        if self.merit(objective) < self.merit(self.baseline):
            return self._baseline_run(run, moves, busy, counts)
        if scale.integral and self.merit(objective) < self.merit(
            scale.objective(int(run_state["best"]))
        ):
            raise AssertionError(f"run {run} claims more than its solution's {objective}")
        *earlier, (seconds, best_move, _) = timeline.points[row]
        history = [Improvement(*point[:2], scale.objective(point[2])) for point in earlier]
        history.append(Improvement(seconds, best_move, objective))
        return Run(
            run, objective, moves, seconds, best_move, busy, assignment, tuple(history), counts
        )

    def _baseline_run(self, run: int, moves: int, busy: float, counts: OperatorCounts) -> Run:
        history = (Improvement(0.0, 0, self.baseline),)
        return Run(run, self.baseline, moves, 0.0, 0, busy, self._assignment, history, counts)

    def _operator_counts(self, counts: np.ndarray) -> OperatorCounts:
        kinds = self._plan.perturbations
        pairs = zip(kinds, counts.reshape(-1, 2)[: len(kinds)].tolist(), strict=True)
        return {kind: (pair[APPLIED], pair[IMPROVED]) for kind, pair in pairs}
