"""Open files, compressed files and archives, within bounds that no honest file reaches."""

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
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import PurePath, PurePosixPath
from typing import IO, Any

from mstdb.errors import InputError, LimitError, MstdbError
from mstdb.feedback import progress, shown
from mstdb.limits import MAX_NESTING, MAX_UNPACKED_BYTES, check_memory
from mstdb.output import StrPath

MAX_LAYERS = 5
# Edge lists shrink about fivefold. A matrix of zeros shrinks far more, but is seldom as large.
MAX_RATIO = 50
ALWAYS_ALLOWED = 2**30

FIX_OR_FETCH = "Fix it, or fetch the file again if it was cut short."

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
_OF_NODES = re.compile(r"(?!.*edge).*(nodes|nodelist|vertices|labels)", re.IGNORECASE)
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
        cause = f"{origin} is damaged, cut short, or no {kind} file ({detail})"
        raise InputError(f"{cause}.\nFetch or save it again.") from error


def too_deep(where: str, nouns: str, hint: str = "Flatten them.") -> LimitError:
    cause = f"{nouns} are nested deeper than the limit of {MAX_NESTING}"
    return LimitError(f"{where}: {cause}.\n{hint}")


@dataclass(frozen=True, eq=False)
class Source:
    """Bytes that can be read again and again: a file, or what a file unpacks to."""

    origin: str  # for messages
    name: str  # of the file, or of the member of an archive
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    limit: UnpackLimit
    size: Callable[[], int]  # of a compressed stream, only an estimate
    packing: str | None = None  # such as "gzip"
    packed: int = 0  # the bytes before unpacking
    step: int = _CHUNK  # how much can be unpacked at once without risk

    def chunks(self, step: int = _CHUNK) -> Iterator[bytes]:
        """Yield the bytes piece by piece, and keep none of them."""
        origin, packing = self.origin, self.packing
        reporting = damage_reported(origin, packing) if packing else _reading(origin)
        with reporting, self.open() as stream:
            while chunk := stream.read(min(step, self.step)):
                yield chunk

    @cached_property
    def head(self) -> bytes:
        """The first bytes, which are enough to tell how the rest is packed."""
        return next(self.chunks(2**16), b"")

    @cached_property
    def data(self) -> bytes:
        """All the bytes."""
        if self.packing:
            return self.limit.drain(self.chunks, self.packed)
        check_memory(2 * self.size(), self.origin)
        with _reading(self.origin), self.open() as stream:
            return stream.read()

    @property
    def extension(self) -> str:
        return PurePath(without_packing_suffix(self.name)).suffix.lower().lstrip(".")

    @property
    def is_zip(self) -> bool:
        return self.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @property
    def is_tar(self) -> bool:
        return self.head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in self.head[:257]


def open_source(path: StrPath) -> Source:
    """Return a file, or standard input for "-". A pipe can be read only once, so it is kept."""
    name = os.fspath(path)
    with _reading(name):
        if name == "-":
            if sys.stdin is None:
                raise InputError("Standard input is closed.\nPipe a network in, or name a file.")
            return bytes_source("stdin", _read_pipe("Standard input", sys.stdin.buffer))
        with open(path, "rb") as file:
            if not stat.S_ISREG((status := os.fstat(file.fileno())).st_mode):
                return bytes_source(name, _read_pipe(name, file))
    limit = UnpackLimit(name, status.st_size)
    return Source(name, name, lambda: open(path, "rb"), limit, lambda: status.st_size)


def bytes_source(name: str, data: bytes) -> Source:
    return Source(name, name, lambda: io.BytesIO(data), UnpackLimit(name, len(data)), data.__len__)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turn an error of the operating system into one that says what to do."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        is_folder = os.path.isdir(name)
        hint = "Name the files in it" if is_folder else "Check its name and its permissions"
        raise InputError(f"Cannot read {name}: {reason}.\n{hint}.") from None


def _read_pipe(origin: str, stream: IO[bytes]) -> bytes:
    chunks: list[bytes] = []
    with progress(f"Reading {origin}", None) as advance:
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk)
            check_memory(2 * _CHUNK * len(chunks), origin)
            advance(len(chunk))
    return b"".join(chunks)


def decompressed(source: Source) -> Source | None:
    """Return what lies under one layer of gzip, bzip2 or xz, or None if there is no such layer."""
    found = next((entry for entry in _STREAMS if re.match(entry[0], source.head)), None)
    if found is None:
        return None
    _, packing, opener = found
    # A file is read from the disk as it is needed. An inner layer is unpacked within the limit.
    outer = bytes_source(source.name, source.data) if source.packing else source

    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with outer.open() as packed, opener(packed) as stream:
            yield stream

    def size() -> int:
        with damage_reported(source.origin, packing), outer.open() as packed:
            return len(opener(packed).read(4 * _CHUNK)) * outer.size() // packed.tell()

    return replace(source, open=opened, size=size, packing=packing, packed=outer.size())


def archive_members(source: Source) -> dict[str, Source]:
    """Return the files in a zip or tar archive, by name."""
    packing, members = "zip" if source.is_zip else "tar", {}

    def add(name: str, size: int, packed: int, opener: Callable[[], Any], step: int) -> None:
        origin, limit = f"{source.origin}, {shown(name)}", source.limit
        members[name] = Source(origin, name, opener, limit, lambda: size, packing, packed, step)

    with damage_reported(source.origin, packing):
        if not source.is_zip:
            tar = tarfile.open(fileobj=io.BytesIO(source.data), mode="r:")  # noqa: SIM115
            for file in (file for file in tar if file.isfile() and not file.issparse()):
                add(file.name, file.size, file.size, partial(tar.extractfile, file), _CHUNK)
            return members
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    for entry in (entry for entry in archive.infolist() if not entry.filename.endswith("/")):
        if entry.flag_bits & 1:
            raise InputError(f"{source.origin} is encrypted.\nUnpack it with its password first.")
        opener = partial(_open_zipped, archive, entry)
        step = 2**12 if entry.compress_type == zipfile.ZIP_LZMA else _CHUNK
        add(entry.filename, entry.file_size, entry.compress_size, opener, step)
    return members


def _open_zipped(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Any:
    if entry.compress_type != zipfile.ZIP_BZIP2:
        return archive.open(entry)
    # zipfile would inflate bzip2 without bound, whatever size the member declares.
    raw = copy.copy(entry)
    raw.compress_type, raw.file_size = zipfile.ZIP_STORED, entry.compress_size
    del raw.CRC
    return bz2.open(io.BytesIO(archive.read(raw)))


def without_packing_suffix(name: str) -> str:
    return _SUFFIX.sub("", name) or name


def inflate(data: bytes | memoryview, limit: UnpackLimit) -> bytes:
    """Unpack a zlib stream."""

    def chunks() -> Iterator[bytes]:
        inflater = zlib.decompressobj()
        for start in range(0, len(data), 2**14):  # a byte inflates to 1,032 at most
            yield inflater.decompress(data[start : start + 2**14])
        if not inflater.eof:
            raise EOFError("a compressed part ends early")

    return limit.drain(chunks, len(data))


def data_members(names: list[str]) -> list[str]:
    """Leave out the descriptions and system files that come with data."""
    return [name for name in names if not _NOT_DATA.search(without_packing_suffix(name))]


def network_members(names: list[str]) -> list[str]:
    """Leave out the descriptions, node tables and system files that come with a network."""
    names = data_members(names) or [name for name in names if _JSON.search(name)]
    names = [name for name in names if _SURELY_GRAPH.search(without_packing_suffix(name))] or names
    names = [name for name in names if not _OF_NODES.match(PurePosixPath(name).stem)] or names
    # SuiteSparse puts coordinates and right-hand sides beside "name/name.mtx", as "name_b.mtx".
    main = tuple(f"{name[:-4]}_" for name in names if re.search(r"(^|/)([^/]+)/\2\.mtx$", name))
    return sorted(name for name in names if not name.startswith(main))
