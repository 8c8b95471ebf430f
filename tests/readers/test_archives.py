"""Zip and tar archives that hold one graph."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest

from gpublas import InputError
from gpublas.graph import limits
from tests.readers.support import WRITERS, edges_of, garbled, has_note, read, written

MTX = b"%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"
VECTOR = b"%%MatrixMarket matrix array real general\n3 1\n1\n2\n3\n"
PATH = {(1, 2): 1, (2, 3): 1}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return stream.getvalue()


def tarred(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            member.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def tar_gz(files):
    return gzip.compress(tarred(files), mtime=0)


each_kind = pytest.mark.parametrize("pack", [zipped, tarred, tar_gz])


@each_kind
@pytest.mark.parametrize(
    ("member", "beside", "unread"),
    [
        ("g.mtx", ["readme.html"], None),
        ("./g/g", ["./g/", "./g/._g", "__MACOSX/g/x", ".DS_Store", "LICENSE.txt"], None),
        ("citation-network.mtx", ["README"], None),
        ("A/A.mtx", ["A/A_b.mtx", "A/A_nodename.txt"], "A/A_b.mtx, A/A_nodename.txt"),
        ("g.edges", ["g.node_labels", "readme.html"], "g.node_labels"),
        ("g/out.g", ["g/meta.g", "g/README.g"], "g/meta.g"),
    ],
)
def test_the_graph_is_found_among_other_files(pack, member, beside, unread):
    others = {name: b"" if name.endswith("/") else VECTOR for name in beside}
    graph = read(pack({**others, member: MTX}))
    assert (edges_of(graph), graph.details["member"]) == (PATH, member)
    note = f"{member} was read from the archive, and not {unread}"
    assert graph.notes == ((note,) if unread else ())


@each_kind
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_reads_as_it_does_unpacked(pack, name):
    content = written(name, seed=3)
    plain = read(content)
    for files in ({"g": content}, {"g.gz": gzip.compress(content)}):
        graph = read(pack(files))
        assert (graph.format, graph.digest, graph.notes) == (
            plain.format,
            plain.digest,
            plain.notes,
        )


def test_the_member_s_name_settles_a_doubt():
    assert read(zipped({"g.edges": "3 2\n1 2\n2 3\n"}), "g.gset").format == "edgelist"
    assert has_note(read(zipped({"q.sparse": "2 1\n1 2 5\n"})), "QUBO")


@each_kind
@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a.mtx", "a_2.mtx"], "holds a.mtx, a_2.mtx; unpack it"),
        (["A/A.mtx", "B/B.mtx"], "holds A/A.mtx, B/B.mtx; unpack it"),
        ([f"G{i}" for i in range(9)], r"holds G0, G1, G2, G3, G4, \.\.\.; unpack it"),
        (["readme.html"], "holds no graph, only readme.html"),
    ],
)
def test_several_graphs_or_none_are_refused(pack, names, message):
    with pytest.raises(InputError, match=message):
        read(pack(dict.fromkeys(names, MTX)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"g": MTX})[:-30], "zip archive is damaged or cut short"),
        (zipped({"g": MTX}, zipfile.ZIP_STORED).replace(b"3 2\nPK", b"3 1\nPK"), "damaged"),
        (tarred({"g": MTX})[:540], "tar archive is damaged or cut short"),
        (zipped({"g": MTX}, zipfile.ZIP_BZIP2), "not packed by Deflate; unpack it first"),
        (zipped({"[Content_Types].xml": "<a/>", "xl/workbook.xml": "<a/>"}), "workbook"),
        (zipped({"g": MTX.replace(b"2 1", b"2 x")}), "line 3: 'x' is not a vertex"),
    ],
    ids=["cut zip", "checksum", "cut tar", "bzip2", "workbook", "line"],
)
def test_refuses(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@each_kind
def test_a_garbled_archive_is_read_or_refused(pack):
    rng, content, refused = np.random.default_rng(1), pack({"g.mtx": MTX}), 0
    for _ in range(100):
        try:
            read(garbled(content, rng))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    "pack", [zipped, tar_gz, lambda files: zipped({"g.gz": gzip.compress(files["g"])})]
)
def test_an_archive_keeps_to_the_limits(pack, monkeypatch):
    content = pack({"g": b"1 2\n" * 2**22})
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 2**20)
    with pytest.raises(InputError, match=r"more than 4 MiB.*the limit is 200 times"):
        read(content)
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="4,194,304 bytes, and the limit is 1,048,576"):
        read(content)


@each_kind
def test_nothing_is_unpacked_to_disk(pack, tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr("tempfile.tempdir", str(folder / "absent"))
    assert edges_of(read(pack({"../g.mtx": MTX}))) == PATH
    assert list(tmp_path.rglob("*")) == [folder]
