"""The CUDA bodies of the primitives: a team is a block, and 32 lanes are a warp."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import cuda, types
from numba.cuda.models import register_model
from numba.extending import models

from gpublas_kernels.compiler.codegen import (
    INDEX,
    LANES,
    Code,
    Kind,
    LanesType,
    Value,
    element_type,
)
from gpublas_kernels.compiler.jit import inline

MAX_WARPS = 8
WHOLE_WARP = 0xFFFFFFFF


@register_model(LanesType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, element_type(kind.dtype))


def _reductions(combine: Callable[[int, int], int]) -> tuple[Callable[[int], int], ...]:
    """Device functions that combine one value per thread over a warp, and over a block."""
    combine = inline(combine)

    @inline
    def over_warp(value: int) -> int:
        value = combine(value, cuda.shfl_xor_sync(WHOLE_WARP, value, 16))
        value = combine(value, cuda.shfl_xor_sync(WHOLE_WARP, value, 8))
        value = combine(value, cuda.shfl_xor_sync(WHOLE_WARP, value, 4))
        value = combine(value, cuda.shfl_xor_sync(WHOLE_WARP, value, 2))
        return combine(value, cuda.shfl_xor_sync(WHOLE_WARP, value, 1))

    @inline
    def over_block(value: int) -> int:
        partial = cuda.shared.array(MAX_WARPS, types.int64)
        value = over_warp(value)
        if cuda.blockDim.x > LANES:
            if cuda.threadIdx.x % LANES == 0:
                partial[cuda.threadIdx.x // LANES] = value
            cuda.syncthreads()
            value = partial[0]
            for warp in range(1, cuda.blockDim.x // LANES):
                value = combine(value, partial[warp])
            cuda.syncthreads()
        return value

    return over_warp, over_block


_REDUCTIONS = {
    "max": _reductions(lambda a, b: a if a > b else b),
    "min": _reductions(lambda a, b: a if a < b else b),
    "add": _reductions(lambda a, b: a + b),
    "xor": _reductions(lambda a, b: a ^ b),
}


@inline
def _sync() -> None:
    cuda.syncthreads()


@inline
def _ballot(flag: bool) -> int:
    return types.uint32(cuda.ballot_sync(WHOLE_WARP, flag))


class CudaCode(Code):
    """Emits one call of a primitive for CUDA. `Code` documents the methods."""

    def lane(self) -> Value:
        return self._special_register("tid.x")

    def width(self) -> Value:
        return self._special_register("ntid.x")

    def sync(self) -> None:
        self._run(_sync, [], [])

    def nanoseconds(self) -> Value:
        kind = ir.FunctionType(INDEX, [])
        return self.builder.asm(kind, "mov.u64 $0, %globaltimer;", "=l", [], side_effect=True)

    def wide_step(self) -> Value:
        return self.width()

    def wide_word(self) -> ir.IntType:
        return ir.IntType(LANES)

    def splat(self, scalar: Value, count: int) -> Value:
        return scalar

    def ramp(self, element: ir.IntType) -> Value:
        return self.builder.trunc(self.builder.and_(self.lane(), INDEX(LANES - 1)), element)

    def lanes_at(self, pointer: Value, kind: LanesType) -> Value:
        return self.builder.gep(pointer, [self.ramp(INDEX)])

    def ballot(self, flags: Value) -> Value:
        return self._run(_ballot, [flags], [types.boolean])

    def flags_of(self, bits: Value) -> Value:
        return self.builder.trunc(self.builder.lshr(bits, self.ramp(bits.type)), ir.IntType(1))

    def reduce_lanes(self, operation: str, lanes: Value, dtype: Kind) -> Value:
        # A shuffle moves 32 bits, so narrow lanes are not widened further than that.
        wide = types.int32 if dtype.maxval <= types.int32.maxval else types.int64
        if operation in ("add", "xor"):
            wide = types.int64
        result = self._run(_REDUCTIONS[operation][0], [self.cast(lanes, dtype, wide)], [wide])
        return self.cast(result, wide, dtype)

    def reduce_team(self, operation: str, value: Value, kind: Kind) -> Value:
        value = self.cast(value, kind.dtype if isinstance(kind, LanesType) else kind, types.int64)
        return self._run(_REDUCTIONS[operation][1], [value], [types.int64])

    def update(self, operation: str, pointer: Value, value: Value) -> None:
        self.builder.atomic_rmw(operation, pointer, value, "monotonic")

    def _special_register(self, name: str) -> Value:
        # A volatile read. Otherwise the compiler hoists this thread's address in every array out of
        # the search loop, and runs out of registers.
        kind = ir.FunctionType(ir.IntType(32), [])
        read = self.builder.asm(kind, f"mov.u32 $0, %{name};", "=r", [], side_effect=True)
        return self.builder.zext(read, INDEX)

    def _run(self, function: Callable[..., Any], values: list[Value], kinds: list[Kind]) -> Value:
        """Call an `inline` function."""
        typing = self.context.typing_context
        callee = typing.resolve_value_type(function)
        signature = typing.resolve_function_type(callee, tuple(kinds), {})
        return self.context.get_function(callee, signature)(self.builder, values)


Code.by_triple["nvptx64-nvidia-cuda"] = CudaCode
