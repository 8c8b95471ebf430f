"""All that we take from inside Numba, which only saves time. Plain Numba stands in elsewhere.

Numba optimises each function and emits its machine code, with all that it calls inlined, so a
helper that lies five calls deep is compiled six times over. Helpers are never called by themselves,
so here they are compiled only as far as is needed to link them.
"""

import pickle
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba.core import serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

_reduce, _rebuild = CompileResult._reduce, CompileResult._rebuild
_kept_alive: list[CompileResult] = []


class _Fragment(JITCodeLibrary):
    """LLVM IR without machine code, and so without an address or an environment to set."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class HelperCompiler(Compiler):
    """Numba's own pipeline, which ends in a fragment. Numba-CUDA ignores it."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Fragment(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def processor() -> Any:
    """What the machine code is made for."""
    return cpu_target.target_context.codegen().magic_tuple()


def dumps(result: CompileResult) -> bytes:
    """A compiled function, for `loads`."""
    return serialize.dumps(_reduce(result))


def entry_point(result: CompileResult) -> Callable[..., Any]:
    """A function that takes its arguments' types on trust, which makes a call much cheaper."""
    _kept_alive.append(result)
    return result.entry_point


def loads(stored: bytes) -> Callable[..., Any]:
    """The entry point of a compiled function."""
    with global_compiler_lock:
        return entry_point(_rebuild(cpu_target.target_context, *pickle.loads(stored)))
