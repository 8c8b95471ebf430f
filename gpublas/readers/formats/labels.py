"""From the labels in an edge list to vertex indices."""

from collections.abc import Sequence

import numpy as np

from gpublas.readers.text.numbers import MINUS, PLUS, ZERO, parse_integers
from gpublas.readers.text.rows import MAX_WORD_BYTES, Cells
from gpublas.readers.text.word_table import WordTable

# A table over the whole span of the labels is used while it is no larger than the edge list.
MIN_TABLE_SIZE = 2**16
# A very long name is replaced by this byte, which UTF-8 lacks, and a number.
LONG_MARK = 0xFF


def integer_labels(cells: Cells) -> np.ndarray | None:
    """The labels as integers, if each would be written back the same: 7, but not 007 or +7."""
    values, good = parse_integers(cells)
    initials = cells.initials
    if (initials > ZERO).all():
        return values if good.all() else None
    leading = np.frombuffer(cells.data, np.uint8).take(cells.starts + (initials == MINUS))
    is_padded = (leading == ZERO) & (cells.ends - cells.starts > 1)
    return values if (good & ~is_padded & (initials != PLUS)).all() else None


def index_integers(
    tails: np.ndarray, heads: np.ndarray
) -> tuple[Sequence[int], np.ndarray, np.ndarray]:
    """The integers that occur, in ascending order, and the index of each tail and head."""
    if not tails.size:
        return (), tails, heads
    low, high = int(min(tails.min(), heads.min())), int(max(tails.max(), heads.max()))
    if high - low < max(2 * tails.size, MIN_TABLE_SIZE):
        present = np.zeros(high - low + 1, bool)
        present[tails - low] = present[heads - low] = True
        index = np.cumsum(present, dtype=np.int32) - 1
        labels = range(low, high + 1) if present.all() else (np.flatnonzero(present) + low).tolist()
        return labels, index[tails - low], index[heads - low]
    table = WordTable()
    sides = [
        table.indices(side.astype(np.int64, copy=False).view(np.uint64)[:, None])
        for side in (tails, heads)
    ]
    values = table.words[:, 0].view(np.int64)
    order = np.argsort(values)
    rank = _ranks(order)
    return values[order].tolist(), rank[sides[0]], rank[sides[1]]


class Names:
    """Gives each distinct field a provisional index."""

    def __init__(self) -> None:
        self._table = WordTable()
        self._long: dict[bytes, int] = {}

    def of_pairs(self, tails: Cells, heads: Cells) -> tuple[np.ndarray, np.ndarray]:
        """The indices of both ends of each edge."""
        starts = np.column_stack([tails.starts, heads.starts]).ravel()
        ends = np.column_stack([tails.ends, heads.ends]).ravel()
        cells = Cells(tails.data, starts, ends, starts)
        long = np.flatnonzero(ends - starts > MAX_WORD_BYTES)
        numbers = [self._long.setdefault(field, len(self._long)) for field in cells[long].tolist()]
        ends[long] = starts[long]
        words = cells.words()
        words[long, 0] = np.array(numbers, np.uint64) << 8 | LONG_MARK
        indices = self._table.indices(words)
        return indices[::2], indices[1::2]

    def in_order(self) -> tuple[list[str], np.ndarray]:
        """The names as they first appeared, and the place among them of each index."""
        long, order = list(self._long), np.argsort(self._table.firsts)
        words = self._table.words.take(order, axis=0)
        fields = words.view(f"S{8 * words.shape[1]}").ravel().tolist()
        for index in np.flatnonzero(words[:, 0] & 0xFF == LONG_MARK).tolist():
            fields[index] = long[words[index, 0] >> 8]
        return list(map(bytes.decode, fields)), _ranks(order)


def _ranks(order: np.ndarray) -> np.ndarray:
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    return ranks
