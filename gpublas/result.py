"""What `solve` returns and reports."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

SCHEMA = 1

Number = int | float
Solution = dict[str, list[Any]]
OperatorCounts = dict[str, tuple[int, int]]
"""For each kind of perturbation, how often it was applied and how often it improved the best."""


class Seconds(NamedTuple):
    """Wall-clock time by phase."""

    read: float
    compile: float
    search: float


class Improvement(NamedTuple):
    """A new best of one run. Improvements within one slice are reported as one."""

    seconds: float
    moves: int
    objective: Number


class Progress(NamedTuple):
    """The state of a search, as passed to the `progress` callback."""

    phase: str
    """One of wait (for a cluster's workers), compile (before a slow one) and search."""
    backend: str
    seconds: float
    time_limit: float | None
    objective: Number | None
    moves: int


@dataclass(frozen=True)
class Run:
    """The outcome of one trajectory."""

    run: int
    objective: Number
    moves: int
    seconds_to_best: float
    moves_to_best: int
    seconds_busy: float
    """The time for which a core or a block worked on this run."""
    assignment: np.ndarray = field(repr=False, compare=False)
    """The run's best solution as one small integer per vertex; each problem gives the meaning."""
    history: tuple[Improvement, ...] = field(repr=False, compare=False)
    tally: OperatorCounts = field(default_factory=dict, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The run's entry in the JSON result."""
        keys = ("run", "objective", "moves", "seconds_to_best", "moves_to_best", "seconds_busy")
        return {key: getattr(self, key) for key in keys}


def total_counts(runs: Iterable[Run]) -> OperatorCounts:
    """The sum of some runs' operator counts."""
    total: OperatorCounts = {}
    for run in runs:
        for kind, (applied, improved) in run.tally.items():
            before = total.get(kind, (0, 0))
            total[kind] = (before[0] + applied, before[1] + improved)
    return total


def overall_reason(reasons: Iterable[str]) -> str:
    """Why a batch ended, if its parts ended for these reasons and none ended the others."""
    order = ("interrupted", "optimal", "time_limit", "max_moves", "converged", "target")
    return min(reasons, key=order.index)


@dataclass(frozen=True)
class Result:
    """The best solution of a batch, verified, and all that is needed to repeat the search."""

    problem: str
    objective: Number
    solution: Solution = field(repr=False)
    seed: int
    strategy: str
    independent: bool
    backend: str
    """One of cpu, cuda and cpu+cuda."""
    stop_reason: str
    """One of optimal, target, time_limit, max_moves, converged and interrupted."""
    parameters: dict[str, Any]
    seconds: Seconds
    runs: tuple[Run, ...] = field(repr=False)
    options: dict[str, Any] = field(repr=False)
    """The problem's own options, such as k."""
    notes: tuple[str, ...] = ()

    @property
    def perturbations(self) -> dict[str, dict[str, int]]:
        """For each kind of perturbation, how often it was `applied` and `improved` a run's best."""
        return {
            kind: {"applied": applied, "improved": improved}
            for kind, (applied, improved) in total_counts(self.runs).items()
        }

    @property
    def mean(self) -> float:
        """The mean objective of the runs."""
        return statistics.fmean(run.objective for run in self.runs)

    @property
    def deviation(self) -> float:
        """The sample standard deviation of the runs' objectives; 0 for a single run."""
        objectives = [run.objective for run in self.runs]
        return statistics.stdev(objectives) if len(objectives) > 1 else 0.0

    @property
    def hits(self) -> int:
        """How many runs reached the best objective."""
        return sum(run.objective == self.objective for run in self.runs)

    @property
    def seconds_to_best(self) -> float:
        """The mean time to the best objective, over the runs that reached it."""
        return statistics.fmean(
            run.seconds_to_best for run in self.runs if run.objective == self.objective
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form of the result."""
        return {
            "schema": SCHEMA,
            "problem": self.problem,
            "options": self.options,
            "objective": self.objective,
            "solution": self.solution,
            "seed": self.seed,
            "strategy": self.strategy,
            "independent": self.independent,
            "backend": self.backend,
            "stop_reason": self.stop_reason,
            "parameters": self.parameters,
            "seconds": self.seconds._asdict(),
            "runs": [run.to_dict() for run in self.runs],
            "perturbations": self.perturbations,
            "notes": list(self.notes),
        }
