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
from mstdb.formats.guessing import detection
from mstdb.formats.guessing.signs import Opening
from mstdb.formats.guessing.variables import matching
from mstdb.formats.network import Item, chained, listed, noted, shown
from mstdb.formats.options import ReadOptions
from mstdb.formats.parsing import unpacking
from mstdb.formats.parsing.text import NoTableError, decode
from mstdb.formats.registry import DELIMITED, FORMATS, Format
from mstdb.lazy import load
from mstdb.option_names import option
from mstdb.output import StrPath, printable

_READ_TABLES = "mstdb.formats.tables.table_reading:read_tables"


@dataclass(frozen=True)
class FileContent:
    name: str  # the default name of its graph
    sha256: str  # of the bytes as given, before unpacking
    networks: Sequence[Item]  # several are built one at a time, as they are asked for


def read_file(path: StrPath, options: ReadOptions | None = None) -> FileContent:
    """Read the networks or tables in a file, or in standard input for "-"."""
    options = options or ReadOptions()
    what = "stdin" if os.fspath(path) == "-" else os.fspath(path)
    with within_memory(what), ThreadPoolExecutor(1) as pool:
        data = unpacking.read_bytes(path)
        digest = pool.submit(hashlib.sha256, data)
        reader = _Reader(unpacking.Allowance(what, len(data)))
        networks = reader.read(what, what, data, options, 0)
        networks = finished(what, networks, options, reader.used)
    return FileContent(_stem(what), digest.result().hexdigest(), networks)


def unpacked_file(
    path: StrPath, options: ReadOptions
) -> tuple[str, bytes, str | None, unpacking.Allowance]:
    """Unpack a file of one table. Return its name, its bytes, and its format if that is binary."""
    what = "stdin" if os.fspath(path) == "-" else os.fspath(path)
    name, data = what, unpacking.read_bytes(path)
    allowance = unpacking.Allowance(what, len(data))
    for _ in range(unpacking.MAX_LAYERS + 1):
        if (unpacked := unpacking.decompress(what, data, allowance)) is not None:
            data = unpacked
        elif format := detection.binary_format(Opening(what, data, _extension(name))):
            return what, data, format.name, allowance
        elif unpacking.is_archive(data):
            members = unpacking.members(what, data, allowance)
            names = _chosen(list(members), options) or unpacking.data_members(list(members))
            if len(names) != 1:
                raise InputError(
                    f"{what} holds {listed(members) or 'nothing'}, and not one table.\n"
                    f"Choose one with {option('variable')}."
                )
            (name,) = names
            what, data = f"{what}, {shown(name)}", members[name]()
        else:
            return what, data, None, allowance
    raise _packed_too_often(what)


def _packed_too_often(what: str) -> LimitError:
    return LimitError(
        f"{what} is packed more than {unpacking.MAX_LAYERS} times over.\nUnpack it first."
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
    def __init__(self, allowance: unpacking.Allowance) -> None:
        self.allowance = allowance
        self.used: set[str] = set()  # options that a container has had a use for

    def read(
        self, what: str, name: str, data: bytes, options: ReadOptions, depth: int
    ) -> Sequence[Item]:
        if depth > unpacking.MAX_LAYERS:
            raise _packed_too_often(what)
        if (unpacked := unpacking.decompress(what, data, self.allowance)) is not None:
            return self.read(what, name, unpacked, options, depth + 1)
        extension = _extension(name)
        format = detection.binary_format(Opening(what, data, extension))
        if format is None and unpacking.is_archive(data):
            return self.read_archive(what, data, options, depth)
        if options.format is not None and options.format not in DELIMITED:
            format = FORMATS[options.format]
        if format is None or not format.binary:
            return self.read_text(what, data, extension, options)
        self.used |= format.options & {"sheet", "variable"}
        if options.kind is not None:
            return self.read_tables(what, data, format.name, options)
        return _call(format, what, data, options, self.allowance)

    def read_text(
        self, what: str, data: bytes, extension: str, options: ReadOptions
    ) -> Sequence[Item]:
        self.used.add("encoding")
        if options.format is None:
            detection.check_readable(what, data)
        text = decode(what, data, options.encoding or detection.declared_encoding(data))
        if options.format is None:
            format = detection.text_format(Opening(what, text.data, extension))
        else:
            format = FORMATS[options.format]
        if options.kind is not None and not (format and "kind" in format.options):
            # Two counts on top, which is all that marks algs4, may as well start a table.
            if format and format.name not in (*DELIMITED, "algs4"):
                raise InputError(
                    f"{what} is {format.noun}, and not a table of {options.kind}.\n"
                    f"Leave {option('kind')} out."
                )
            return self.read_tables(what, data, None, options)
        if format is None and options.source is None and detection.may_be_metis(text):
            # No edge list passes by chance the checks that METIS's redundancy allows.
            with suppress(InputError):
                return noted(_call(FORMATS["metis"], text, options), *text.notes)
        if format is not None:
            options = replace(options, format=format.name)
        return noted(_call(format or FORMATS["csv"], text, options), *text.notes)

    def read_tables(
        self, what: str, data: bytes, format: str | None, options: ReadOptions
    ) -> Sequence[Item]:
        tables: Sequence[Item] = load(_READ_TABLES)(what, data, format, options, self.allowance)
        return tables

    def read_archive(
        self, what: str, data: bytes, options: ReadOptions, depth: int
    ) -> Sequence[Item]:
        members = unpacking.members(what, data, self.allowance)
        names = unpacking.network_members(list(members))
        if chosen := _chosen(list(members), options):
            names = unpacking.network_members(chosen) or chosen
            options = replace(options, variable=None)
            self.used.add("variable")
        if not names:
            raise InputError(
                f"{what} holds no network file, only {listed(members)}.\n"
                f"Choose one with {option('variable')}."
                if members
                else f"{what} is empty.\nCheck that this is the right file."
            )
        others = [name for name in members if name not in names]
        left_out = ""
        if others:
            left_out = f", and not {listed(others[:4])}{' and more' if len(others) > 4 else ''}"
        stems = [_stem(name) for name in names]
        parts = stems if len(set(stems)) == len(stems) else list(map(printable, names))
        groups, errors = {}, {}
        for part, name in zip(parts, names, strict=True):
            try:
                items = self.read(
                    f"{what}, {shown(name)}", name, members[name](), options, depth + 1
                )
            except InputError as error:
                if len(names) == 1 or isinstance(error, LimitError):
                    raise
                errors[name] = error
            else:
                groups[part] = noted(items, f"Took {shown(name)} from the archive{left_out}.")
        if errors:
            raise _which_member(what, names, errors)
        return chained(groups)


def _which_member(what: str, names: list[str], errors: dict[str, InputError]) -> InputError:
    """Ask for one file of an archive in which some cannot be read."""
    sound = [name for name in names if name not in errors]
    choose = f"with {option('variable')}: {listed(sound or names)}."
    first = next(iter(errors.values()))
    if len({str(error).partition("\n")[2] for error in errors.values()}) == 1 and not isinstance(
        first, NoTableError
    ):
        return InputError(f"{first} Or choose one file of the archive {choose}")
    return InputError(
        f"{what} holds {len(names):,} files, and {listed(errors)} cannot be read as networks.\n"
        f"Choose one file {choose}"
    )
