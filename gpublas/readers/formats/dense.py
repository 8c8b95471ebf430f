"""A square table of numbers, with or without labels along its top and its side."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpublas.readers.formats.entries import Collector, Entries
from gpublas.readers.text.blocks import Row, Text
from gpublas.readers.text.numbers import WeightParser, is_number
from gpublas.readers.text.source import LineError


class Frame(NamedTuple):
    """The labels above the matrix, if any, and whether each row starts with its own."""

    names: list[str]
    has_side: bool


def find_frame(head: list[Row]) -> Frame:
    """Judge the labels from the first rows."""
    top, side = head[0].fields, [row.fields[0] for row in head[1:]]
    if side:
        # R leaves out the corner cell.
        names = top if len(head[1].fields) > len(top) else top[1:]
        is_plain = len(names) < len(top) and all(map(is_number, top))
        if side == names[: len(side)] and not (is_plain and len(set(names)) < len(names)):
            return Frame(names, True) if not is_plain or len(names) > 3 else Frame([], False)
    if all(map(is_number, top)):
        # Pandas numbers the columns that have no names.
        is_numbering = len(side) == len(top) > 3 and top == list(map(str, range(len(top))))
        return Frame(top if is_numbering else [], False)
    return Frame(top[1:], True) if top[0] == "" else Frame(top, False)


def read_dense(text: Text) -> Entries:
    """A zero or an empty cell is no edge."""
    first = text.first_row("its first row")
    names, has_side = find_frame(text.head)
    if text.options.header is not None and not (has_side and text.options.header):
        names, has_side = first.fields if text.options.header else [], False
    if len(set(names)) < len(names):
        raise LineError(first.line, "two columns have the same label")
    size = len(names or first.fields)
    edges, parse, seen = Collector(), WeightParser(text), 0
    for rows in (text.after(first.line) if names else text).blocks():
        widths = rows.widths - has_side
        fits = widths == size if text.delimiter == " " or not names else widths <= size
        rows.require(fits, f"expected {size:,} values, but found {{}}")
        numbers = np.arange(seen, seen + len(rows), dtype=np.int32)
        rows.require(numbers < size, f"{{}} follows the last of {size:,} rows")
        if has_side:
            side = rows.column(0)
            same = np.array([side.text(i) == names[seen + i] for i in range(len(rows))])
            side.require(same, "the row {} is not in the place that its column has")
        cells, columns = rows.cells()
        filled = np.flatnonzero((columns >= has_side) & (cells.ends > cells.starts))
        weights = parse(cells[filled])
        used = filled[weights != 0]
        tails, heads = np.repeat(numbers, rows.widths)[used], columns[used] - has_side
        edges.add(tails, heads.astype(np.int32), weights[weights != 0], cells.lines[used])
        seen += len(rows)
    text.check_count(seen, size, "rows")
    return replace(edges.entries(_labels(names) if names else range(size)), directed=True)


def _labels(names: list[str]) -> Sequence[Hashable]:
    are_integers = all(
        name.isdecimal() and len(name) < 19 and str(int(name)) == name for name in names
    )
    return [int(name) for name in names] if are_integers else names
