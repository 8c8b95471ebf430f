"""Shrinks huge penalties, so that the costs beside them keep their digits as 64-bit integers.

Let each coefficient be a multiple of one step, plus a rest. If all rests together are smaller than
a step, solutions rank by their count of steps first and by their rests second. Any other step that
outweighs the rests ranks them in the same order.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpublas.graph.scaling import Scale
from gpublas.result import Number

_LEAST_GAIN = 2**12
_MOST_STEPS = 2**20
_SAMPLE = 1000


class Squeeze(NamedTuple):
    """Each `step` in the coefficients was replaced by a `stand_in`."""

    step: Fraction
    stand_in: Fraction
    error: Fraction
    """The most by which the new coefficients were rounded, all together."""

    def restore(self, value: Fraction) -> Fraction:
        """A value of the new model as one of the user's."""
        return value + round(value / self.stand_in) * (self.step - self.stand_in)

    def apply(self, value: Fraction) -> Fraction:
        """A value of the user's model as one of the new."""
        steps, half = round(value / self.step), self.stand_in / 2
        return steps * self.stand_in + max(-half, min(value - steps * self.step, half))


@dataclass(frozen=True, kw_only=True)
class SqueezedScale(Scale):
    """objective = constant + squeeze.restore(offset + unit * score)."""

    squeeze: Squeeze
    constant: Fraction

    def objective(self, score: int) -> Number:
        value = self.constant + self.squeeze.restore(self.offset + self.unit * score)
        return round(value) if self.integral else float(value)

    def score_reaching(self, target: Number | Fraction) -> int:
        margin = 0 if self.integral else Fraction(math.ulp(target)) / 2 + self.squeeze.error
        wanted = Fraction(target) - self.constant - (margin if self.unit > 0 else -margin)
        return super().score_reaching(self.squeeze.apply(wanted))


def squeezed(values: np.ndarray) -> tuple[np.ndarray, Squeeze | None]:
    """Coefficients that rank all solutions alike: `values` themselves, if they hold no penalty."""
    step = largest = np.abs(values).max(initial=0).item()
    sample = values[:: 1 + len(values) // _SAMPLE]
    while step * _MOST_STEPS > largest:  # Euclid's algorithm, blind to small rests
        rests = _rests(sample, step)
        if _stand_in(rests) * _LEAST_GAIN <= step:
            rests = _rests(values, step)
            if 0 < (stand_in := _stand_in(rests)) * _LEAST_GAIN <= step:
                small = np.rint(values / step).astype(values.dtype) * stand_in + rests
                error = math.ulp(np.abs(small).sum()) if small.dtype.kind == "f" else 0
                return small, Squeeze(Fraction(step), Fraction(stand_in), Fraction(error))
        step = np.abs(rests).max().item()
    return values, None


def _rests(values: np.ndarray, step: Number) -> np.ndarray:
    """How far each value is from the nearest multiple of the step. Nothing is rounded."""
    rests = np.fmod(values, step)
    return rests - np.sign(rests) * step * (np.abs(rests) > step - np.abs(rests))


def _stand_in(rests: np.ndarray) -> Number:
    """A power of two of which the rests total less than a quarter; 0 if they are all zero."""
    total = np.abs(rests).sum(dtype=np.float64)
    base = 2.0 if rests.dtype.kind == "f" else 2
    return base ** (math.frexp(total)[1] + 2) if total else 0
