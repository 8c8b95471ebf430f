"""When a pass ends, and why."""

import math
import threading
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from gpublas.engine.backends.base import Runner
from gpublas.engine.batch import Batch, Goal
from gpublas.engine.clock import Clock
from gpublas.engine.outcome import Outcome
from gpublas.problems.plan import Plan
from gpublas.settings import Settings
from gpublas_kernels.search.run_state import NO_SCORE

_TIME_PER_RUN_TOLERANCE = 0.01
_VERIFY_TRIALS = 2
_LABEL_SECONDS = 5e-8
"""About what it takes to name one vertex of the final solution."""


@dataclass
class Stopping:
    """The limits of one search."""

    _settings: Settings
    _plan: Plan
    _goal: Goal
    _outcome: Outcome
    _clock: Clock
    _interrupted: threading.Event
    _verify_seconds: list[float] = field(default_factory=list)

    def reason(self, batches: list[Batch], end: float) -> str | None:
        """Why the batches should stop now, if they should."""
        goal, each = self._goal, [batch.run_states for batch in batches]
        if any(map(goal.ended_by, each)) or min(runs["best"].min() for runs in each) >= goal.score:
            return "target"
        if self._interrupted.is_set():
            return "interrupted"
        if not any(goal.pending(run_states).any() for run_states in each):
            return "max_moves"
        if self._settings.may_converge:
            run_states = each[0]  # spare runs do not prolong a search
            stale = run_states["moves"] - run_states["best_move"] >= self._plan.patience
            if (stale | ~goal.pending(run_states)).all():
                return "converged"
        return "time_limit" if self._clock.now() >= end else None

    def end(self, runner: Runner, deadline: float, places: int) -> float:
        """The time at which to stop, on a back end that works on so many runs at once."""
        end = deadline - self._closing_seconds(runner)
        return min(end, self._end_of_own_time(runner.batches[0], places))

    def _end_of_own_time(self, batch: Batch, places: int) -> float:
        """When the runs that go on will have had `time_per_run`, at their share of the device."""
        each = self._settings.time_per_run
        busy = batch.timeline.busy[self._goal.pending(batch.run_states)]
        if each is None or not len(busy):
            return math.inf
        left = each - float(busy.mean())
        if left <= _TIME_PER_RUN_TOLERANCE * min(each, 1):
            return -math.inf
        return self._clock.now() + left * max(1, len(busy) / places)

    def _closing_seconds(self, runner: Runner) -> float:
        """How long before its deadline a pass must stop, so that verifying it ends on time."""
        started = [np.flatnonzero(batch.run_states["best"] > NO_SCORE) for batch in runner.batches]
        if not len(started[0]) or self._settings.seconds is None:
            return 0.0
        if len(self._verify_seconds) < _VERIFY_TRIALS:
            began, row = self._clock.now(), int(started[0][0])
            runner.pull(slice(row, row + 1))
            self._outcome.verified(runner.batches[0], row)
            self._verify_seconds.append(self._clock.now() - began)
        needed = sum(map(len, started)) * fmean(self._verify_seconds)
        needed += _LABEL_SECONDS * len(self._plan.fallback)
        # A little late is better than early: the user asked for all of the time.
        return max(0.0, needed - 0.01 * (1 + self._settings.seconds))
