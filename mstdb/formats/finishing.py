"""What every network goes through after its reader: options, labels and limits."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError, LimitError
from mstdb.formats.items import NO_WEIGHTS, Item, Network, Stack, Table, changed, check_labels
from mstdb.formats.labels import label_lines, relabelled
from mstdb.formats.options import FLAGS, ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.registry import ARRAY_OPTIONS, ATTRIBUTE_OPTIONS, COLUMN_OPTIONS, FORMATS, Format
from mstdb.limits import check_size
from mstdb.numbered import Numbered
from mstdb.option_names import option

_OBJECTS = {
    "table": Format("table", "a table", "A data frame", options=COLUMN_OPTIONS),
    "array": Format("array", "an array", "A matrix or a stack", options=ARRAY_OPTIONS),
    "networkx": Format("networkx", "a NetworkX graph", "A graph", options=ATTRIBUTE_OPTIONS),
}
_CHOOSING = {
    "source",
    "target",
    "weight",
    "labels",
    "sheet",
    "variable",
    "lines",
}  # an error if unused
_OF_TEXT = {"text": set(), "xlsx": {"separator", "encoding"}}  # the options that have no use there
_OF_CONTAINERS = {"sheet", "variable", "lines"}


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
            if isinstance(item, Network) and isinstance(item.labels, Numbered) and not item.columns:
                notes.append(
                    f"The nodes are numbered from 0. To name them, pass {option('labels')}."
                )
            if not item.labels:
                raise InputError(f"{origin} is empty: it has no nodes.\nGive a network with nodes.")
            if isinstance(item, Network):
                check_size(len(item.labels), len(item.source), origin)
                _check_weights_as_before(origin, item, options)
                if options.unweighted:
                    item = replace(item, weight=np.ones(len(item.source)))
                    notes.append(f"Gave every edge weight 1, as {option('unweighted', True)} asks.")
            # The rows of an edge list have been checked already, to name a line.
            if item.format != "edgelist" and not isinstance(item.labels, Numbered):
                check_labels(item.labels, origin)
            return changed(item, notes=tuple(notes))

    return [build(0)] if len(items) == 1 else Stack(len(items), build)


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


def _check_weights_as_before(origin: str, network: Network, options: ReadOptions) -> None:
    """Refuse a later file that has weights where the first had none, or the other way round."""
    if not options.earlier or "weight" not in options.earlier.decided or options.weight:
        return
    before, now = options.decided("weight"), network.decided.get("weight")
    if before is None and now is not None:
        raise InputError(
            f"{origin} has weights in {shown(now)}, but the graph's first file had none.\n"
            f"Pass {option('weight', now)} to use them, or else {option('unweighted', True)}."
        )
    if before is not None and NO_WEIGHTS in network.notes:
        raise InputError(
            f"{origin} has no weights, but the graph's first file had them in {shown(before)}.\n"
            f"Add them, or pass {option('unweighted', True)} to give these edges weight 1."
        )
