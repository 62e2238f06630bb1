"""Read a file or a Python object: unpack it, tell its format, and call that format's reader."""

import hashlib
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, cast

from mstdb.errors import InputError, LimitError
from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.frames import is_instance, object_cells
from mstdb.formats.files.keyed_graphs import from_networkx
from mstdb.formats.finishing import finished, within_memory
from mstdb.formats.items import Item, chained, noted
from mstdb.formats.kinds.dispatch import matching, read_array
from mstdb.formats.options import ReadOptions
from mstdb.formats.registry import DELIMITED, FORMATS, Format, readable
from mstdb.formats.source import detection, unpacking
from mstdb.formats.source.text import NoTableError, Text, read_text
from mstdb.formats.source.unpacking import Source, open_source
from mstdb.lazy import load
from mstdb.option_names import option
from mstdb.output import StrPath, printable


@dataclass(frozen=True)
class FileContent:
    name: str  # the default name of its graph
    sha256: str  # of the bytes as given, before unpacking
    networks: Sequence[Item]  # several are built one at a time, as they are asked for


def read_file(path: StrPath, options: ReadOptions | None = None) -> FileContent:
    """Read the networks or tables in a file, or in standard input for "-"."""
    options, used = options or ReadOptions(), set[str]()
    with within_memory(os.fspath(path)), ThreadPoolExecutor(1) as pool:
        source = open_source(path)
        digest = pool.submit(_sha256, source)
        items = finished(source.origin, _read(source, options, used), options, used)
    return FileContent(_stem(source.origin), digest.result(), items)


def read_object(obj: object, options: ReadOptions | None = None) -> Sequence[Item]:
    """Read a NetworkX graph, a matrix, a table, a data frame, or a stack or list of them."""
    options, origin = options or ReadOptions(), f"The {type(obj).__name__}"
    if options.format not in (None, "edgelist", "matrix"):
        raise InputError(
            f"{origin} is not a file.\nLeave the format out, or give edgelist or matrix."
        )
    with within_memory(origin):
        if options.kind is None and is_instance(obj, "networkx", "Graph"):
            items: Sequence[Item] = [from_networkx(origin, obj, options)]
        else:
            items = read_array(origin, obj, options, None)
    return finished(origin, items, options, set())


def read_cells(table: object, options: ReadOptions) -> Cells:
    """Read one table as it stands, from a path or an object. Its first row is its header."""
    if not isinstance(table, str | os.PathLike):
        return object_cells(f"The {type(table).__name__}", table)
    found: Sequence[Any] = _read(open_source(table), replace(options, cells_only=True), set())
    if len(found) > 1:
        raise InputError(f"{os.fspath(table)} holds several tables.\nChoose one.")
    return cast(Cells, found[0])


def _sha256(source: Source) -> str:
    digest = hashlib.sha256()
    for chunk in source.chunks(2**18):
        digest.update(chunk)
    return digest.hexdigest()


def _stem(name: str) -> str:
    name = unpacking.without_packing_suffix(PurePath(name).name)
    name = printable(name.encode(errors="replace").decode())
    # KONECT puts the name last: "out.NAME" and "download.tsv.NAME.tar.bz2".
    for prefix in ("out.", "download.tsv."):
        rest = name.removeprefix(prefix)
        if rest != name and len(rest) > 4 and rest not in ("edges", "graph", "graphml", "parquet"):
            return rest
    return PurePath(name).stem


def _read(source: Source, options: ReadOptions, used: set[str], depth: int = 0) -> Sequence[Item]:
    """Lead a file through its packing to its reader. `used` gains the options that served that."""
    if depth > unpacking.MAX_LAYERS:
        raise LimitError(
            f"{source.origin} is packed more than {unpacking.MAX_LAYERS} times over.\n"
            "Unpack it first."
        )
    if (inner := unpacking.decompressed(source)) is not None:
        return _read(inner, options, used, depth + 1)
    format = detection.binary_format(source)
    if format is None and (source.is_zip or source.is_tar):
        return _read_archive(source, options, used, depth)
    if options.format is not None and options.format not in DELIMITED:
        format = FORMATS[options.format]
    if format is None or not format.binary:
        used |= {"encoding", "lines"}
        return _read_text(source, options)
    used |= format.options & {"sheet", "variable", "lines"}
    return _call(format, source, options)


def _read_archive(
    source: Source, options: ReadOptions, used: set[str], depth: int
) -> Sequence[Item]:
    origin, members = source.origin, unpacking.archive_members(source)
    pick = unpacking.data_members if options.cells_only else unpacking.network_members
    everything = list(members)
    names, wanted = pick(everything), options.variable
    chosen = wanted and (matching(everything, wanted) or matching(everything, f"*/{wanted}"))
    if chosen:
        names, options = pick(chosen) or chosen, replace(options, variable=None)
        used.add("variable")
    if not names or (options.cells_only and len(names) > 1):
        raise InputError(
            f"{origin} holds {shown_list(everything)}, and no single file of data.\n"
            f"Choose one with {option('variable')}."
            if everything
            else f"{origin} is empty.\nCheck that this is the right file."
        )
    others = [name for name in everything if name not in names]
    left_out = f", and not {shown_list(others, 4)}" if others else ""
    stems = [_stem(name) for name in names]
    parts = stems if len(set(stems)) == len(stems) else list(map(printable, names))
    groups, errors = {}, {}
    for part, name in zip(parts, names, strict=True):
        try:
            items = _read(members.pop(name), options, used, depth + 1)
        except InputError as error:
            if len(names) == 1 or isinstance(error, LimitError):
                raise
            errors[name] = error
        else:
            groups[part] = noted(items, f"Took {shown(name)} from the archive{left_out}.")
    if errors:
        raise _which_member(origin, names, errors)
    return chained(groups)


def _read_text(source: Source, options: ReadOptions) -> Sequence[Item]:
    """Decode a text, tell its format, and read it. A long table is never in memory as a whole."""
    format = FORMATS[options.format] if options.format else None
    if format is None:
        detection.check_readable(source.origin, source.head)
    streamed = [format for format in ([format] if format else readable()) if format.streamed]
    if streamed and not format and not detection.recognised(source, source.head, streamed):
        streamed = []
    lines = options.line_range if options.lines else None
    text = read_text(source, options.encoding, bool(streamed or options.kind), lines)
    if format is None and options.cells_only:
        format = detection.recognised(source, text.data, [replace(FORMATS["geojson"], fits=None)])
    elif format is None:
        format = detection.text_format(source, text.data)
    if options.kind is not None and format and "kind" not in format.options:
        # Two counts on top, which is all that marks algs4, may as well start a table.
        if format.name not in (*DELIMITED, "algs4"):
            raise options.other_kind(source.origin, f"is {format.noun}")
        format = None
    if options.kind is not None and format is None:
        format = next((only for only in readable() if only.kind == options.kind), None)
    if text.stream and format and not format.streamed:
        text = read_text(source, options.encoding, lines=lines)
    is_open = not (format or options.kind or options.cells_only or options.source)
    if is_open and detection.may_be_metis(text):
        # No edge list passes by chance the checks that METIS's redundancy allows.
        with suppress(InputError):
            return noted(_call(FORMATS["metis"], text, options), *text.notes)
    if format is not None:
        options = replace(options, format=format.name)
    return noted(_call(format or FORMATS["csv"], text, options), *text.notes)


def _call(format: Format, content: Source | Text, options: ReadOptions) -> Sequence[Item]:
    assert format.reader
    items: Sequence[Item] = load(format.reader)(content, options)
    return items


def _which_member(origin: str, names: list[str], errors: dict[str, InputError]) -> InputError:
    """Ask for one file of an archive in which some cannot be read."""
    sound = [name for name in names if name not in errors]
    choose = f"with {option('variable')}: {shown_list(sound or names)}."
    if not any(isinstance(error, NoTableError) for error in errors.values()):
        first = next(iter(errors.values()))
        return InputError(f"{first} Or choose one file of the archive {choose}")
    return InputError(
        f"{origin} holds {len(names):,} files, and {shown_list(errors)} cannot be read as "
        f"networks.\nChoose one file {choose}"
    )
