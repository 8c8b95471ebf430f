"""A search that is yet to be carried out, here or on a cluster."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gpublas.problems.base import Problem
from gpublas.result import Progress
from gpublas.settings import Settings
from gpublas.storage.saved_runs import SavedRuns


@dataclass(eq=False)
class Job:
    """The runs in its `saved_runs` are continued, and setting `stop` ends it as Ctrl-C does."""

    problem: Problem
    settings: Settings
    start: np.ndarray | None = None
    progress: Callable[[Progress], None] | None = None
    saved_runs: SavedRuns = field(default_factory=SavedRuns)
    stop: threading.Event = field(default_factory=threading.Event)
    _parts: dict[int, Progress] = field(default_factory=dict, init=False)

    def report_part(self, first_run: int, progress: Progress) -> None:
        """Pass on the progress of the whole, when its runs are advanced in separate parts."""
        self._parts[first_run] = progress
        parts = list(self._parts.values())
        found = [part.objective for part in parts if part.objective is not None]
        whole = progress._replace(
            seconds=max(part.seconds for part in parts),
            time_limit=self.settings.seconds,
            objective=(max if self.problem.maximize else min)(found, default=None),
            moves=sum(part.moves for part in parts),
        )
        if self.progress:
            self.progress(whole)
