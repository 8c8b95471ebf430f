"""The one graph in a zip or tar archive, which is opened in memory."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from typing import Any

from gpublas.errors import InputError

OFFICE_MARKS = {"[Content_Types].xml", "mimetype"}
NO_DATA = re.compile(
    r"(^|/)(\.[^./]|__MACOSX/|(read_?me|licen[cs]e|copying)(\.[^/]*)?$)"
    r"|\.(html?|md|pdf|bib|cff|png|jpe?g)$",
    re.IGNORECASE,
)
GRAPH = re.compile(r"(^|/)out\.[^/]*$|\.(mtx|edges|edgelist|clq|col|graph|graphml|gml|gexf|net)$")
MAX_NAMED = 5


def unpack(data: bytes, read: Callable[[Any], bytes]) -> tuple[str, bytes, list[str]] | None:
    """The graph's name, what `read` gets from it, and the names of the other data files.

    None for NumPy's files and office documents, which are zip archives too.
    """
    kind = "zip" if data.startswith(b"PK") else "tar"
    try:
        if kind == "tar":
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="replace") as tar:
                name, others = _choose([file.name for file in tar if file.isfile() and file.size])
                return name, read(tar.extractfile(name)), others
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if all(name.endswith(".npy") for name in names) or OFFICE_MARKS.intersection(names):
                return None
            name, others = _choose([file.filename for file in archive.filelist if file.file_size])
            file = archive.getinfo(name)
            # `zipfile` expands the other methods in one piece, which no limit could stop.
            if file.flag_bits & 1 or file.compress_type > zipfile.ZIP_DEFLATED:
                raise InputError(f"{name} is encrypted, or not packed by Deflate; unpack it first")
            return name, read(archive.open(name)), others
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the {kind} archive is damaged or cut short: {error}") from None


def named(names: list[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:MAX_NAMED]) + ", ..." * (len(names) > MAX_NAMED)


def _choose(names: list[str]) -> tuple[str, list[str]]:
    files = [name for name in names if not NO_DATA.search(name)]
    if not files:
        raise InputError(f"the archive holds no graph{', only ' * bool(names)}{named(names)}")
    graphs = [name for name in files if GRAPH.search(name.lower())] or files
    # SuiteSparse keeps A/A_b.mtx, A/A_coord.mtx and the like beside the matrix A/A.mtx.
    main = next((name for name in graphs if re.search(r"(^|/)([^/]+)/\2\.mtx$", name)), None)
    graphs = [name for name in graphs if not (main and name.startswith(f"{main[:-4]}_"))]
    if len(graphs) > 1:
        raise InputError(f"the archive holds {named(graphs)}; unpack it, and pass the one to read")
    return graphs[0], [name for name in files if name != graphs[0]]
