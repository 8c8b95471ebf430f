"""Random numbers and hashes: SplitMix64 (Steele, Lea and Flood, 2014), one stream per run."""

import numpy as np

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.search.run_state import RunState

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@inline
def scramble(value: int) -> int:
    """64 well-mixed bits that depend on `value` alone. They may be negative."""
    bits = np.uint64(value + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline
def random_bits(run: RunState) -> int:
    """The next 64 bits of the run's stream. Every thread of the team must draw alike."""
    run.stream += 1
    return scramble(run.stream)


@inline
def below(bits: int, bound: int) -> int:
    """A number from 0 to `bound` - 1, for a bound up to 2^31, from the low half of random bits."""
    return ((bits & 0xFFFFFFFF) * bound) >> 32


@inline
def draw(run: RunState, bound: int) -> int:
    """A random number from 0 to `bound` - 1, for a bound up to 2^31."""
    return below(random_bits(run), bound)


@inline
def happens(run: RunState, probability: float) -> bool:
    """True with this probability."""
    return (random_bits(run) & 0xFFFFFFFF) < probability * 2.0**32
