"""What every network goes through after its reader: options, labels and limits."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace

import numpy as np

from mstdb.errors import InputError, LimitError
from mstdb.formats.items import Item, Network, Stack, Table, changed, check_labels
from mstdb.formats.labels import label_lines, relabelled
from mstdb.formats.options import ReadOptions
from mstdb.formats.registry import ARRAY_OPTIONS, ATTRIBUTE_OPTIONS, COLUMN_OPTIONS, FORMATS, Format
from mstdb.limits import check_size
from mstdb.numbered import Numbered
from mstdb.option_names import option

_OBJECTS = {
    "table": Format("table", "a table", "A data frame", options=COLUMN_OPTIONS),
    "array": Format("array", "an array", "A matrix or a stack", options=ARRAY_OPTIONS),
    "networkx": Format("networkx", "a NetworkX graph", "A graph", options=ATTRIBUTE_OPTIONS),
}
_CHOOSING = {"source", "target", "weight", "labels", "sheet", "variable"}  # an error if unused
_OF_CONTAINERS = {"sheet", "variable"}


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
    """`used` names the options that the file's container has had a use for."""
    lines = None if options.labels is None else label_lines(options.labels)

    def build(index: int) -> Item:
        with within_memory(origin):
            item = items[index]
            notes = list(_on_the_format(origin, item, options, used))
            if lines is not None:
                item = relabelled(
                    origin, item, lines, isinstance(options.labels, str | os.PathLike)
                )
            notes += item.notes
            if not item.labels:
                raise InputError(f"{origin} is empty: it has no nodes.\nGive a network with nodes.")
            if isinstance(item, Network):
                check_size(len(item.labels), len(item.source), origin)
                if options.unweighted:
                    item = replace(item, weight=np.ones(len(item.source)))
                    notes.append(f"Gave every edge weight 1, as {option('unweighted', True)} asks.")
            # The rows of an edge list have been checked already, to name a line.
            if item.format != "edgelist" and not isinstance(item.labels, Numbered):
                check_labels(item.labels, origin)
            return changed(item, notes=tuple(notes))

    return [build(0)] if len(items) == 1 else Stack(len(items), build)


def _on_the_format(origin: str, item: Item, options: ReadOptions, used: set[str]) -> Iterator[str]:
    """Name the format, and the options that do not apply to it."""
    if isinstance(item, Table) and options.kind is not None:
        noun = f"a table of {options.kind}"
        useful = {field.name for field in fields(options)} - _OF_CONTAINERS
    else:
        format = FORMATS.get(item.format) or _OBJECTS[item.format]
        noun, useful = format.noun, {*format.options, "format"}
        useful |= {"unweighted"} if isinstance(item, Network) else set()
        if item.format not in ("edgelist", "matrix", "array"):
            yield f"Read {noun}."
    for field in fields(options):
        value = getattr(options, field.name)
        if field.name in useful | used or value is field.default:
            continue
        if field.name == "keep_zeros" and not value:  # there are no zeros to leave out
            continue
        spelled = option(field.name, value if isinstance(value, bool) else None)
        if field.name in _CHOOSING:
            raise InputError(
                f"{origin} is {noun}, to which {spelled} does not apply.\n"
                f"Leave {spelled} out, or pass {option('format')} if it is something else."
            )
        yield f"Ignored {spelled}, which does not apply to {noun}."
