"""What an instance is called in a table."""

import re

from gpublas.readers.text.source import COMPRESSED_SUFFIXES

_FORMATS = (".clq.b", ".clq", ".col.b", ".col", ".graph", ".mtx", ".edges", ".txt", ".csv", "")
SUFFIXES = tuple(kind + packing for kind in _FORMATS for packing in ("", *COMPRESSED_SUFFIXES))


def short_name(path: str) -> str:
    """A file's name without its folder and the usual suffixes."""
    name = re.split(r"[/\\]", path)[-1]
    return min((name.removesuffix(suffix) for suffix in SUFFIXES), key=len) or name
