"""QUBO and Ising models: the lowest value of a quadratic function of two-valued variables."""

import time
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from gpublas.errors import InputError
from gpublas.graph.exact import exact_sum
from gpublas.graph.weights import as_weights
from gpublas.problems.base import Problem
from gpublas.problems.maxcut.cut_form import CutForm
from gpublas.problems.plan import Plan, Request
from gpublas.readers import Quadratic, read_quadratic
from gpublas.readers.ising import read_ising
from gpublas.result import Number


class QuadraticProblem(Problem):
    """What the two share. `graph` has the couplings as edges, and linear terms on the vertices."""

    spins: ClassVar[bool]

    def __init__(self, model: Quadratic, offset: Number, maximize: bool) -> None:
        started = time.perf_counter()
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize must be True or False, not {maximize!r}")
        self.maximize = bool(maximize)
        self._added_offset = _as_offset(offset)
        self._model = replace(model, offset=_as_offset(model.offset + self._added_offset))
        self.constant = self._model.offset
        self._cut = CutForm(self._model, spins=self.spins, maximize=self.maximize)
        seconds = model.read_seconds + time.perf_counter() - started
        self.graph = replace(model.as_graph(), read_seconds=seconds)

    @property
    def options(self) -> dict[str, Any]:
        offset = {"offset": self._added_offset} if self._added_offset else {}
        return {"maximize": self.maximize, **offset}

    def objective_of(self, assignment: np.ndarray) -> Number:
        model = self._model
        values = 2 * assignment - 1 if self.spins else assignment
        products = values.take(model.tails) * values.take(model.heads)
        terms = np.concatenate([model.linear * values, model.couplings * products])
        terms = terms[terms != 0]
        if terms.dtype.kind == "f":
            return exact_sum(np.append(terms, model.offset))
        return type(model.offset)(exact_sum(terms) + Fraction(model.offset))

    def plan(self, request: Request) -> Plan:
        plan = self._cut.plan(request)
        sense = 1 if self.maximize else -1
        by_own_term = (sense * self._model.linear > 0).view(np.int8)
        fallback = max(by_own_term, plan.fallback, key=lambda x: sense * self.objective_of(x))
        return replace(plan, fallback=fallback)


class Qubo(QuadraticProblem):
    """Minimise offset + x'Qx over x in {0, 1}^n.

    `Q` is a path, a dense or sparse matrix, `{(i, j): q}`, or anything else that `read_quadratic`
    takes. A solution is `{"ones": [...]}`, the variables that are 1.
    """

    name = "qubo"
    parts = ("ones",)
    spins = False

    def __init__(self, Q: Any, *, offset: Number = 0, maximize: bool = False) -> None:  # noqa: N803
        super().__init__(read_quadratic(Q), offset, maximize)


class Ising(QuadraticProblem):
    """Minimise offset + sum of h[i] s[i] + sum of J[i,j] s[i] s[j] over s in {-1, 1}^n.

    `h` is a list or `{label: field}`, and `J` a matrix, `{(i, j): coupling}`, a graph or a path.
    `Ising(model)` takes both from one source, with the fields on its diagonal. A solution is
    `{"up": [...]}`, the spins that are +1.
    """

    name = "ising"
    parts = ("up",)
    spins = True

    def __init__(
        self,
        h: Any = None,
        J: Any = None,  # noqa: N803
        *,
        offset: Number = 0,
        maximize: bool = False,
    ) -> None:
        super().__init__(read_ising(h, J), offset, maximize)


def _as_offset(value: Any) -> Number:
    return as_weights([value], lambda _: "the offset").item()
