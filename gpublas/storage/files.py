"""Writing files so that a crash or a full disk never leaves half of one."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gpublas.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file with `data`, or raise InputError and leave it as it was.

    A symbolic link is followed, and a device or a pipe is written to, not replaced.
    """
    with _explained(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        target = _replaceable(path)
        with _draft_beside(target) as draft:
            if target.exists():
                with contextlib.suppress(OSError):  # Some file systems have no modes.
                    shutil.copymode(target, draft.name)
            draft.write(data)
            draft.flush()
            os.fsync(draft.fileno())
            draft.close()
            os.replace(draft.name, target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the InputError that `write_atomically` would raise after the work is done."""
    with _explained(path):
        if not _is_stream(Path(path)):
            with _draft_beside(_replaceable(path)) as draft:
                draft.write(b"\n")


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def _replaceable(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(path))
    if target.exists():
        if not target.is_file():
            raise OSError(None, "it is a folder" if target.is_dir() else "it is not a plain file")
        if not os.access(target, os.W_OK):
            raise OSError(None, "it is read-only")
    return target


@contextlib.contextmanager
def _draft_beside(target: Path) -> Iterator[BinaryIO]:
    # Not tempfile, whose files only their owner may read.
    path = target.with_name(f".gpublas-{os.urandom(8).hex()}.part")
    try:
        with path.open("xb") as draft:
            yield draft
    finally:
        with contextlib.suppress(OSError):
            path.unlink()


@contextlib.contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        causes: dict[int | None, str] = {
            errno.ENOSPC: "the disk is full",
            errno.ENOENT: "its folder does not exist",
        }
        cause = causes.get(error.errno) or (error.strerror or str(error)).lower()
        raise InputError(f"cannot write {os.fspath(path)}: {cause}") from error
