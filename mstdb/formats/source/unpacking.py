"""Open compressed files and archives, within bounds that no honest file reaches."""

import bz2
import copy
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from mstdb.errors import InputError, LimitError, MstdbError
from mstdb.feedback import progress
from mstdb.limits import MAX_UNPACKED_BYTES, check_memory
from mstdb.output import StrPath

MAX_LAYERS = 5
# Edge lists shrink about fivefold. A matrix of zeros shrinks far more, but is seldom as large.
MAX_RATIO = 50
ALWAYS_ALLOWED = 2**30

_CHUNK = 2**22
_STREAMS: tuple[tuple[bytes, str, Callable[[IO[bytes]], Any]], ...] = (
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bzip2", bz2.open),
    (rb"\xfd7zXZ\x00", "xz", lzma.open),
)
_SUFFIX = re.compile(r"(\.(gz|gzip|bz2|xz|zip|tar|tgz|tbz2?|txz))+$", re.IGNORECASE)
_NOT_DATA = re.compile(
    r"(^|/)(__macosx/|\.[^./]|(read_?me|licen[cs]e|copying|citation|changelog)[^/]*$|(meta|ent)\.)"
    r"|\.(md|rst|pdf|html?|png|jpe?g|svg|docx?|bib|json|py|r|m|ini|db|clu|vec|node_labels)$",
    re.IGNORECASE,
)
_JSON = re.compile(r"(^|/)[^./][^/]*\.json$", re.IGNORECASE)  # beside other data, a description
_SURELY_GRAPH = re.compile(
    r"(^|/)out\.|\.(gml|graphml|gexf|net|paj|mtx|edges|edgelist|gr|graph|sif|cyjs|stp|tsp)$|_net\.tntp$",
    re.IGNORECASE,
)


class UnpackLimit:
    """The bytes that one file may still unpack to, over all its members and layers."""

    def __init__(self, origin: str, packed: int) -> None:
        self.origin = origin
        self.most = self.left = min(MAX_UNPACKED_BYTES, max(ALWAYS_ALLOWED, MAX_RATIO * packed))

    def check(self, n_bytes: int) -> None:
        if n_bytes > self.left:
            raise LimitError(
                f"{self.origin} unpacks to more than {self.most:,} bytes, the limit for a file of "
                "its size.\nIf you trust it, unpack it or save it without compression."
            )
        check_memory(2 * n_bytes, f"Unpacking {self.origin}")

    def spend(self, n_bytes: int) -> None:
        self.check(n_bytes)
        self.left -= n_bytes

    def drain(self, chunks: Callable[[], Iterator[bytes]], packed: int) -> bytes:
        """Join a stream. One that swells suspiciously is measured before any of it is kept."""
        kept: list[bytes] | None = []
        size = 0
        with progress(f"Unpacking {self.origin}", None) as advance:
            for chunk in chunks():
                size += len(chunk)
                self.check(size)
                if kept is not None and size < 8 * _CHUNK + 20 * packed:
                    kept.append(chunk)
                else:
                    kept = None
                advance(len(chunk))
        self.spend(size)
        return b"".join(chunks() if kept is None else kept)


@contextmanager
def damage_reported(origin: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one clear error."""
    try:
        yield
    except (MstdbError, MemoryError):
        raise
    except Exception as error:
        detail = ascii(str(error).strip().partition("\n")[0][:100] or type(error).__name__)[1:-1]
        raise InputError(
            f"{origin} is damaged, cut short, or no {kind} file ({detail}).\nFetch or save it "
            "again."
        ) from error


def read_bytes(path: StrPath) -> bytes:
    """Return the bytes of a file, or of standard input for "-"."""
    try:
        if os.fspath(path) == "-":
            if sys.stdin is None:
                raise InputError("Standard input is closed.\nPipe a network in, or name a file.")
            return _read_stream("Standard input", sys.stdin.buffer)
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if not stat.S_ISREG(status.st_mode):
                return _read_stream(os.fspath(path), file)
            check_memory(2 * status.st_size, os.fspath(path))
            return _read_whole(file, status.st_size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        hint = (
            "Name the files in it."
            if os.path.isdir(path)
            else "Check its name and its permissions."
        )
        raise InputError(f"Cannot read {path}: {reason}.\n{hint}") from None


def _read_whole(file: io.BufferedReader, size: int) -> bytes:
    """Read a large file in two threads, since the time goes into mapping fresh memory."""
    if size < 4 * _CHUNK or not hasattr(os, "preadv"):
        return file.read()
    store = io.BytesIO(bytes(size))  # the one way to fill a bytes object in place

    def fill(start: int) -> int:
        with store.getbuffer() as view, view[start : start + _CHUNK] as part:
            return os.preadv(file.fileno(), [part], start)

    with ThreadPoolExecutor(2) as pool:
        n_read = sum(pool.map(fill, range(0, size, _CHUNK)))
    return store.getvalue() if n_read == size else file.read()


def _read_stream(origin: str, stream: IO[bytes]) -> bytes:
    chunks: list[bytes] = []
    with progress(f"Reading {origin}", None) as advance:
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk)
            check_memory(2 * _CHUNK * len(chunks), origin)
            advance(len(chunk))
    return b"".join(chunks)


def without_packing_suffix(name: str) -> str:
    return _SUFFIX.sub("", name) or name


def decompress(origin: str, data: bytes, limit: UnpackLimit) -> bytes | None:
    """Undo one layer of gzip, bzip2 or xz, if there is one."""
    for magic, kind, opener in _STREAMS:
        if re.match(magic, data):
            with damage_reported(origin, kind):
                return _drained(opener, data, limit)
    return None


def inflate(data: bytes | memoryview, limit: UnpackLimit) -> bytes:
    """Unpack a zlib stream."""

    def chunks() -> Iterator[bytes]:
        inflater = zlib.decompressobj()
        for start in range(0, len(data), 2**14):  # a byte inflates to 1,032 at most
            yield inflater.decompress(data[start : start + 2**14])
        if not inflater.eof:
            raise EOFError("a compressed part ends early")

    return limit.drain(chunks, len(data))


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_archive(data: bytes) -> bool:
    return is_zip(data) or (data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257])


def members(origin: str, data: bytes, limit: UnpackLimit) -> dict[str, Callable[[], bytes]]:
    """Return a function for each file in a zip or tar archive that unpacks it."""
    return (zip_members if is_zip(data) else _tar_members)(origin, data, limit)


def zip_members(origin: str, data: bytes, limit: UnpackLimit) -> dict[str, Callable[[], bytes]]:
    """Return a function for each file in a zip archive that unpacks it."""
    with damage_reported(origin, "zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.infolist() if not member.filename.endswith("/")]
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{origin} is encrypted.\nUnpack it with its password first.")

    def unpack(member: zipfile.ZipInfo) -> bytes:
        limit.check(member.file_size)
        with damage_reported(origin, "zip"):
            if member.compress_type == zipfile.ZIP_BZIP2:
                # zipfile would inflate bzip2 without bound, whatever size the member declares.
                raw = copy.copy(member)
                raw.compress_type, raw.file_size = zipfile.ZIP_STORED, member.compress_size
                del raw.CRC
                return _drained(bz2.open, archive.read(raw), limit)
            step = 2**12 if member.compress_type == zipfile.ZIP_LZMA else _CHUNK
            return limit.drain(lambda: _chunks(archive.open(member), step), member.compress_size)

    return {member.filename: partial(unpack, member) for member in members}


def _tar_members(origin: str, data: bytes, limit: UnpackLimit) -> dict[str, Callable[[], bytes]]:
    with (
        damage_reported(origin, "tar"),
        tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive,
    ):
        members = [member for member in archive if member.isfile() and not member.issparse()]

    def unpack(member: tarfile.TarInfo) -> bytes:
        limit.spend(member.size)
        return data[member.offset_data : member.offset_data + member.size]

    return {member.name: partial(unpack, member) for member in members}


def data_members(names: list[str]) -> list[str]:
    """Leave out the descriptions and system files that come with data."""
    return [name for name in names if not _NOT_DATA.search(without_packing_suffix(name))]


def network_members(names: list[str]) -> list[str]:
    """Leave out the descriptions, node tables and system files that come with a network."""
    names = data_members(names) or [name for name in names if _JSON.search(name)]
    names = [name for name in names if _SURELY_GRAPH.search(without_packing_suffix(name))] or names
    names = [name for name in names if not _describes_nodes(name)] or names
    # SuiteSparse puts coordinates and right-hand sides beside "name.mtx", as "name_b.mtx".
    matrices = {name.removesuffix(".mtx") for name in names if name.endswith(".mtx")}
    main = tuple(
        f"{stem}_"
        for stem in matrices
        if PurePosixPath(stem).parent.name == PurePosixPath(stem).name
    )
    return sorted(name for name in names if not name.startswith(main))


def _describes_nodes(name: str) -> bool:
    stem = PurePosixPath(name).stem.lower()
    return bool(re.search("nodes|nodelist|vertices|labels", stem)) and "edge" not in stem


def _drained(opener: Callable[[IO[bytes]], Any], data: bytes, limit: UnpackLimit) -> bytes:
    return limit.drain(lambda: _chunks(opener(io.BytesIO(data)), _CHUNK), len(data))


def _chunks(stream: IO[bytes], step: int) -> Iterator[bytes]:
    with stream:
        while chunk := stream.read(step):
            yield chunk
