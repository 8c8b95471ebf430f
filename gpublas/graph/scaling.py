"""Between the user's weights and the integers that the kernels add."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpublas.errors import InputError
from gpublas.graph.exact import exact_sum
from gpublas.result import Number

TOTAL_BITS = 61
"""Scaled weights total less than 2^61, so that sums over both directions of each edge fit."""

_MAX_DECIMALS = 12
_SAMPLE = 1000
_REAL_TOLERANCE = Fraction(1, 10**13)


@dataclass(frozen=True)
class Scale:
    """objective = offset + unit * score. Kernels maximise, so a negative unit minimises."""

    unit: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)
    integral: bool = True
    slack: int = 0
    """The most by which rounding can have changed a score."""

    def objective(self, score: int) -> Number:
        """The objective that a score stands for."""
        value = self.offset + self.unit * score
        return round(value) if self.integral else float(value)

    def score_reaching(self, target: Number | Fraction) -> int:
        """The lowest score whose objective is as good as `target`, to within rounding."""
        score = (Fraction(target) - self.offset) / self.unit
        if not self.integral:
            score -= self.slack + _REAL_TOLERANCE * abs(Fraction(target) / self.unit)
        return max(-(2**62), min(math.ceil(score), 2**62))


def to_integers(
    weights: np.ndarray, copies: int = 1, spare_bits: int = 0
) -> tuple[np.ndarray, Scale]:
    """The smallest int64 weights in the same proportions, whose sizes total below 2^61.

    Integers and short decimals are converted exactly. Other reals are rounded, but never to zero.
    The array may hold each weight `copies` times. Reals total below 2^(60 - `spare_bits`).
    """
    if weights.dtype.kind != "f":
        return _reduced(weights, copies)
    largest = float(np.abs(weights).max(initial=0))
    if not largest:
        return np.zeros(len(weights), np.int64), Scale(integral=False)
    exponent = math.frexp(largest)[1]
    total_exponent = exponent + math.frexp(np.ldexp(np.abs(weights), -exponent).sum())[1]

    shift = TOTAL_BITS - 1 - spare_bits - total_exponent
    for decimals in range(_MAX_DECIMALS + 1):
        power = 10**decimals
        if largest * power >= 2**52 or math.log2(power) > shift:
            break
        if _are_whole(weights[:_SAMPLE], power) and _are_whole(weights, power):
            whole, scale = _reduced(np.rint(weights * power).astype(np.int64), copies)
            return whole, Scale(scale.unit / power, integral=False)

    rounded = np.rint(np.ldexp(weights, shift))
    whole, scale = _reduced(np.where(rounded, rounded, np.sign(weights)).astype(np.int64), copies)
    slack = int(len(weights) / scale.unit)
    return whole, Scale(scale.unit / Fraction(2) ** shift, integral=False, slack=slack)


def _are_whole(weights: np.ndarray, power: int) -> bool:
    return bool((np.rint(weights * power) / power == weights).all())


def _reduced(weights: np.ndarray, copies: int) -> tuple[np.ndarray, Scale]:
    divisor = abs(int(np.gcd.reduce(weights[:_SAMPLE])))
    if divisor != 1:
        divisor = abs(int(np.gcd.reduce(weights))) or 1
        weights = weights // divisor
    if max(int(weights.max(initial=0)), -int(weights.min(initial=0))) * len(weights) >> TOTAL_BITS:
        total = (exact_sum(weights[weights > 0]) - exact_sum(weights[weights < 0])) // copies
        if total >= 2**TOTAL_BITS:
            raise InputError(
                f"the sizes of the weights total {total * divisor}, and the limit for an exact "
                f"search is 2^{TOTAL_BITS}; divide them by a constant"
            )
    return weights, Scale(Fraction(divisor))
