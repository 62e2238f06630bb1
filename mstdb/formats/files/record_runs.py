"""Read long runs of nodes or edges that differ only in their values, many times as fast.

One regular expression cuts the values out of a whole run. The run is then replaced by a single
record, with a marker in place of each value, and the format's plain parser reads that short text.
So it alone says what a value means, and whether the run stands where nodes or edges may. If a
marker goes astray or anything is wrong, the plain parser reads the whole file instead.
"""

import re
import secrets
from array import array
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import progress
from mstdb.formats.files.keyed_graphs import GraphBuilder, Values
from mstdb.formats.items import Ids, Network, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text

MIN_BYTES = 2**16
MIN_RUN = 8
MIN_EDGES_FOR_ARROW = 200_000  # from here on, importing it pays

_FIRST_WINDOW, _LAST_WINDOW = 2**11, 2**20
_MAX_TEMPLATES = 200  # each takes a millisecond to compile

# Reads a text into builders, which it gets from its second argument by giving their `where`.
NewGraph = Callable[[Callable[[int], str]], GraphBuilder]
Parser = Callable[[Text, NewGraph], list[GraphBuilder]]


@dataclass(frozen=True)
class Syntax:
    """How a format writes its nodes and edges."""

    record: re.Pattern[str]  # one node or edge, and the space after it
    value: re.Pattern[str]  # finds each value of a record, in the group that is named for its kind
    kinds: Mapping[str, str]  # for each kind, the values that the parser takes just as they stand


class _Declined(Exception):
    """The plain parser must read the file."""


def read_graphs(
    text: Text,
    syntax: Syntax,
    parse: Parser,
    format: str,
    options: ReadOptions,
    fallback: float | None = None,
) -> list[Network]:
    with suppress(_Declined):
        graphs = _parse_quickly(text, syntax, parse)
        return as_parts([graph.build(format, options, fallback) for graph in graphs])
    graphs = parse(text, lambda where: GraphBuilder(text.name, where))
    return as_parts([graph.build(format, options, fallback) for graph in graphs])


def _parse_quickly(text: Text, syntax: Syntax, parse: Parser) -> list[GraphBuilder]:
    if len(text.data) < MIN_BYTES:
        raise _Declined
    runs = _Runs(syntax)
    short = runs.shorten(text)
    try:
        graphs = parse(short, lambda _: _RunBuilder(text.name, runs))
    except InputError:  # whose line would be that of the short text
        raise _Declined from None
    if runs.unread:
        raise _Declined
    return graphs


def _decline(_: int) -> NoReturn:
    raise _Declined


class _Runs:
    def __init__(self, syntax: Syntax) -> None:
        self.syntax = syntax
        self.marker = f"m{secrets.token_hex(8)}_"  # which no file can hold on purpose
        self.columns: dict[object, tuple[int, list[str]]] = {}  # by marker: the run, its values
        self.unread: set[int] = set()
        self._templates: dict[str, re.Pattern[str]] = {}

    def shorten(self, text: Text) -> Text:
        content, pieces = text.data.decode(), []
        copied = position = 0
        leap = 1
        with progress(f"Reading {text.name}", len(content)) as advance:
            while record := self.syntax.record.search(content, position):
                literals, template = self._template(record[0])
                stop, columns = _cut(content, record.start(), template, literals, advance)
                if columns and len(columns[0]) >= MIN_RUN:
                    pieces += [content[copied : record.start()], self._stand_in(literals, columns)]
                    copied = position = stop
                    leap = 1
                else:  # where nothing repeats, look ever less often
                    position = max(stop, record.end() + leap - 1)
                    leap = min(2 * leap, _LAST_WINDOW // 16)
        if not pieces:
            raise _Declined
        return replace(text, data="".join([*pieces, content[copied:]]).encode())

    def _template(self, record: str) -> tuple[list[str], re.Pattern[str] | None]:
        """Return the text around a record's values, and a pattern for the records like it."""
        literals, pattern, end = [], "", 0
        for value in self.syntax.value.finditer(record):
            if kind := value.lastgroup:
                literals.append(record[end : value.start(kind)])
                pattern += f"{re.escape(literals[-1])}({self.syntax.kinds[kind]})"
                end = value.end(kind)
        literals.append(record[end:])
        pattern += re.escape(literals[-1])
        if end and pattern not in self._templates and len(self._templates) < _MAX_TEMPLATES:
            self._templates[pattern] = re.compile(pattern)
        return literals, self._templates.get(pattern)

    def _stand_in(self, literals: list[str], columns: list[list[str]]) -> str:
        run, record = len(self.columns), literals[0]
        self.unread.add(run)
        for column, literal in zip(columns, literals[1:], strict=True):
            marker = f"{self.marker}{len(self.columns)}"
            self.columns[marker] = run, column
            record += marker + literal
        return record

    def take(self, *values: object) -> list[list[str]] | None:
        """Return a column for each value of a record, if that stands in for a run."""
        found = next(filter(None, map(self.columns.get, values)), None)
        if found is None:
            return None
        run, length = found[0], len(found[1])
        if run not in self.unread:
            raise _Declined
        self.unread.remove(run)
        columns = []
        for value in values:
            if value in self.columns:
                columns.append(self.columns[value][1])
            elif value is None or self.marker in str(value):  # the parser has made more of it
                raise _Declined
            else:
                columns.append([str(value)] * length)
        return columns


def _cut(
    content: str,
    start: int,
    template: re.Pattern[str] | None,
    literals: list[str],
    advance: Callable[[int], object],
) -> tuple[int, list[list[str]]]:
    """Return where the records that follow a template end, and a column for each of its values."""
    step, window = len(literals), _FIRST_WINDOW
    columns: list[list[str]] = [[] for _ in literals[1:]]
    while template and (first := template.match(content, start)):
        piece = content[start : first.end() + window]
        parts = template.split(piece)  # the text before a record, then its values, and so on
        gaps = parts[:-1:step]
        if any(gaps):
            count = next(offset for offset, gap in enumerate(gaps) if gap)
            del parts[count * step :]
            length = count * sum(map(len, literals)) + sum(map(len, parts))
        else:
            length = len(piece) - len(parts.pop())
        for offset, column in enumerate(columns, 1):
            column += parts[offset::step]
        start += length
        advance(length)
        window = min(2 * window, _LAST_WINDOW)
    return start, columns


class _RunBuilder(GraphBuilder):
    """Takes a whole run for a record of markers. It knows no lines, so it declines to name one."""

    def __init__(self, origin: str, runs: _Runs) -> None:
        super().__init__(origin, _decline)
        self._runs = runs

    def add_node(
        self, offset: int, node: Hashable, label: str | None, values: Mapping[str, object]
    ) -> None:
        if not (run := self._runs.take(node, label or node, *values.values())):
            super().add_node(offset, node, label, values)
            return
        nodes, labels, *columns = run
        row = len(self._labels)
        self._ids.update(zip(nodes, range(row, row + len(nodes)), strict=True))
        self._labels += labels
        if len(self._ids) != len(self._labels):
            raise _Declined
        self._extend(self.of_nodes, row, dict(zip(values, columns, strict=True)))

    def add_edge(
        self, offset: int, source: Hashable, target: Hashable, values: Mapping[str, object]
    ) -> None:
        if not (run := self._runs.take(source, target, *values.values())):
            super().add_edge(offset, source, target, values)
            return
        sources, targets, *columns = run
        self._extend(self.of_edges, len(self._offsets), dict(zip(values, columns, strict=True)))
        self._offsets += array("q", [offset]) * len(sources)
        self._sources += sources
        self._targets += targets

    def _ends(self) -> tuple[Ids, Ids]:
        """Look the ends up in Arrow's hash table, which misses the cache less than a dict does."""
        if len(self._sources) < MIN_EDGES_FOR_ARROW or not self._ids:
            return super()._ends()
        import pyarrow as pa
        import pyarrow.compute as pc

        from mstdb.formats.cells import arrow

        def as_arrow(ids: list[Any]) -> arrow.Array:
            data = ("\0".join(ids) + "\0").encode(errors="surrogatepass")  # no id holds a NUL
            bounds = np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == 0) + 1)
            buffers = [None, pa.py_buffer(bounds.astype(np.int64)), pa.py_buffer(data)]
            return pa.Array.from_buffers(pa.large_binary(), len(ids), buffers)

        nodes = as_arrow(list(self._ids))
        with ThreadPoolExecutor(2) as pool:
            sides = (self._sources, self._targets)
            source, target = pool.map(lambda ends: pc.index_in(as_arrow(ends), nodes), sides)
        if source.null_count or target.null_count:
            raise _Declined
        return arrow.to_numpy(source, np.int32), arrow.to_numpy(target, np.int32)

    def _extend(self, values: Values, row: int, columns: Mapping[str, list[str]]) -> None:
        for name, column in columns.items():
            if self._runs.marker in name:
                raise _Declined
            values.extend(row, name, column)
