"""What every problem provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from gpublas.errors import InputError
from gpublas.graph.graph import Graph
from gpublas.problems.plan import Plan, Request
from gpublas.result import Number, Solution


class Problem(ABC):
    """An optimisation problem on a graph.

    `name`, `maximize`, `graph`, `options` and `evaluate` are public. The rest serves the engine,
    which holds a solution as an assignment: an int8 per vertex, i + 1 for the vertices listed under
    the i-th of `parts`, and 0 for the others.
    """

    name: ClassVar[str]
    parts: ClassVar[tuple[str, ...]]
    maximize: bool = True
    graph: Graph
    constant: Number = 0
    """A term of the objective that `graph` does not hold."""

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments that pose this problem on the same instance, as JSON values."""
        return {}

    def evaluate(self, solution: Mapping[str, Any]) -> Number:
        """The objective of a solution. Raises InputError if it is not feasible."""
        return self.objective_of(self.assignment_of(solution))

    @abstractmethod
    def objective_of(self, assignment: np.ndarray) -> Number:
        """Check and score an assignment, in plain code that shares nothing with the kernels."""

    @abstractmethod
    def plan(self, request: Request) -> Plan:
        """Prepare the search. Raises InfeasibleError if there is no solution."""

    def solution_of(self, assignment: np.ndarray) -> Solution:
        """An assignment as lists of labels."""
        return {
            part: self.graph.labels_of(np.flatnonzero(assignment == value))
            for value, part in enumerate(self.parts, 1)
        }

    def assignment_of(self, solution: Mapping[str, Any]) -> np.ndarray:
        """Lists of labels as an assignment."""
        assignment = np.zeros(self.graph.vertices, np.int8)
        listed = np.zeros(self.graph.vertices, np.int64)
        for value, part in enumerate(self.parts, 1):
            if not isinstance(solution, Mapping) or part not in solution:
                raise InputError(f"a solution of {self.name} lists its vertices under {part!r}")
            indices = self.graph.indices_of(solution[part])
            assignment[indices] = value
            listed += np.bincount(indices, minlength=len(listed))
        if listed.max(initial=0) > 1:
            label = self.graph.labels[int(listed.argmax())]
            raise InputError(f"the solution lists the vertex {label!r} more than once")
        return assignment
