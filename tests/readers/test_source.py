"""Paths, streams, compression and size limits."""

import gzip
import io
import lzma
import sys

import pytest

from gpublas import InputError, read_graph
from gpublas.graph import limits
from tests.readers.support import read

GSET = b"3 2\n1 2 1\n2 3 5\n"


def test_reads_a_path_standard_input_and_a_text_stream(tmp_path, monkeypatch):
    path = tmp_path / "g"
    path.write_bytes(gzip.compress(GSET))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(lzma.compress(GSET))))
    graphs = [read_graph(source) for source in (path, str(path), "-", io.StringIO(GSET.decode()))]
    assert [graph.total_weight for graph in graphs] == [6] * 4
    assert [graph.details.get("compression") for graph in graphs] == ["gzip", "gzip", "xz", None]
    assert all(graph.read_seconds > 0 for graph in graphs)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match=f"{path.name}: cannot be read"):
            read_graph(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "empty"),
        (gzip.compress(GSET)[:-9], "gzip data is cut short"),
        (lzma.compress(GSET)[:30] + bytes(60), "xz data is damaged"),
        (b"PK\x05\x06" + bytes(18), "zip archive"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b'{"nodes": [1, 2]}', "JSON"),
        (GSET * 9 + b"\0", "line 28: it holds binary data"),
    ],
)
def test_refuses(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "xls"},
        {"repeats": "mean"},
        {"encoding": "klingon"},
        {"decimal": ";"},
        {"delimiter": "::"},
        {"ends": "a"},
        {"format": "gset", "weight": "cost"},
    ],
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(InputError, match=list(options)[-1]):
        read(GSET, **options)


def test_a_file_that_expands_too_far_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 2**20)
    with pytest.raises(InputError, match=r"more than 4 MiB.*the limit is 200 times"):
        read(gzip.compress(b"1 2\n" * 2**20) * 1000)


def test_a_file_past_the_byte_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    for content in (GSET * 10, gzip.compress(GSET * 10)):
        with pytest.raises(InputError, match="the limit is 100"):
            read(content)
