"""Write a tree, or a whole graph with its tree marked, in the format that the name asks for."""

import re
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np

from mstdb.attributes import Value, check_attributes
from mstdb.errors import InputError
from mstdb.feedback import counted, log, shown, shown_list
from mstdb.formats.export import Export, joined
from mstdb.formats.items import check_labels
from mstdb.formats.registry import FORMATS, Format, find_format, writable
from mstdb.lazy import load
from mstdb.option_names import option
from mstdb.output import StrPath, replacing, spreadsheet_safe

# Gephi 0.9 removes each edge of weight 0 as it imports a file (in ImportContainerImpl.verify).
_OPENED_IN_GEPHI = ("gexf", "graphml", "gml", "pajek")
# Also quoted is what readers would strip, take for a comment or take for another separator.
_NEEDS_QUOTES = re.compile(r"""[",;|\t\r\n{]|^(?:[\s#%'\ufeff\u200b]|//|$)|[\s\ufeff\u200b]$""")


def export_format(path: StrPath, format: str | None = None) -> str:
    """Return the format that `write_file` would use, so that a bad name fails before any work."""
    name = (format or Path(path).suffix).lower().lstrip(".")
    if found := find_format(name, writable()):
        return found.name
    cause = f"{shown(name)} is not a format that mstdb writes" if name else "it has no extension"
    extensions = ", ".join(f".{(*known.extensions, known.name)[0]}" for known in writable())
    raise InputError(f"Cannot write {path}: {cause}.\nUse one of {extensions}.")


def write_file(
    export: Export, path: StrPath, *, raw: bool = False, format: str | None = None
) -> None:
    """Write the file whole or not at all. `raw` leaves labels that look like formulas alone."""
    chosen = FORMATS[export_format(path, format)]
    assert chosen.writer
    write = load(chosen.writer)
    check_labels([*export.labels, export.name])
    check_attributes(export.attributes)
    with replacing(path) as scratch:
        if chosen.binary:
            write(export, scratch)
        else:
            lines = write(export, chosen.separator, raw) if chosen.separator else write(export)
            with scratch.open("w", encoding="utf-8", newline="") as file:
                file.writelines(lines)
    _note_losses(export, chosen)


def _note_losses(export: Export, format: Format) -> None:
    """Say what the format has no room for, and what its usual reader would drop."""
    if "isolated" not in format.holds:
        isolated = np.ones(len(export.labels), np.bool_)
        isolated[export.source] = isolated[export.target] = False
        if count := int(isolated.sum()):
            log.info(f"Left out {counted(count, 'node')} without edges, which GraphML would keep.")
    lost = [] if "attributes" in format.holds else [*export.attributes, *export.axes]
    if "position" in format.holds:
        placed = export.position_names()
        lost = [name for name in lost if name not in placed]
    if lost := lost + ([] if "edge_columns" in format.holds else list(export.edge_columns)):
        log.info(f"This format has no room for {shown_list(lost)}, which GraphML would keep.")
    if format.name in _OPENED_IN_GEPHI and (count := int(np.count_nonzero(export.weight == 0))):
        log.info(
            f"The file holds {counted(count, 'edge')} of weight 0. Gephi may leave such edges out "
            "when it opens the file, so check its import report."
        )


def delimited_lines(export: Export, separator: str, raw: bool) -> Iterator[str]:
    def cell(value: Value) -> str:
        if not isinstance(value, str):
            return "" if value is None else repr(value)
        return _quoted(value if raw else spreadsheet_safe(value))

    labels = list(map(_quoted, export.labels if raw else _protected(list(export.labels))))
    more, marks = export.edge_values(), (f"{separator}false", f"{separator}true")
    names = ["source", "target", "weight", *([] if export.in_tree is None else ["in_tree"]), *more]
    yield separator.join(map(cell, names)) + "\n"
    cells = {name: list(map(cell, column)) for name, column in more.items()}
    rests = joined(cells, "%s%s", str, repeat(separator))
    for source, target, weight, rest in export.edges(rests, marks):
        yield f"{labels[source]}{separator}{labels[target]}{separator}{weight!r}{rest}\n"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _protected(labels: list[str]) -> list[str]:
    safe = list(map(spreadsheet_safe, labels))
    changed = [node for node, label in enumerate(labels) if safe[node] != label]
    if changed:
        taken = set(labels)
        for node in changed:
            while safe[node] in taken:  # "=a" must not turn into another node, "'=a"
                safe[node] = f"'{safe[node]}"
            taken.add(safe[node])
        log.warning(
            f"Protected {counted(len(changed), 'label')} with an apostrophe, as a spreadsheet "
            f"would run {shown(labels[changed[0]])} as a formula. "
            f"To write labels unchanged, pass {option('raw', True)}."
        )
    return safe
