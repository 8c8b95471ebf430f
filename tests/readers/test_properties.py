"""Random graphs in every format: whole, compressed, re-encoded, cut off and garbled."""

import bz2
import contextlib
import gzip
import lzma

import numpy as np
import pytest

from gpublas import InputError
from gpublas.readers.text import blocks as text
from tests.readers import support
from tests.readers.support import WRITERS, edges_of, random_graph, read, written

TEXT_FORMATS = [name for name in WRITERS if name not in ("npz", "dimacs-binary")]
LARGE_SEED = 3


def numbered_edges(graph, name):
    def number(label):
        return int(str(label).removeprefix("v")) + (name in support.FROM_ZERO)

    return {tuple(sorted(map(number, pair))): w for pair, w in edges_of(graph).items()}


@pytest.mark.parametrize("name", WRITERS)
def test_a_written_graph_is_detected_and_read_back(name):
    for seed in range(30):
        vertices, edges = random_graph(seed)
        graph = read(written(name, seed))
        expected = dict.fromkeys(edges, 1) if name in support.UNWEIGHTED else edges
        assert numbered_edges(graph, name) == expected, seed
        assert graph.format == name.split()[0]
        assert graph.vertices == vertices or name in support.WITHOUT_ISOLATED_VERTICES


@pytest.mark.parametrize("name", WRITERS)
def test_naming_the_format_or_compressing_changes_nothing(name):
    content = written(name, LARGE_SEED)
    digest = read(content).digest
    assert read(content, format=name.split()[0].upper()).digest == digest
    for module in (gzip, bz2, lzma):
        assert read(module.compress(content)).digest == digest


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_encodings_line_ends_and_block_size_change_nothing(name, monkeypatch):
    content = written(name, LARGE_SEED).decode()
    expected = edges_of(read(content))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be"):
        assert edges_of(read(content.encode(encoding))) == expected, encoding
    for line_end in ("\r\n", "\r", "\r\r\n", " \n"):
        assert edges_of(read(content.replace("\n", line_end))) == expected
    monkeypatch.setattr(text, "BLOCK_BYTES", 50)
    assert edges_of(read(content)) == expected


@pytest.mark.parametrize("has_counts", [False, True])
@pytest.mark.parametrize("row", ["{} {}\n", "{} {} {}\n"])
def test_a_small_table_of_numbers_is_never_misread_in_silence(row, has_counts):
    rng = np.random.default_rng(2)
    for seed in range(0, 300, 2):
        vertices, edges = random_graph(seed)
        first = int(rng.integers(2))
        pairs = [(rng.permutation(pair) - first).tolist() for pair in edges]
        counts = f"{vertices} {len(pairs)}\n" * has_counts
        content = counts + "".join(row.format(*pair, 1) for pair in pairs)
        try:
            graph = read(content)
        except InputError as error:
            is_told = "--format" in str(error)
        else:
            is_told = support.has_note(graph, "--")
            is_told |= set(edges_of(graph)) == {tuple(sorted(pair)) for pair in pairs}
        assert is_told, content


@pytest.mark.parametrize("name", WRITERS)
def test_a_garbled_file_gives_a_graph_or_a_clear_error(name):
    rng = np.random.default_rng(1)
    for seed in range(60):
        with contextlib.suppress(InputError):
            content = support.garbled(written(name, seed), rng)
            graph = read(content, format=None if seed % 3 else name.split()[0], repeats="first")
            assert ((graph.tails < graph.heads) & (graph.heads < graph.vertices)).all()
            assert np.isfinite(graph.weights).all()


@pytest.mark.parametrize("name", sorted(set(WRITERS) - {"edgelist", "csv", "tsv", "pajek"}))
def test_a_format_that_can_tell_refuses_a_file_that_is_cut_off(name):
    content = written(name, LARGE_SEED)
    for share in (0.31, 0.62, 0.83):
        with pytest.raises(InputError, match=r"^cut\.dat"):
            read(content[: int(share * len(content))], "cut.dat")
