"""Keep machine code for the next process. All of mstdb's use of Numba's internals is here."""

import functools
import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.output import replacing

_CHECKSUM_BYTES = 32
_COMPILER = ("jit.py", "kernel_cache.py")
_SOURCE_HASHES: dict[str, bytes] = {}

WRITTEN: list[Path] = []  # the files of machine code that this process wrote
NOT_KEPT: set[str] = set()  # the kernels that the next process will have to compile again


def cached_dispatcher(function: Callable[..., Any]) -> Any | None:
    """Return `function` as a kernel that is kept on disk, or None if this Numba cannot do that."""
    try:
        from numba.core.caching import CompileResultCacheImpl, NullCache
        from numba.core.runtime import rtsys
        from numba.core.serialize import dumps

        dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
        if isinstance(dispatcher._cache, NullCache):
            cache = _Cache(function, CompileResultCacheImpl, rtsys.initialize, dumps)
            dispatcher._cache.load_overload = cache.load
            dispatcher._cache.save_overload = cache.save
            return dispatcher
    except Exception:  # Numba promises nothing about these names
        pass
    _say_not_kept()
    NOT_KEPT.add(function.__name__)
    return None


@dataclass
class _Cache:
    """Numba's machine code, in Numba's cache folder, with what `cache=True` lacks.

    Each signature has its own file and there is no index, so processes that compile at once cannot
    mix them up. A checksum covers the code and all that went into it, callees in other files
    included: a stale or damaged file is compiled again, and never run.
    """

    function: Callable[..., Any]
    packer_class: Any
    start_runtime: Callable[[Any], None]
    dumps: Callable[[Any], bytes]

    @functools.cached_property
    def _packer(self) -> Any:
        """Numba's converter of code to bytes. Its `__init__` would demand a writable folder."""
        return object.__new__(self.packer_class)

    @functools.cached_property
    def _own_folder(self) -> Path | None:
        """The first of Numba's folders that is writable, if any is."""
        try:
            return Path(self.packer_class(self.function).locator.get_cache_path())
        except RuntimeError:
            return None

    def _folders(self) -> Iterator[Path]:
        """Yield the folders to read: the one that is written, then those that are read-only.

        Numba's own cache passes over the read-only ones, such as an install inside an image.
        """
        if self._own_folder:
            yield self._own_folder
        # NUMBA_CACHE_DIR, the folder beside the source, and the user's cache folder
        chosen, *usual = self.packer_class._locator_classes[:3]
        for locator in [chosen, *usual] if numba.config.CACHE_DIR else usual:
            folder = locator(self.function, self.function.__code__.co_filename).get_cache_path()
            if not os.access(folder, os.W_OK):
                yield Path(folder)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return f"{self.function.__module__}.{self.function.__name__}.{variant[:16]}.nbc"

    def _checksum(self, payload: bytes) -> bytes:
        versions = sys.version, np.__version__, numba.__version__, numba.config.BOUNDSCHECK
        compiler = [_SOURCE_HASHES.get(str(Path(__file__).with_name(name))) for name in _COMPILER]
        inputs = repr((versions, compiler, *_ingredients(self.function, set())))
        return hashlib.sha256(inputs.encode() + payload).digest()

    def load(self, signature: Any, context: Any) -> Any:
        try:
            name = self._file_name(signature, context.codegen())
            for folder in self._folders():
                if payload := self._read(folder / name):
                    # Machine code needs only the runtime. Numba's own loader also imports the
                    # whole compiler and scipy.linalg, which takes longer than all the rest.
                    self.start_runtime(context)
                    return self._packer.rebuild(context, pickle.loads(payload))
            _say_compiling(kept=self._own_folder is not None)
        except Exception:
            _say_not_kept()
        return None

    def _read(self, path: Path) -> bytes | None:
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return payload if checksum == self._checksum(payload) else None

    def save(self, signature: Any, compiled: Any) -> None:
        try:
            if self._own_folder and not compiled.library.has_dynamic_globals:
                payload = self.dumps(self._packer.reduce(compiled))
                name = self._file_name(compiled.signature.args, compiled.codegen)
                with replacing(self._own_folder / name) as scratch:
                    scratch.write_bytes(self._checksum(payload) + payload)
                WRITTEN.append(self._own_folder / name)
                return
        except InputError:  # a full disk costs the next process some seconds, and no more
            pass
        except Exception:
            _say_not_kept()
        NOT_KEPT.add(self.function.__name__)


def note_source(function: Callable[..., Any]) -> None:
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
def _say_compiling(kept: bool) -> None:
    then = "It is kept for next time." if kept else "To keep it, set NUMBA_CACHE_DIR to a folder."
    log.info("Compiling the code that this step needs, which takes a few seconds. %s", then)


@functools.cache
def _say_not_kept() -> None:
    log.warning(
        "mstdb cannot keep compiled code with Numba %s, so it compiles at every start. The results "
        "are the same. To start faster, upgrade mstdb or install an older Numba.",
        numba.__version__,
    )


note_source(note_source)
