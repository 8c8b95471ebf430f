"""The entry point. It imports nothing heavy, so that Ctrl-C is handled from the first moment."""

import gc
import os
import signal
import sys

from gpublas_cli.output import terminal
from gpublas_cli.status import Status

# Importing Numba makes many objects and no garbage; collecting less often starts us sooner.
ALLOCATIONS_PER_COLLECTION = 200_000


def main() -> None:
    """Run the command line and exit."""
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)
    terminal.prepare()
    # An import can swallow a KeyboardInterrupt, or turn it into another error.
    usual = signal.signal(signal.SIGINT, _leave_at_once)
    from gpublas_cli.commands.table import app

    try:
        signal.signal(signal.SIGINT, usual)
        app(prog_name="gpublas")
    except KeyboardInterrupt:
        _leave_at_once()
    except OSError as error:  # from printing the help or the version
        terminal.tell(f"Error: {error.strerror}")
        sys.exit(Status.BAD_INPUT)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        terminal.finish()
        gc.freeze()  # Spares the collection at exit.


def _leave_at_once(*_: object) -> None:
    terminal.tell("Interrupted.")
    os._exit(Status.INTERRUPTED)
