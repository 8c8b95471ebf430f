"""How the anneals of a run grow, so that a search needs no budget in advance."""

from gpublas_kernels.compiler.jit import inline

_MOST_DOUBLINGS = 30


@inline
def geometric(first: int, doublings: int) -> int:
    """Geometric restarts (Walsh, 1999): all earlier lengths add up to less than the next."""
    return first << min(max(doublings, 0), _MOST_DOUBLINGS)


@inline
def ruler(first: int, count: int) -> int:
    """For counts from 1: `first` times 1, 2, 1, 4, 1, 2, 1, 8, ...

    Each length gets the same time in all, as with Luby, Sinclair and Zuckerman (1993).
    """
    return first * (count & -count)
