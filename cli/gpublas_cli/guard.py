"""Turns every way in which a command can fail into one message and an exit status."""

import contextlib
import logging
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import typer

from gpublas import GpublasError, InfeasibleError
from gpublas.engine.interrupt import was_interrupt
from gpublas_cli.output.terminal import tell
from gpublas_cli.status import Status

DEBUG_VARIABLE = "GPUBLAS_DEBUG"


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command, without tracebacks."""

    @wraps(command)
    def run(*args: Any, **options: Any) -> None:
        if not os.environ.get(DEBUG_VARIABLE):
            # Dask logs tracebacks of its own, such as while it tries to reach a lost scheduler.
            logging.disable(logging.ERROR)
        try:
            command(*args, **options)
        except typer.Exit:
            raise
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get(DEBUG_VARIABLE):
                traceback.print_exc()
            status, message = _explain(error)
            if message:
                tell(message)
            raise typer.Exit(status) from None
        finally:
            logging.disable(logging.NOTSET)

    return run


def _explain(error: BaseException) -> tuple[Status, str]:
    if was_interrupt(error):
        return Status.INTERRUPTED, "Interrupted."
    match error:
        case BrokenPipeError():
            return Status.BROKEN_PIPE, ""
        case InfeasibleError():
            return Status.INFEASIBLE, f"No solution: {error}"
        case GpublasError():
            return Status.BAD_INPUT, f"Error: {error}"
        case MemoryError():
            return Status.BAD_INPUT, f"Error: out of memory. {error}".rstrip()
        case OSError(strerror=str(cause), filename=name):
            return Status.BAD_INPUT, f"Error: {name}: {cause}" if name else f"Error: {cause}"
    return Status.FAULT, (
        f"Error: a fault in gpublas ({type(error).__name__}: {error}). Please report it, with the "
        f"output of `gpublas doctor` and of this command under {DEBUG_VARIABLE}=1."
    )


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C, so that a second one cannot cost the result that the first one kept."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
