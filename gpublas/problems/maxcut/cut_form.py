"""A QUBO or an Ising model as a maximum cut, in integers.

Each variable is a vertex. One more, the anchor, stands for the value 0 or the spin -1, and its
edges carry the linear terms. A variable is 1, or up, if the cut parts it from the anchor.
"""

from dataclasses import asdict, replace
from fractions import Fraction

import numpy as np

from gpublas.graph.graph import Graph
from gpublas.graph.scaling import Scale, to_integers
from gpublas.problems.maxcut.penalties import SqueezedScale, squeezed
from gpublas.problems.maxcut.plan import plan_cut
from gpublas.problems.plan import Plan, Request
from gpublas.readers import Quadratic
from gpublas.result import Number


class CutForm:
    """The graph whose cuts rank a model's solutions, and the way back from them."""

    def __init__(self, model: Quadratic, *, spins: bool, maximize: bool) -> None:
        self._offset: Number = model.offset
        values, self._squeeze = squeezed(np.concatenate([model.linear, model.couplings]))
        # The edges of a QUBO total up to three times its coefficients.
        whole, coarse = to_integers(values, spare_bits=0 if spins else 1)
        self._notes = _rounding_notes(values, coarse)
        linear, couplings = np.split(whole, [len(model.linear)])
        if spins:
            # s s' = 1 - 2 cut(s, s'), and s is minus its product with the anchor's spin.
            anchored, per_cut = -linear, Fraction(-2)
            uncut = int(couplings.sum()) - int(linear.sum())
        else:
            # x = cut(x, anchor), and 2 x x' = x + x' - cut(x, x').
            anchored, per_cut, uncut = -2 * linear, Fraction(-1, 2), 0
            np.subtract.at(anchored, model.tails, couplings)
            np.subtract.at(anchored, model.heads, couplings)
        sense = -1 if maximize else 1
        weights, fine = to_integers(sense * np.concatenate([anchored, couplings]))
        self._anchors = int(anchored.any())
        self._adjacency = _graph(model, weights, self._anchors).adjacency
        self._scale = Scale(
            unit=sense * per_cut * fine.unit * coarse.unit,
            offset=uncut * coarse.unit,
            integral=coarse.integral and isinstance(model.offset, int),
            slack=int(2 * coarse.slack / fine.unit),
        )

    def plan(self, request: Request) -> Plan:
        """The plan for the cut, with assignments and objectives in the model's terms."""
        if request.start is not None:
            request = replace(request, start=np.pad(request.start, (self._anchors, 0)))
        plan = plan_cut(self._adjacency, self._scale, request)
        return replace(
            plan,
            scale=self._in_users_units(plan.scale),
            decode=lambda best: self._variables(plan.decode(best)),
            fallback=self._variables(plan.fallback),
            notes=(*plan.notes, *self._notes),
        )

    def _variables(self, sides: np.ndarray) -> np.ndarray:
        return sides[1:] ^ sides[0] if self._anchors else sides

    def _in_users_units(self, scale: Scale) -> Scale:
        if self._squeeze is None:
            return replace(scale, offset=scale.offset + Fraction(self._offset))
        return SqueezedScale(
            **asdict(scale), squeeze=self._squeeze, constant=Fraction(self._offset)
        )


def _graph(model: Quadratic, weights: np.ndarray, anchors: int) -> Graph:
    """The anchor is vertex 0, and is left out if it has no edge."""
    variables = np.arange(len(model.linear), dtype=np.int32)
    tails = np.concatenate([np.full_like(variables, -1), model.tails]) + anchors
    heads = np.concatenate([variables, model.heads]) + anchors
    used = weights != 0
    return Graph(range(len(variables) + anchors), tails[used], heads[used], weights[used])


def _rounding_notes(values: np.ndarray, scale: Scale) -> tuple[str, ...]:
    unit = float(scale.unit)
    if not scale.slack or np.abs(values[values != 0]).min() >= unit:
        return ()
    return (
        f"The coefficients span too many digits: the search rounded them to multiples of "
        f"{unit:.2g}, and may miss finer differences. The objective is that of your own.",
    )
