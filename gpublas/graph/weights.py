"""Weights as int64 where all are whole and as float64 otherwise, with no digit lost."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gpublas.errors import InputError
from gpublas.result import Number

INTEGER_LIMIT = 2**63 - 1
FLOAT_EXACT_LIMIT = 2**53
REAL_LIMIT = 1e290  # so that no sum of weights overflows
_SAMPLE = 100

Describe = Callable[[int], str]


def as_weights(values: Any, describe: Describe = "weight {}".format) -> np.ndarray:
    """Checked weights, which may share memory with `values`. `describe` names the i-th."""
    array = values if isinstance(values, np.ndarray) else _from_sequence(values)
    if array.ndim != 1:
        raise InputError(f"weights must be a flat list of numbers, not of shape {array.shape}")
    if array.dtype.kind not in "biuf":
        return _from_objects(array.tolist(), describe)
    if array.dtype.kind == "f":
        return _from_floats(array.astype(np.float64, copy=False), describe)
    if array.size and max(int(array.max()), -int(array.min())) > INTEGER_LIMIT:
        return _from_objects(array.tolist(), describe)
    return array.astype(np.int64, copy=False)


def join_weights(parts: list[np.ndarray]) -> np.ndarray:
    """One array from several, refusing integers that a float would round."""
    if len({part.dtype for part in parts}) > 1:
        for part in parts:
            if part.dtype.kind == "i" and _is_large(part):
                _from_objects([*part.tolist(), 0.5], lambda _: "a weight")
    return np.concatenate(parts) if parts else np.zeros(0, np.int64)


def sum_groups(weights: np.ndarray, starts: np.ndarray, describe: Describe) -> np.ndarray:
    """The sum of each run of weights. `starts` holds the index at which each run begins."""
    if not weights.size:
        return weights
    if weights.dtype.kind == "i" and int(np.abs(weights).max()) * weights.size > INTEGER_LIMIT:
        weights = weights.astype(object)
    with np.errstate(over="ignore", invalid="ignore"):
        return as_weights(np.add.reduceat(weights, starts), describe)


def _is_large(array: np.ndarray) -> bool:
    return bool(array.size and np.abs(array).max() >= FLOAT_EXACT_LIMIT)


def _from_sequence(values: Any) -> np.ndarray:
    try:
        values = list(values)
    except TypeError:
        raise InputError(f"weights must be a list of numbers, not {values!r}") from None
    if set(map(type, values)) <= {int, float}:
        array = np.array(values)
        if array.dtype.kind == "i" or (array.dtype.kind == "f" and not _is_large(array)):
            return array
    return np.fromiter(values, object, len(values))


def _from_floats(array: np.ndarray, describe: Describe) -> np.ndarray:
    if not (bounded := np.abs(array) <= REAL_LIMIT).all():
        index = int(bounded.argmin())
        raise _not_finite(describe(index), array[index])
    is_whole = all((part == np.rint(part)).all() for part in (array[:_SAMPLE], array))
    return array.astype(np.int64) if is_whole and (np.abs(array) < 2.0**63).all() else array


def _not_finite(what: str, value: Any) -> InputError:
    rule = f"the limit is {REAL_LIMIT}" if math.isfinite(value) else "weights must be finite"
    return InputError(f"{what} is {value}, and {rule}")


def _from_objects(values: list[Any], describe: Describe) -> np.ndarray:
    numbers = [_number(value, index, describe) for index, value in enumerate(values)]
    if all(abs(number) <= INTEGER_LIMIT and number == int(number) for number in numbers):
        return np.array([int(number) for number in numbers], np.int64)
    for index, number in enumerate(numbers):
        if float(number) != number:
            raise InputError(
                f"{describe(index)} is {number}, and beside real weights "
                f"the limit for an exact integer is 2^53 = {FLOAT_EXACT_LIMIT}"
            )
    return _from_floats(np.array(numbers, np.float64), describe)


def _number(value: Any, index: int, describe: Describe) -> Number:
    if not isinstance(value, Real | Decimal | np.bool_):
        raise InputError(f"{describe(index)} is {value!r}, which is not a real number")
    given: Any = value
    if value != value or abs(given * 1) == math.inf:
        raise _not_finite(describe(index), value)
    if isinstance(value, float | np.floating) or value != int(given):
        return float(given)
    if abs(int(given)) > INTEGER_LIMIT:
        raise InputError(
            f"{describe(index)} is {Decimal(int(given)):.20g}, "
            f"and the limit for an integer is 2^63 - 1 = {INTEGER_LIMIT}"
        )
    return int(given)
