"""A hash table that looks up thousands of keys at once. A dict takes them one by one."""

from functools import reduce

import numpy as np

FREE = -1
SLOTS_PER_KEY = 4
KEYS_PER_STEP = 2**15
GOLDEN_RATIO = 0x9E3779B97F4A7C15


class WordTable:
    """Numbers distinct rows of uint64, by open addressing. Trailing zeros do not count."""

    def __init__(self) -> None:
        self._slots = np.zeros(0, np.int32)
        self._words = np.zeros((0, 1), np.uint64)
        self._firsts = np.zeros(0, np.int64)
        self._count = self._seen = 0

    @property
    def words(self) -> np.ndarray:
        """The row of each index."""
        return self._words[: self._count]

    @property
    def firsts(self) -> np.ndarray:
        """For each index, how many rows were looked up before its own first was."""
        return self._firsts[: self._count]

    def indices(self, words: np.ndarray) -> np.ndarray:
        """The index of each row. New rows get new indices, in no particular order."""
        indices = np.empty(len(words), np.int32)
        for start in range(0, len(words), KEYS_PER_STEP):
            step = slice(start, start + KEYS_PER_STEP)
            self._reserve(*words[step].shape)
            self._look_up(_widened(words[step], self._words.shape[1]), indices[step])
        return indices

    def _look_up(self, words: np.ndarray, indices: np.ndarray) -> None:
        slots, pending = self._home(words), np.arange(len(words))
        while pending.size:
            found = self._slots.take(slots)
            if (free := np.flatnonzero(found == FREE)).size:
                winners = free[self._first_claims(slots[free])]
                new = slice(self._count, self._count + len(winners))
                self._slots[slots[winners]] = np.arange(new.start, new.stop)
                self._words[new] = words.take(winners, axis=0)
                self._firsts[new] = pending[winners] + self._seen
                self._count = new.stop
                found[free] = self._slots.take(slots[free])
            indices[pending] = found
            differences = (self._words.take(found, axis=0) ^ words).T
            other = np.flatnonzero(reduce(np.bitwise_or, differences) != 0)
            words, pending = words.take(other, axis=0), pending[other]
            slots = (slots[other] + 1) % len(self._slots)
        self._seen += len(indices)

    def _first_claims(self, slots: np.ndarray) -> np.ndarray:
        """Which of these free slots are named for the first time. Leaves scratch values in them."""
        claims = np.arange(-len(slots), 0, dtype=np.int32) + FREE
        np.minimum.at(self._slots, slots, claims)
        return self._slots.take(slots) == claims

    def _home(self, words: np.ndarray) -> np.ndarray:
        hashes = np.zeros(len(words), np.uint64)
        for column in words.T[::-1]:
            hashes ^= column
            hashes *= GOLDEN_RATIO
            hashes ^= hashes >> 32
        hashes *= GOLDEN_RATIO
        return (hashes >> 65 - len(self._slots).bit_length()).view(np.int64)

    def _reserve(self, rows: int, width: int) -> None:
        self._words = _widened(self._words, width)
        if self._count + rows <= len(self._words):
            return
        capacity = 1 << (self._count + rows).bit_length()
        self._words = np.pad(self.words, ((0, capacity - self._count), (0, 0)))
        self._firsts = np.pad(self.firsts, (0, capacity - self._count))
        self._slots = np.full(SLOTS_PER_KEY * capacity, FREE, np.int32)
        slots, pending = self._home(self.words), np.arange(self._count)
        while pending.size:
            free = self._slots[slots] == FREE
            self._slots[slots[free]] = pending[free]
            lost = self._slots[slots] != pending
            slots, pending = (slots[lost] + 1) % len(self._slots), pending[lost]


def _widened(words: np.ndarray, width: int) -> np.ndarray:
    return np.pad(words, ((0, 0), (0, width - words.shape[1]))) if width > words.shape[1] else words
