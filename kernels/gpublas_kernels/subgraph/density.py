"""The density test, from a table that the host works out in exact fractions."""

import numpy as np

from gpublas_kernels.compiler.jit import inline


@inline
def is_dense(needed: np.ndarray, size: int, inner: int) -> bool:
    """Whether a set has the edges that its size needs. Sizes past the table never have."""
    return size < len(needed) and inner >= needed[size]
