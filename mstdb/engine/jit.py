"""The one way in which mstdb compiles a loop, and keeps the machine code for the next process."""

import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, serialize
from numba.core.runtime import rtsys

from mstdb.errors import MstdbError
from mstdb.feedback import log
from mstdb.output import replacing

Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel is compiled again for each width of integer, and for each literal, that it is called
# with. Callers inside kernels write `np.int64(x)` to spare that.
Integer = int | np.integer[Any]

_CHECKSUM_BYTES = 32
_SOURCE_HASHES: dict[str, bytes] = {}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the result on disk if possible."""
    if numba.config.DISABLE_JIT:
        raise MstdbError("mstdb's kernels run only when compiled.\nUnset NUMBA_DISABLE_JIT.")
    _note_source(function)
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile `function` as a part of the kernels that call it.

    It needs no entry from Python and no cache file, and so compiles faster than a kernel.
    """
    _note_source(function)
    return cast(Function, numba.extending.register_jitable(function))


class _Cache(caching.NullCache):  # type: ignore[misc]
    """Numba's machine code, in Numba's cache folder, with what `cache=True` lacks.

    Each signature has its own file and there is no index, so processes that compile at once cannot
    mix them up. A checksum covers the code and all that went into it, callees in other files
    included: a stale or damaged file is compiled again, and never run.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @functools.cached_property
    def _packer(self) -> Any:
        """Raises RuntimeError where no cache folder is writable."""
        return caching.CompileResultCacheImpl(self._function)

    def _path(self, signature: Any, codegen: Any) -> Path:
        variant = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        name = f"{self._function.__module__}.{self._function.__name__}.{variant[:16]}"
        return Path(self._packer.locator.get_cache_path(), f"{name}.nbc")

    def _checksum(self, payload: bytes) -> bytes:
        versions = sys.version, np.__version__, numba.__version__, numba.config.BOUNDSCHECK
        compiler = _SOURCE_HASHES.get(__file__)
        inputs = repr((versions, compiler, *_ingredients(self._function, set())))
        return hashlib.sha256(inputs.encode() + payload).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # whatever is wrong with the cache, compiling cures it
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == self._checksum(payload):
                # Machine code needs only the runtime. Numba's own loader also imports the whole
                # compiler and scipy.linalg, which takes longer than all the rest.
                rtsys.initialize(context)
                return self._packer.rebuild(context, pickle.loads(payload))
        _announce(kept=self._has_folder())
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk costs the next process some seconds, and no more
            if self._packer.check_cachable(compiled):
                payload = serialize.dumps(self._packer.reduce(compiled))
                with replacing(self._path(compiled.signature.args, compiled.codegen)) as scratch:
                    scratch.write_bytes(self._checksum(payload) + payload)

    def _has_folder(self) -> bool:
        try:
            return self._packer is not None
        except RuntimeError:
            return False


def _note_source(function: Callable[..., Any]) -> None:
    """Hash the file as it was imported, since an upgrade may replace it before the first call."""
    path = function.__code__.co_filename
    with suppress(OSError):
        _SOURCE_HASHES[path] = hashlib.sha256(Path(path).read_bytes()).digest()


def _ingredients(function: Callable[..., Any], seen: set[object]) -> Iterator[object]:
    """Yield the sources and the constants that Numba builds into a kernel's code."""
    seen.add(function)
    yield _SOURCE_HASHES.get(function.__code__.co_filename), function.__code__.co_firstlineno
    names = function.__code__.co_names
    used = [function.__globals__.get(name) for name in names]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    used += [vars(m).get(name) for m in used if inspect.ismodule(m) for name in names]
    for item in used:
        callee = getattr(item, "py_func", item)
        if isinstance(item, int | float | tuple | np.generic):
            yield item
        elif _is_ours(callee) and callee not in seen:
            yield from _ingredients(cast(Callable[..., Any], callee), seen)


def _is_ours(item: object) -> bool:
    return inspect.isfunction(item) and item.__code__.co_filename in _SOURCE_HASHES


@functools.cache
def _announce(kept: bool) -> None:
    once = (
        "This happens once." if kept else "Set NUMBA_CACHE_DIR to a writable folder to do it once."
    )
    log.info("Compiling for this machine, which takes a few seconds. %s", once)


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        item = builder.gep(data, [context.cast(builder, arguments[1], index, numba.intp)])
        read, keep_close, is_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
        hint = [builder.bitcast(item, cgutils.voidptr_t), read, keep_close, is_data]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in hint])
        builder.call(builder.module.declare_intrinsic("llvm.prefetch", [hint[0].type], kind), hint)
        return context.get_dummy_value()

    return numba.void(array, index), emit


# In a kernel, `prefetch(array, index)` starts to load an item that will be needed soon. It is only
# a hint to the processor, so an index past the end is harmless.
prefetch: Callable[[Any, Any], None] = numba.extending.intrinsic(_prefetch)
_note_source(_prefetch)
