"""Emulated device memory, with guard bytes that show an overrun."""

import numpy as np

ALIGNMENT = 256
GUARD_BYTES = 2048
NOISE = np.frombuffer(np.random.default_rng(0).bytes(1 << 19), np.uint8)
GUARD = NOISE[:GUARD_BYTES]


def aligned_bytes(count):
    raw = np.empty(count + ALIGNMENT, np.uint8)
    return raw[-raw.ctypes.data % ALIGNMENT :][:count]


class Allocation:
    """Bytes that start as garbage."""

    def __init__(self, size):
        self._memory = aligned_bytes(size + 2 * GUARD_BYTES)
        self._memory[:] = 0xCD
        self._guards = self._memory[:GUARD_BYTES], self._memory[-GUARD_BYTES:]
        for guard in self._guards:
            guard[:] = GUARD
        self.address, self.size = self._memory.ctypes.data + GUARD_BYTES, size

    def holds(self, address, size):
        return self.address <= address <= self.address + self.size - size

    def overrun(self):
        return any(guard.tobytes() != GUARD.tobytes() for guard in self._guards)
