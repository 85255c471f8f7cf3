"""Compiled loops, and a vector of `LANES` numbers for use inside them.

Numba leaves short loops of a fixed length unvectorised and keeps their sums in memory. LLVM's
own vector type stays in registers, and compiles to whatever instructions the processor has.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_jitable, register_model

from meshrel_cli.errors import UsageError
from meshrel_cli.kernels import LANES
from meshrel_cli.model.arrays import Floats
from meshrel_cli.model.bags import code_of, feature_of

if config.DISABLE_JIT:
    raise UsageError("this needs compiled code, which NUMBA_DISABLE_JIT forbids. Unset it.")

F = TypeVar("F", bound=Callable[..., Any])

_CACHE_LINE = 64  # bytes

# So that kernels can call them too.
register_jitable(code_of)
register_jitable(feature_of)


def kernel(function: F, **options: Any) -> F:
    """Compile a function on its first call, to run without the interpreter lock."""
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder to keep the compiled code in
        return cast(F, njit(**options)(function))


def summing_kernel(function: F) -> F:
    """Compile a kernel that may reorder its additions, and so do several at once."""
    return kernel(function, fastmath={"reassoc"})


def aligned_rows(count: int, precision: type[np.floating]) -> Floats:
    """Return unfilled rows of `LANES` numbers.

    Each starts a cache line, so it loads twice as fast.
    """
    size = count * LANES * np.dtype(precision).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(precision).reshape(count, LANES)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def _operation(typing: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(typing))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    cell = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, cell)
    return builder.bitcast(pointer, context.get_value_type(_Vector(kind.dtype)).as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if kind == vector:
        return value
    empty = ir.Constant(context.get_value_type(vector), None)
    number = context.cast(builder, value, kind, vector.dtype)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, empty, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    )


@_operation
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Return `matrix[row, column : column + LANES]` of a C-ordered matrix, as a vector."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return (_Vector(matrix.dtype)(matrix, row, column), build) if matrix.layout == "C" else None


@_operation
def store(_: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """Write a vector, or one number repeated, where `load` would read it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _as_vector(context, builder, arguments[3], value, _Vector(matrix.dtype))
        builder.store(vector, _address(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return (types.none(matrix, row, column, value), build) if matrix.layout == "C" else None


@_operation
def filled(_: Any, like: Any, number: Any) -> Any:
    """Return a vector that repeats `number`, with the precision of the array `like`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[1], number, signature.return_type)

    return _Vector(like.dtype)(like, number), build


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    """Make an operation that combines a vector with another vector or with a number."""

    def operation(_: Any, a: Any, b: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return instruction(
                builder, arguments[0], _as_vector(context, builder, arguments[1], b, a)
            )

        return a(a, b), build

    return _operation(operation)


plus = _lane_by_lane(lambda builder, a, b: builder.fadd(a, b))
times = _lane_by_lane(lambda builder, a, b: builder.fmul(a, b))
maximum = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
divided = _lane_by_lane(lambda builder, a, b: builder.fdiv(a, b))
if_below = _lane_by_lane(  # keeps the lanes of a that are below b, and makes the others −∞
    lambda builder, a, b: builder.select(
        builder.fcmp_ordered("<", a, b), a, ir.Constant(a.type, [-np.inf] * LANES)
    )
)


@_operation
def any_at_least(_: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">=", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(a, b), build


@_operation
def count_below(_: Any, a: Any, number: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        limit = _as_vector(context, builder, arguments[1], number, a)
        mask = builder.bitcast(builder.fcmp_ordered("<", arguments[0], limit), ir.IntType(LANES))
        return builder.zext(builder.ctpop(mask), ir.IntType(64))

    return types.uint64(a, number), build


@_operation
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading `array.flat[index]`, which will be read soon."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        number = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(instruction, [address, number(0), number(3), number(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.none(array, index), build
