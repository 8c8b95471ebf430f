"""Lets the processes that want the same kernel take turns, so that only the first compiles it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

PATIENCE_SECONDS = 600
"""A process that keeps its turn for longer is taken to be stuck."""


@contextmanager
def turn(lock: Path | None) -> Iterator[None]:
    """Hold the lock. Where that is impossible, go on without it."""
    with ExitStack() as stack:
        if lock:
            with suppress(OSError, NotImplementedError):  # `filelock.Timeout` is an OSError
                stack.enter_context(filelock.FileLock(lock, timeout=PATIENCE_SECONDS))
        yield


def is_taken(lock: Path | None) -> bool:
    """Whether another holds the lock now."""
    if lock:
        with suppress(OSError, NotImplementedError):
            try:
                filelock.FileLock(lock, timeout=0).acquire().lock.release()
            except filelock.Timeout:
                return True
    return False
