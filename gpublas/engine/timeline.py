"""When each run of a batch improved. Kernels count moves; the host turns them into seconds."""

import numpy as np

from gpublas_kernels.search.run_state import NO_SCORE

_RESOLUTION = 1.02
"""Points closer than this ratio in time are merged, so a history grows only logarithmically."""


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
