"""Names for numbered nodes, from `--labels`."""

import csv
import os
from collections.abc import Sequence

from mstdb.errors import InputError
from mstdb.formats.cells.rows import PADDING
from mstdb.formats.items import Item, changed, distinct_labels
from mstdb.formats.layout.names import is_generic
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import read_text
from mstdb.formats.source.unpacking import open_source
from mstdb.option_names import option

_HEADINGS = ("label", "labels", "name", "names", "region", "roi", "node", "ticker", "symbol")


def label_lines(labels: str | os.PathLike[str] | Sequence[str]) -> list[str]:
    """Return the lines of a file of labels, or the labels themselves."""
    if not isinstance(labels, str | os.PathLike):
        return list(map(str, labels))
    text = read_text(open_source(labels), None)
    return [bare for _, line, _ in text.lines() if (bare := line.strip(PADDING))]


def relabelled(origin: str, network: Item, lines: list[str], from_file: bool) -> Item:
    n, notes = len(network.labels), list(network.notes)
    labels = _from_lines(lines, n, notes) if from_file else lines
    if len(labels) != n:
        raise InputError(
            f"{origin} has {n:,} nodes, but {option('labels')} gives {len(labels):,} names.\n"
            "Give one name for each node, one on a line, in the order of the rows."
        )
    return changed(network, labels=distinct_labels(labels, range(n), notes), notes=tuple(notes))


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
    try:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip(PADDING) for cell in cells[: len(cells) - (not cells[-1])]]
