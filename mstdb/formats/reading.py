"""Read a file of any format."""

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mstdb.errors import InputError
from mstdb.formats import edgelist
from mstdb.formats.network import Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.sample import take_sample
from mstdb.formats.text import decode
from mstdb.output import StrPath


@dataclass(frozen=True)
class FileContent:
    name: str
    sha256: str
    networks: Sequence[Network]


def read_file(path: StrPath, options: ReadOptions) -> FileContent:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.\nCheck the path.") from None
    text = decode(str(path), data, options.encoding)
    network = edgelist.read(text, take_sample(text, options), options)
    name = "stdin" if path == "-" else Path(path).stem
    return FileContent(name, hashlib.sha256(data).hexdigest(), [network])
