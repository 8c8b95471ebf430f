"""Calling the libraries that own a format."""

import importlib
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpublas.errors import InputError
from gpublas.readers.text.source import LineError


def library(name: str, what: str) -> Any:
    """An optional library, which has an extra of its name."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"reading {what} needs: pip install 'gpublas[{name}]'") from None


@contextmanager
def blaming(what: str, line: int | None = None) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an error with the line, if known."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"it is not valid {what}: {error}"
        if place := re.search(r"(?:: line | at \()(\d+)(, | col)", cause):
            line = int(place[1])
        raise (InputError(cause) if line is None else LineError(line, cause)) from None
