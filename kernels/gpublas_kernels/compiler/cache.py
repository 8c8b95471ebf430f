"""Keeps compiled kernels on disk, and compiles entry points for the CPU.

Numba's own cache watches only the file of the entry point, and needs a writable folder at import.
Here the key covers every source file of this package, and a missing folder only costs time.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Hashable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

_loaded: dict[Hashable, CompileResult] = {}


def cache_folder() -> Path | None:
    """Where compiled kernels are kept: $GPUBLAS_CACHE, or the user's cache folder."""
    if chosen := os.environ.get("GPUBLAS_CACHE"):
        return Path(chosen) / "kernels"
    import platformdirs

    try:
        return platformdirs.user_cache_path("gpublas") / "kernels"
    except (KeyError, RuntimeError):  # no home folder
        return None


@cache
def sources_digest(package: Path = Path(__file__).parents[1]) -> str:
    """Changes with any edit to a source file of the package."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def describe(value: Any) -> Hashable:
    """All that decides the Numba type of a value."""
    name = f"{type(value).__module__}.{type(value).__name__}"
    if isinstance(value, tuple):
        return (name, *map(describe, value))
    if isinstance(value, np.ndarray):
        return (str(value.dtype), value.ndim, value.flags.c_contiguous, value.flags.writeable)
    return name


def key_for(function: Callable[..., Any], arguments: tuple[Any, ...], target: Hashable) -> str:
    """Names the code for arguments of these types. `target` is all else that it depends on."""
    variant = (function.__module__, function.__name__, describe(arguments))
    sources = (sources_digest(), _file_digest(function.__code__.co_filename))
    versions = (numba.__version__, np.__version__, sys.version)
    return hashlib.sha256(repr((variant, sources, versions, target)).encode()).hexdigest()[:32]


@cache
def _file_digest(filename: str) -> str:
    """An entry point may lie outside the package."""
    try:
        return hashlib.sha256(Path(filename).read_bytes()).hexdigest()
    except OSError:
        return ""


def read(name: str) -> bytes | None:
    """The content of a cache file, unless it is missing or damaged."""
    if (folder := cache_folder()) is None:
        return None
    try:
        data = (folder / name).read_bytes()
    except OSError:
        return None
    checksum, content = data[:32], data[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def write(name: str, content: bytes) -> None:
    """Store a cache file in one step, if the folder allows it."""
    if (folder := cache_folder()) is None:
        return
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch) / name
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / name)


def compiled(
    function: Callable[..., None], arguments: tuple[Any, ...], announce: Callable[[], None]
) -> Callable[..., None]:
    """Machine code for `function` that releases the GIL.

    It must be called with arguments of exactly the types of `arguments`; nothing checks that.
    `announce` is called first if there is compiling to do.
    """
    variant = (function.__module__, function.__name__, describe(arguments))
    if variant not in _loaded:
        with global_compiler_lock:
            if variant not in _loaded:
                _loaded[variant] = _load_or_compile(function, arguments, announce)
    return _loaded[variant].entry_point


def _load_or_compile(
    function: Callable[..., None], arguments: tuple[Any, ...], announce: Callable[[], None]
) -> CompileResult:
    machine = cpu_target.target_context.codegen().magic_tuple()
    name = f"{key_for(function, arguments, (machine, numba.config.BOUNDSCHECK))}.kernel"
    if stored := read(name):
        return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(stored))
    announce()
    signature = tuple(map(numba.typeof, arguments))
    options = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    result = numba.njit(signature, **options)(function).overloads[signature]
    write(name, serialize.dumps(result._reduce()))
    return result
