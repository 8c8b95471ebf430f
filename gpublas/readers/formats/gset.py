"""Gset, rudy, MQLib and Biq Mac: a line `vertices edges`, then `tail head weight` from 1."""

from gpublas.readers.formats.entries import Entries, NumberedEdges
from gpublas.readers.text.blocks import Text
from gpublas.readers.text.numbers import check_declared_size, read_sizes


def read_gset(text: Text) -> Entries:
    """The weights may be left out."""
    header = text.first_row("its header")
    vertices, declared = read_sizes(*header, "the numbers of vertices and edges", (2,))
    check_declared_size(header.line, vertices, declared)
    edges = NumberedEdges(text, vertices)
    for rows in text.after(header.line).blocks():
        edges.add_rows(rows)
    text.check_count(edges.count, declared)
    return edges.numbered()
