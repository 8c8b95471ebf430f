"""Reading literal files, and writing small graphs in every format."""

import io

import networkx as nx
import numpy as np
import scipy.sparse as sp

from gpublas import read_graph
from gpublas.graph.wording import command_line


def as_file(content, name=None):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name
    return stream


def read(content, name=None, **options):
    with command_line():
        return read_graph(as_file(content, name), **options)


def edges_of(graph):
    """{(label, label): weight}, with each pair in sorted order."""
    pairs = zip(graph.labels_of(graph.tails), graph.labels_of(graph.heads), strict=True)
    return dict(zip(map(tuple, map(sorted, pairs)), graph.weights.tolist(), strict=True))


def has_note(graph, words):
    return any(words in note for note in graph.notes)


def random_graph(seed):
    """A vertex count and {(u, v): weight}, from 1. Odd seeds have real weights."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7 if seed % 3 else 30))
    density = rng.uniform(0.2, 1)
    pairs = [(u, v) for v in range(1, n + 1) for u in range(1, v) if rng.random() < density]
    pairs = [pairs[i] for i in rng.permutation(len(pairs))] or [(1, 2)]
    weights = rng.normal(size=len(pairs)) if seed % 2 else rng.choice([-3, 1, 2, 40], len(pairs))
    return n, dict(zip(pairs, weights.tolist(), strict=True))


def _rows(edges, pattern):
    return "".join(pattern.format(u=u, v=v, w=w) + "\n" for (u, v), w in edges.items())


def _matrix(n, edges):
    matrix = np.zeros((n, n), np.array(list(edges.values())).dtype)
    for (u, v), w in edges.items():
        matrix[u - 1, v - 1] = matrix[v - 1, u - 1] = w
    return matrix


def _networkx(n, edges):
    graph = nx.Graph()
    graph.add_nodes_from(range(1, n + 1))
    graph.add_weighted_edges_from((*pair, w) for pair, w in edges.items())
    return graph


def _metis(n, edges, weighted=True):
    lines = [
        " ".join(f"{v + 1} {w}" if weighted else f"{v + 1}" for v, w in enumerate(row) if w)
        for row in _matrix(n, edges).tolist()
    ]
    return f"{n} {len(edges)}{' 1' * weighted}\n" + "\n".join(lines) + "\n"


def _binary_dimacs(n, edges):
    preamble = f"c random\np edge {n} {len(edges)}\n"
    rows = (np.packbits(row[: i + 1] != 0).tobytes() for i, row in enumerate(_matrix(n, edges)))
    return f"{len(preamble)}\n{preamble}".encode() + b"".join(rows)


def saved(save, value, kind=io.BytesIO):
    stream = kind()
    save(stream, value)
    return stream.getvalue()


def _labelled_matrix(n, edges):
    rows = [[f"v{i + 1}", *row] for i, row in enumerate(_matrix(n, edges).tolist())]
    table = [["", *(row[0] for row in rows)], *rows]
    return "".join(",".join(map(str, row)) + "\n" for row in table)


def _mtx_array(n, edges):
    values = _matrix(n, edges)[np.triu_indices(n)].tolist()
    return f"%%MatrixMarket matrix array real symmetric\n{n} {n}\n" + "\n".join(map(str, values))


WRITERS = {
    "gset": lambda n, e: f"{n} {len(e)}\n" + _rows(e, "{u} {v} {w}"),
    "dimacs": lambda n, e: f"c random\np edge {n} {len(e)}\n" + _rows(e, "e {u} {v} {w}"),
    "dimacs-binary": _binary_dimacs,
    "pace": lambda n, e: f"p tw {n} {len(e)}\n" + _rows(e, "{u} {v}"),
    "mtx": lambda n, e: (
        f"%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {len(e)}\n"
        + _rows(e, "{v} {u} {w}")
    ),
    "mtx-array": _mtx_array,
    "metis": _metis,
    "metis unweighted": lambda n, e: _metis(n, e, weighted=False),
    "edgelist": lambda n, e: _rows(e, "{u} {v} {w}"),
    "snap": lambda n, e: f"# Nodes: {n} Edges: {len(e)}\n" + _rows(e, "{u}\t{v}"),
    "konect": lambda n, e: f"% sym signed\n% {len(e)} {n} {n}\n" + _rows(e, "{u} {v} {w}"),
    "csv": lambda n, e: "Source,Target,Weight\n" + _rows(e, '"v{u}",v{v},{w}'),
    "tsv": lambda n, e: _rows(e, "v{u}\tv{v}\t{w}"),
    "matrix": _labelled_matrix,
    "npz": lambda n, e: saved(sp.save_npz, sp.csr_array(_matrix(n, e))),
    "graphml": lambda n, e: "\n".join(nx.generate_graphml(_networkx(n, e))),
    "gml": lambda n, e: "\n".join(nx.generate_gml(_networkx(n, e))),
    "pajek": lambda n, e: "\n".join(nx.generate_pajek(_networkx(n, e))),
    "graph6": lambda n, e: nx.to_graph6_bytes(_networkx(n, e), header=False),
}
UNWEIGHTED = ("dimacs-binary", "pace", "metis unweighted", "snap", "graph6")
FROM_ZERO = ("npz", "graph6")
WITHOUT_ISOLATED_VERTICES = ("edgelist", "csv", "tsv")


def written(name, seed):
    """A random graph in this format, as bytes."""
    content = WRITERS[name](*random_graph(seed))
    return content.encode() if isinstance(content, str) else content


def garbled(content, rng):
    """The content cut off, or with a few pieces deleted, repeated or replaced."""
    junk = [b"", b"\n", b" ", b'"', b",", b"-", b".", b"#", b"0", b"7", b"x", b"\xff", b"\0"]
    junk += [b"nan", b"9" * 25, b"1e999", b"\t", b";", b"*", b"{"]
    if rng.random() < 0.3:
        return content[: rng.integers(len(content))]
    for _ in range(rng.integers(1, 4)):
        start = int(rng.integers(min(len(content), rng.choice([30, 10**6])) + 1))
        resume = max(start + int(rng.integers(-2, 4)), 0)
        content = content[:start] + junk[rng.integers(len(junk))] + content[resume:]
    return content
