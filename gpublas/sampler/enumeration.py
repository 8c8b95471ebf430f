"""The ground states of a tiny model, by trying every state."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from gpublas.readers import Quadratic
from gpublas.result import Seconds
from gpublas.sampler.reads import Read, Start

MOST_VARIABLES = 16
"""Up to here, trying every state is quicker than one read's search."""
_SUM_BITS = 62
NOTE = "Every state was tried, so each read is a ground state."


def enumerated(model: Quadratic, spins: bool, starts: Sequence[Start], seed: int) -> Iterator[Read]:
    """For each start a ground state: itself if it is one, or else one drawn with equal chances."""
    began = time.perf_counter()
    ground = _ground_states(model, low=-1 if spins else 0)
    drawn = np.random.default_rng(seed).choice(ground, len(starts))
    bits = 1 << np.arange(len(model.labels))
    seconds = Seconds(model.read_seconds, 0.0, time.perf_counter() - began)
    for start, state in zip(starts, drawn, strict=True):
        if start is not None and (own := np.frombuffer(start, np.int8) @ bits) in ground:
            state = own
        yield Read((state & bits > 0).view(np.int8), "cpu", "optimal", seconds, (NOTE,))


def _ground_states(model: Quadratic, low: int) -> np.ndarray:
    """Bit i of a state is variable i, and a clear bit stands for the value `low`."""
    exact = _as_integers(model.linear.tolist() + model.couplings.tolist())
    dropped = max(sum(map(abs, exact)).bit_length() - _SUM_BITS, 0)
    energies = _energies(model, np.array([term >> dropped for term in exact], np.int64), low)
    if not dropped:
        return np.flatnonzero(energies == energies.min())
    # Each term is off by less than one, so only these can be lowest. Every digit decides them.
    near = np.flatnonzero(energies <= energies.min() + 2 * len(exact))
    values = np.where(near[:, None] >> np.arange(len(model.labels)) & 1, 1, low)
    products = np.hstack([values, values[:, model.tails] * values[:, model.heads]])
    energies = products.astype(object) @ np.array(exact, object)
    return near[energies == energies.min()]


def _as_integers(terms: list[float]) -> list[int]:
    ratios = [term.as_integer_ratio() for term in terms]
    unit = max((below for _, below in ratios), default=1)  # each is a power of two
    return [above * (unit // below) for above, below in ratios]


def _energies(model: Quadratic, terms: np.ndarray, low: int) -> np.ndarray:
    count = len(model.labels)
    couplings = np.zeros((count, count), np.int64)
    couplings[model.tails, model.heads] = terms[count:]
    # For each state of the variables so far: its energy, and its field on each later variable.
    energies, fields = np.zeros(1, np.int64), terms[:count, None]
    for variable in range(count):
        own, later, row = fields[0], fields[1:], couplings[variable, variable + 1 :, None]
        energies = np.concatenate([energies + low * own, energies + own])
        fields = np.concatenate([later + low * row, later + row], axis=1)
    return energies
