"""A kernel's arguments, packed once in the form in which the driver takes them."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpublas.engine.backends.cuda.memory import Buffer

SLOT_BYTES = 8


class Parameters:
    """One slot for each scalar, and a table of their addresses. The driver copies them at launch.

    A narrow value lies at the start of its slot, where the driver reads as much as it needs.
    """

    def __init__(self, sample: tuple[Any, ...], arguments: tuple[Any, ...]) -> None:
        self.buffers = [leaf for leaf in _leaves(arguments) if isinstance(leaf, Buffer)]
        pairs = zip(_leaves(sample), _leaves(arguments), strict=True)
        self._slots = np.frombuffer(bytearray().join(_pack(*pair) for pair in pairs), np.int64)
        self._table = self._slots.ctypes.data + SLOT_BYTES * np.arange(len(self._slots), dtype="u8")
        self.address = self._table.ctypes.data
        integers = len(sample[-1]) if isinstance(sample[-1], tuple) else 0
        self._last = struct.Struct(f"{integers}q")
        self._last_offset = self._slots.nbytes - self._last.size

    def set_last(self, last: tuple[int, ...]) -> None:
        """Replace the last argument, which is a flat tuple of integers."""
        self._last.pack_into(self._slots.data, self._last_offset, *last)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for member in value:
            yield from _leaves(member)
    else:
        yield value


def _pack(sample: Any, value: Any) -> bytes:
    if not isinstance(sample, np.ndarray):
        return np.array(value, type(sample)).tobytes().ljust(SLOT_BYTES, b"\0")
    if not isinstance(value, Buffer):
        raise TypeError(f"the kernel takes a buffer in place of a {type(value).__name__}")
    if (value.dtype, len(value.shape)) != (sample.dtype, sample.ndim):
        raise TypeError(
            f"the kernel takes {sample.dtype} in {sample.ndim} dimensions, "
            f"not {value.dtype}{value.shape}"
        )
    # Numba's array: two pointers that a kernel does not use, then these.
    size = value.dtype.itemsize
    words = [0, 0, value.nbytes // size, size, value.address, *value.shape, *value.strides]
    return np.array(words, np.uint64).tobytes()
