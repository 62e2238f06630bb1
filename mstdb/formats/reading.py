"""Read a file of any format: unpack it, tell its format, and hand it to that format's reader."""

import hashlib
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

from mstdb.errors import InputError, LimitError
from mstdb.formats.finishing import finished, within_memory
from mstdb.formats.items import Item, chained, noted
from mstdb.formats.kinds.arrays import matching
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
from mstdb.formats.registry import DELIMITED, FORMATS, Format
from mstdb.formats.source import detection, unpacking
from mstdb.formats.source.signatures import FileHead
from mstdb.formats.source.text import NoTableError, decode
from mstdb.lazy import load
from mstdb.option_names import option
from mstdb.output import StrPath, printable

_READ_TABLES = "mstdb.formats.kinds.table_reading:read_tables"


@dataclass(frozen=True)
class FileContent:
    name: str  # the default name of its graph
    sha256: str  # of the bytes as given, before unpacking
    networks: Sequence[Item]  # several are built one at a time, as they are asked for


def read_file(path: StrPath, options: ReadOptions | None = None) -> FileContent:
    """Read the networks or tables in a file, or in standard input for "-"."""
    options = options or ReadOptions()
    origin = "stdin" if os.fspath(path) == "-" else os.fspath(path)
    with within_memory(origin), ThreadPoolExecutor(1) as pool:
        data = unpacking.read_bytes(path)
        digest = pool.submit(hashlib.sha256, data)
        reader = _Reader(unpacking.UnpackLimit(origin, len(data)))
        networks = reader.read(origin, origin, data, options, 0)
        networks = finished(origin, networks, options, reader.used)
    return FileContent(_stem(origin), digest.result().hexdigest(), networks)


def unpacked_file(
    path: StrPath, options: ReadOptions
) -> tuple[str, bytes, str | None, unpacking.UnpackLimit]:
    """Unpack a file of one table. Return its name, its bytes, and its format if that is binary."""
    origin = "stdin" if os.fspath(path) == "-" else os.fspath(path)
    name, data = origin, unpacking.read_bytes(path)
    limit = unpacking.UnpackLimit(origin, len(data))
    for _ in range(unpacking.MAX_LAYERS + 1):
        if (unpacked := unpacking.decompress(origin, data, limit)) is not None:
            data = unpacked
        elif format := detection.binary_format(FileHead(origin, data, _extension(name))):
            return origin, data, format.name, limit
        elif unpacking.is_archive(data):
            members = unpacking.members(origin, data, limit)
            names = _chosen(list(members), options) or unpacking.data_members(list(members))
            if len(names) != 1:
                raise InputError(
                    f"{origin} holds {shown_list(members) or 'nothing'}, and not one table.\n"
                    f"Choose one with {option('variable')}."
                )
            (name,) = names
            origin, data = f"{origin}, {shown(name)}", members[name]()
        else:
            return origin, data, None, limit
    raise _packed_too_often(origin)


def _packed_too_often(origin: str) -> LimitError:
    return LimitError(
        f"{origin} is packed more than {unpacking.MAX_LAYERS} times over.\nUnpack it first."
    )


def _chosen(members: list[str], options: ReadOptions) -> list[str]:
    """Return the files of an archive that `options.variable` names."""
    if options.variable is None:
        return []
    return matching(members, options.variable) or matching(members, f"*/{options.variable}")


def _extension(name: str) -> str:
    return PurePath(unpacking.without_packing_suffix(name)).suffix.lower().lstrip(".")


def _stem(name: str) -> str:
    name = unpacking.without_packing_suffix(PurePath(name).name)
    name = printable(name.encode(errors="replace").decode())
    # KONECT puts the name last: "out.NAME" and "download.tsv.NAME.tar.bz2".
    for prefix in ("out.", "download.tsv."):
        rest = name.removeprefix(prefix)
        if rest != name and len(rest) > 4 and rest not in ("edges", "graph", "graphml", "parquet"):
            return rest
    return PurePath(name).stem


def _call(format: Format, *arguments: object) -> Sequence[Item]:
    assert format.reader
    items: Sequence[Item] = load(format.reader)(*arguments)
    return items


class _Reader:
    def __init__(self, limit: unpacking.UnpackLimit) -> None:
        self.limit = limit
        self.used: set[str] = set()  # options that a container has had a use for

    def read(
        self, origin: str, name: str, data: bytes, options: ReadOptions, depth: int
    ) -> Sequence[Item]:
        if depth > unpacking.MAX_LAYERS:
            raise _packed_too_often(origin)
        if (unpacked := unpacking.decompress(origin, data, self.limit)) is not None:
            return self.read(origin, name, unpacked, options, depth + 1)
        extension = _extension(name)
        format = detection.binary_format(FileHead(origin, data, extension))
        if format is None and unpacking.is_archive(data):
            return self.read_archive(origin, data, options, depth)
        if options.format is not None and options.format not in DELIMITED:
            format = FORMATS[options.format]
        if format is None or not format.binary:
            return self.read_text(origin, data, extension, options)
        self.used |= format.options & {"sheet", "variable"}
        if options.kind is not None:
            return self.read_tables(origin, data, format.name, options)
        return _call(format, origin, data, options, self.limit)

    def read_text(
        self, origin: str, data: bytes, extension: str, options: ReadOptions
    ) -> Sequence[Item]:
        self.used.add("encoding")
        if options.format is None:
            detection.check_readable(origin, data)
        text = decode(origin, data, options.encoding or detection.declared_encoding(data))
        if options.format is None:
            format = detection.text_format(FileHead(origin, text.data, extension))
        else:
            format = FORMATS[options.format]
        if options.kind is not None and not (format and "kind" in format.options):
            # Two counts on top, which is all that marks algs4, may as well start a table.
            if format and format.name not in (*DELIMITED, "algs4"):
                raise InputError(
                    f"{origin} is {format.noun}, and not a table of {options.kind}.\n"
                    f"Leave {option('kind')} out."
                )
            return self.read_tables(origin, data, None, options)
        if format is None and options.source is None and detection.may_be_metis(text):
            # No edge list passes by chance the checks that METIS's redundancy allows.
            with suppress(InputError):
                return noted(_call(FORMATS["metis"], text, options), *text.notes)
        if format is not None:
            options = replace(options, format=format.name)
        return noted(_call(format or FORMATS["csv"], text, options), *text.notes)

    def read_tables(
        self, origin: str, data: bytes, format: str | None, options: ReadOptions
    ) -> Sequence[Item]:
        tables: Sequence[Item] = load(_READ_TABLES)(origin, data, format, options, self.limit)
        return tables

    def read_archive(
        self, origin: str, data: bytes, options: ReadOptions, depth: int
    ) -> Sequence[Item]:
        members = unpacking.members(origin, data, self.limit)
        names = unpacking.network_members(list(members))
        if chosen := _chosen(list(members), options):
            names = unpacking.network_members(chosen) or chosen
            options = replace(options, variable=None)
            self.used.add("variable")
        if not names:
            raise InputError(
                f"{origin} holds no network file, only {shown_list(members)}.\n"
                f"Choose one with {option('variable')}."
                if members
                else f"{origin} is empty.\nCheck that this is the right file."
            )
        others = [name for name in members if name not in names]
        left_out = ""
        if others:
            left_out = f", and not {shown_list(others[:4])}{' and more' if len(others) > 4 else ''}"
        stems = [_stem(name) for name in names]
        parts = stems if len(set(stems)) == len(stems) else list(map(printable, names))
        groups, errors = {}, {}
        for part, name in zip(parts, names, strict=True):
            try:
                items = self.read(
                    f"{origin}, {shown(name)}", name, members[name](), options, depth + 1
                )
            except InputError as error:
                if len(names) == 1 or isinstance(error, LimitError):
                    raise
                errors[name] = error
            else:
                groups[part] = noted(items, f"Took {shown(name)} from the archive{left_out}.")
        if errors:
            raise _which_member(origin, names, errors)
        return chained(groups)


def _which_member(origin: str, names: list[str], errors: dict[str, InputError]) -> InputError:
    """Ask for one file of an archive in which some cannot be read."""
    sound = [name for name in names if name not in errors]
    choose = f"with {option('variable')}: {shown_list(sound or names)}."
    first = next(iter(errors.values()))
    if len({str(error).partition("\n")[2] for error in errors.values()}) == 1 and not isinstance(
        first, NoTableError
    ):
        return InputError(f"{first} Or choose one file of the archive {choose}")
    return InputError(
        f"{origin} holds {len(names):,} files, and {shown_list(errors)} cannot be read as "
        f"networks.\nChoose one file {choose}"
    )
