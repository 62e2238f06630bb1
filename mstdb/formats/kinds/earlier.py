"""Find in a later file the columns that a graph's first file had."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.cells.named import find_name
from mstdb.formats.items import Table
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.option_names import option


def earlier_columns(builder: TableBuilder) -> list[int] | None:
    """Return the graph's columns of values in their stored order, or None for a first file."""
    cells, earlier = builder.cells, builder.options.earlier
    if earlier is None or builder.options.transpose:
        return None
    if earlier.has_header:
        named = cells.names or [str(index + 1) for index in range(len(cells.columns))]
        names = [name or str(index + 1) for index, name in enumerate(named)]
        return matched(builder, earlier.columns, names)
    indices = [int(number) - 1 for number in earlier.columns]
    width = earlier.decided.get("width", max(len(cells.columns), max(indices) + 1))
    if len(cells.columns) != width:
        raise builder.error(
            f"it has {counted(len(cells.columns), 'column')} where the graph's first file had "
            f"{width:,}, and that file had no header to match them by",
            "Give the same columns, in the same order.",
        )
    return indices


def matched(builder: TableBuilder, stored: Sequence[str], names: Sequence[str]) -> list[int]:
    """Return where each stored name stands among `names`, or refuse a file that lacks one."""
    found: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        found.setdefault(name, []).append(index)
    indices, lacking = [], []
    for name in stored:
        if same := found.get(name) or [i for i in find_name(names, name) if names[i] not in stored]:
            indices.append(same.pop(0))
        else:
            lacking.append(name)
    noun = builder.kind.node if builder.kind.has_windows else builder.kind.column or "column"
    if lacking:
        raise builder.error(
            f"it lacks {counted(len(lacking), noun)} of the graph: {shown_list(lacking)}",
            "Give all that the graph has, under the same names. To change them, give the whole "
            f"table with {option('whole', True)}.",
        )
    if twice := next((name for name in stored if found.get(name)), None):
        raise builder.error(f"the {noun} {shown(twice)} stands twice", "Keep one of them.")
    return indices


def new_columns(builder: TableBuilder, taken: Iterable[int | None]) -> list[int]:
    """Return the columns that the first file did not have, and that the user has not ruled out."""
    cells, earlier = builder.cells, builder.options.earlier
    if not (earlier and earlier.has_header) or builder.options.columns is not None:
        return []
    known = {"", *earlier.attributes, *earlier.decided.get("others", ())}
    return [index for index in builder.free_columns(taken) if cells.name(index) not in known]


def refuse_new(builder: TableBuilder, names: Sequence[str]) -> None:
    """Refuse values that the graph has no room for."""
    if names:
        raise builder.error(
            f"it has values in {shown_list(names)}, which the graph does not have",
            f"If they are no values, pass {option('exclude', ','.join(names[:8]))}. To add them, "
            f"give the whole table with {option('whole', True)}.",
        )


def in_earlier_order(builder: TableBuilder, table: Table) -> Table:
    """Order a later file's series, or the rows of a transposed table, as the graph has them.

    Series that the graph has dropped come last.
    """
    earlier, are_nodes = builder.options.earlier, builder.kind.has_windows
    if earlier is None or not (are_nodes or builder.options.transpose):
        return table
    names = list(table.labels if are_nodes else table.columns)
    if are_nodes and len(names) == len(earlier.columns):  # numbered series are matched by position
        names = names if table.has_labels and earlier.has_labels else list(earlier.columns)
    order = matched(builder, earlier.columns, names)
    others = sorted(set(range(len(names))) - set(order))
    refuse_new(builder, [names[index] for index in others if names[index] not in earlier.dropped])
    order, names = order + others, [*earlier.columns, *(names[index] for index in others)]
    values = table.observations.values.take(order, axis=0 if are_nodes else 1)
    table = replace(table, observations=replace(table.observations, values=values))
    if are_nodes:
        kept = {name: [cells[index] for index in order] for name, cells in table.attributes.items()}
        return replace(table, labels=names, attributes=kept)
    alleles = table.alleles and [table.alleles[index] for index in order]
    return replace(table, columns=names, alleles=alleles)
