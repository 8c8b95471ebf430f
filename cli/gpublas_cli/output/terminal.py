"""Plain text on stdout and stderr. There is no markup, so a label such as [red] stays as it is."""

import contextlib
import io
import os
import re
import sys
from collections.abc import Iterable, Sequence

CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

Row = tuple[str, str]


def prepare() -> None:
    """Survive a closed stream, and an encoding that lacks a label's letters."""
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.TextIOWrapper(io.BytesIO()))
        elif name != "stdin" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def finish() -> None:
    """Drop output that cannot be written, or Python would complain about it as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(text: str) -> None:
    """Print an answer on stdout."""
    print(_printable(text), flush=True)


def tell(message: str) -> None:
    """Print a message on stderr."""
    draw(_printable(message) + "\n")


def draw(text: str) -> None:
    """Write to stderr as given. Losing stderr is no reason to lose a search."""
    with contextlib.suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()


def tell_notes(notes: Iterable[str]) -> None:
    """Print what the library has to say about the input or the search."""
    for note in notes:
        tell(f"Note: {note}")


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    show("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


def counted(count: int, one: str, many: str | None = None) -> str:
    """Such as "1 edge" and "2,000 edges"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _printable(text: str) -> str:
    return CONTROL_CHARACTERS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
