"""The one way in which mstdb compiles a loop. It needs only Numba's public interface."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir

from mstdb.engine.kernel_cache import cached_dispatcher, note_source
from mstdb.errors import MstdbError

Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel is compiled again for each width of integer, and for each literal, that it is called
# with. Callers inside kernels write `np.int64(x)` to spare that.
Integer = int | np.integer[Any]


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the result on disk if possible."""
    if numba.config.DISABLE_JIT:
        raise MstdbError("mstdb's kernels run only when compiled.\nUnset NUMBA_DISABLE_JIT.")
    note_source(function)
    return cast(Function, cached_dispatcher(function) or numba.njit(nogil=True)(function))


def inner(function: Function) -> Function:
    """Compile `function` as a part of the kernels that call it.

    It needs no entry from Python and no cache file, and so compiles faster than a kernel.
    """
    note_source(function)
    return cast(Function, numba.extending.register_jitable(function))


def emit_prefetch(builder: Any, item: Any) -> None:
    """Emit the hint that the item at this address will be read soon."""
    read, keep_close, is_data = (ir.IntType(32)(flag) for flag in (0, 3, 1))
    hint = [builder.bitcast(item, ir.IntType(8).as_pointer()), read, keep_close, is_data]
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in hint])
    builder.call(builder.module.declare_intrinsic("llvm.prefetch", [hint[0].type], kind), hint)


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        at = context.cast(builder, arguments[1], index, numba.intp)
        emit_prefetch(builder, builder.gep(data, [at]))
        return context.get_dummy_value()

    return numba.void(array, index), emit


def _leading_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return word(word), emit


def _trailing_zeros(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return word(word), emit


# In a kernel, these count the zero bits at either end of an integer, in the integer's own type.
leading_zeros: Callable[[Any], Any] = numba.extending.intrinsic(_leading_zeros)
trailing_zeros: Callable[[Any], Any] = numba.extending.intrinsic(_trailing_zeros)
# In a kernel, `prefetch(array, index)` starts to load an item that will be needed soon. It is only
# a hint to the processor, so an index past the end is harmless.
prefetch: Callable[[Any, Any], None] = numba.extending.intrinsic(_prefetch)
note_source(_prefetch)
