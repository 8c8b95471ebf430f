"""Compiles the helpers of a CPU kernel only as far as is needed to link them into it.

Numba optimises each function and emits its machine code, with all that it calls inlined, so a
helper that lies five calls deep is compiled six times over. Helpers are never called by themselves.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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
