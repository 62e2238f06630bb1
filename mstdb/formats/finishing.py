"""What every network goes through after its reader: options, labels and limits."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError, LimitError
from mstdb.feedback import shown
from mstdb.formats.cells.rows import PADDING, Dialect, read_rows
from mstdb.formats.items import Item, Network, Stack, Table, check_labels, renamed
from mstdb.formats.layout.names import is_generic
from mstdb.formats.options import FLAGS, ReadOptions
from mstdb.formats.registry import ARRAY_OPTIONS, ATTRIBUTE_OPTIONS, COLUMN_OPTIONS, FORMATS, Format
from mstdb.formats.source.text import Text, read_text
from mstdb.formats.source.unpacking import open_source
from mstdb.limits import check_size
from mstdb.numbered import Numbered
from mstdb.option_names import option

_OBJECTS = {
    "table": Format("table", "a table", options=COLUMN_OPTIONS),
    "array": Format("array", "an array", options=ARRAY_OPTIONS),
    "networkx": Format("networkx", "a NetworkX graph", options=ATTRIBUTE_OPTIONS),
}
# Each of these options is an error if nothing has a use for it.
_CHOOSING = {"source", "target", "weight", "labels", "sheet", "variable", "lines"}
_OF_TEXT = {"text": set(), "xlsx": {"separator", "encoding"}}  # the options that have no use there
_OF_CONTAINERS = {"sheet", "variable", "lines"}
_HEADINGS = ("label", "labels", "name", "names", "region", "roi", "node", "ticker", "symbol")


@contextmanager
def within_memory(origin: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(
            f"{origin} does not fit in the free memory.\nUse a smaller input or a larger machine."
        ) from None


def finished(
    origin: str, items: Sequence[Item], options: ReadOptions, used: set[str]
) -> Sequence[Item]:
    """Apply the labels and the options to each item, and check its limits.

    `used` names the options that the file's container has had a use for.
    """
    labels: Any = options.labels
    if is_file := isinstance(labels, str | os.PathLike):
        lines = read_text(open_source(labels), None).lines()
        labels = [bare for _, line, _ in lines if (bare := line.strip(PADDING))]

    def build(index: int) -> Item:
        with within_memory(origin):
            item = items[index]
            item = replace(item, notes=(*_on_the_format(origin, item, options, used), *item.notes))
            if labels is not None:
                item = _labelled(origin, item, list(map(str, labels)), is_file)
            if not item.labels:
                raise InputError(f"{origin} is empty: it has no nodes.\nGive a network with nodes.")
            # The rows of an edge list have been checked already, to name a line.
            if item.format != "edgelist" and not isinstance(item.labels, Numbered):
                check_labels(item.labels, origin)
            return _finished_network(origin, item, options) if isinstance(item, Network) else item

    return [build(0)] if len(items) == 1 else Stack(len(items), build)


def _finished_network(origin: str, network: Network, options: ReadOptions) -> Network:
    check_size(len(network.labels), len(network.source), origin)
    if isinstance(network.labels, Numbered) and not network.columns:
        note = f"The nodes are numbered from 0. To name them, pass {option('labels')}."
        network = network.noted(note)
    if options.unweighted:
        note = f"Gave every edge weight 1, as {option('unweighted', True)} asks."
        network = network.noted(note, weight=np.ones(len(network.source)))
    return network


def _on_the_format(origin: str, item: Item, options: ReadOptions, used: set[str]) -> Iterator[str]:
    """Yield a note that names the format, and one for each option that has no effect."""
    if isinstance(item, Table) and options.kind is not None:
        noun, kind = f"a table of {options.kind}", KINDS[options.kind]
        useful = {name for name, flag in FLAGS.items() if (flag.for_tables or bool)(kind)}
        useful -= _OF_CONTAINERS if kind.is_matrix else {*_OF_CONTAINERS, "keep_zeros"}
        useful -= _OF_TEXT.get(item.format, {"separator", "encoding", "header", "decimal"})
    else:
        format = FORMATS.get(item.format) or _OBJECTS[item.format]
        noun, useful = format.noun, {*format.options, "format"}
        useful |= {"unweighted"} if isinstance(item, Network) else set()
        if item.format not in ("edgelist", "matrix", "array"):
            yield f"Read {noun}."
    for name, value in options.given().items():
        if FLAGS[name].for_tables and options.kind is None and name not in useful:
            raise InputError(
                f"{option(name)} applies only to a table of observations.\n"
                f"Pass {option('kind')} with one of {', '.join(KINDS)}, or leave it out."
            )
        is_inherited = options.earlier and not FLAGS[name].one_file
        if name in useful | used or is_inherited or (name == "keep_zeros" and not value):
            continue
        spelled = option(name, value if isinstance(value, bool) else None)
        if name in _CHOOSING:
            raise InputError(
                f"{origin} is {noun}, to which {spelled} does not apply.\n"
                f"Leave {spelled} out, or pass {option('format')} if it is something else."
            )
        yield f"Ignored {spelled}, which does not apply to {noun}."


def _labelled(origin: str, item: Item, labels: list[str], are_lines: bool) -> Item:
    """Name an item's nodes from a list, or from the lines of a file of labels."""
    n, notes = len(item.labels), list[str]()
    labels = _from_lines(labels, n, notes) if are_lines else labels
    if len(labels) != n:
        raise InputError(
            f"{origin} has {n:,} nodes, but {option('labels')} gives {len(labels):,} names.\n"
            "Give one name for each node, one on a line, in the order of the rows."
        )
    return renamed(item, labels, range(n), *notes)


def _from_lines(lines: list[str], n: int, notes: list[str]) -> list[str]:
    """Read one label on each line, all on one line, or a table with an index or a header."""
    if len(lines) != n:
        lines = [line for line in lines if not line.startswith("#")]
    tables = [[_split(line, mark) for line in lines] for mark in "\t,; "]
    if len(lines) == 1:
        return max((table[0] for table in tables), key=lambda row: (len(row) == n, len(row)))
    for table in tables if len(lines) in (n, n + 1) else ():
        head, body = [cell.lower() for cell in table[0]], table[-n:]
        if len(head) > 1 and all(len(row) == len(head) for row in table):
            named = [head.index(name) for name in _HEADINGS if name in head and len(lines) > n]
            if named or is_generic([row[0] for row in body]):
                index = named[0] if named else 1
                notes.append(f"Took the labels from column {index + 1} of their file.")
                return [row[index] for row in body]
    labels = [cells[0] if len(cells := _split(line, ",")) == 1 else line for line in lines]
    # Any other first line may be a label, and dropping it would shift every name by one.
    if len(labels) == n + 1 and labels[0].lower() in (*_HEADINGS, "x", "0"):
        notes.append(f"Skipped the labels' heading, {shown(labels.pop(0))}.")
    return labels


def _split(line: str, mark: str) -> list[str]:
    row = next(read_rows(Text("", line.encode()), Dialect(mark)))
    return row.cells[: row.width]
