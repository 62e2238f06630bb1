"""Series in the long form, which has a row for each series and time: symbol, date, price."""

from itertools import compress, product

import numpy as np

from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.cells.columns import FEWEST_TO_TELL
from mstdb.formats.items import lookalikes
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.series_values import PRICES, Series, series_values, value_columns
from mstdb.formats.kinds.times import Times, in_order, refuse_untimed
from mstdb.formats.layout.names import is_id_name, is_time_name, joined_words
from mstdb.limits import check_memory
from mstdb.option_names import option

_FRONT = 6  # the series and the times of a panel stand among so many first columns


def key_column(
    builder: TableBuilder, timed: list[int], times: Times, chosen: list[int] | None
) -> int | None:
    """Return the column that names each row's series, if the table is in the long form."""
    cells = builder.cells
    earlier, keys = builder.options.earlier, builder.free_columns(timed)
    known = set(earlier.columns) if earlier and earlier.has_labels else set()
    if known and known.isdisjoint(cells.names or ()):  # a later file's times need not repeat
        if named := builder.options.decided("series"):
            return cells.find(named, "columns")
        for index in keys:
            if known & {*cells.columns[index].texts()} and _holds_keys(builder, index, chosen):
                return index
    if len(set(times.keys)) > 0.9 * cells.n_rows:
        return None
    # The best key leaves the fewest rows that share both series and time.
    merits = {}
    for index in (index for index in keys if _holds_keys(builder, index, chosen)):
        texts, is_chosen = cells.columns[index].texts(), index in (chosen or ())
        n_series, n_pairs = len(set(texts)), len(set(zip(texts, times.keys, strict=True)))
        # Beside a column of conditions, the times of epochs still repeat.
        if 1 < n_series < cells.n_rows and (is_chosen or n_pairs >= 0.6 * cells.n_rows):
            merits[index] = (is_chosen, n_pairs, is_id_name(cells.name(index)), -n_series)
    return max(merits, key=merits.__getitem__, default=None)


def _holds_keys(builder: TableBuilder, index: int, chosen: list[int] | None) -> bool:
    """Say whether a column may name the series: it holds text, or whole numbers that are ids."""
    if not (column := builder.cells.columns[index]).is_numeric or not column.is_whole:
        return not column.is_numeric
    first_chosen = chosen is not None and len(chosen) == 2 and chosen[0] == index
    name, cells = builder.cells.name(index), builder.cells
    if first_chosen or not name or is_time_name(name):
        return first_chosen
    # Of three columns, one is the time and one the value, so the one that repeats is the series.
    repeats = len(cells.columns) == 3 and 3 * len(set(cells.columns[index].texts())) <= cells.n_rows
    return is_id_name(name) or (repeats and not cells.columns[-1].is_whole)


def check_no_panel(builder: TableBuilder, indices: list[int]) -> None:
    """Warn of a table without times, if a column of text and one that counts name each row."""
    cells = builder.cells
    counts = [index for index in indices[:_FRONT] if cells.columns[index].is_whole]
    texts = [index for index in range(cells.width)[:_FRONT] if not cells.columns[index].is_numeric]
    for key, time in product(texts, counts):
        names, times = cells.columns[key].texts(), cells.columns[time].texts()
        are_few = 2 * max(len(set(names)), len(set(times))) <= cells.n_rows
        if are_few and len(set(zip(names, times, strict=True))) == cells.n_rows > FEWEST_TO_TELL:
            builder.doubt(
                f"Each row was read as a time, but {cells.title(time)} starts again for each value "
                f"of {cells.title(key)}. If those are series, pass {option('id', cells.key(time))}."
            )
            return


def read_long(
    builder: TableBuilder, key: int, timed: list[int], times: Times, chosen: list[int] | None
) -> Series:
    cells = builder.cells
    if cells.columns[key].holds_dates and builder.options.id is not None:
        raise builder.error(
            f"{option('id')} names the column of times, but the dates are in {cells.title(key)}",
            f"Leave {option('id')} out.",
        )
    index = _long_value(builder, [key, *timed], chosen)
    builder.decided["series"] = cells.key(key)
    builder.decided["value"] = cells.key(index)
    builder.notes.append(
        f"Read the long form, with the series in {cells.title(key)}, the times in "
        f"{cells.titles(timed)} and the values in {cells.title(index)}."
    )
    names = cells.columns[key].texts()
    builder.assign([key], "labels")
    numbers = series_values(builder, [index])[:, 0]
    builder.refuse_rows(
        np.array([not name for name in names]), lambda row: "the series has no name"
    )
    refuse_untimed(builder, times)
    builder.refuse_repeats(
        list(zip(names, times.keys, strict=True)),
        lambda row: f"{shown(names[row])} at {shown(times.texts[row])}",
        "",
    )
    if not times.ordered and builder.kind.of_returns:
        raise builder.error(
            f"times like {shown(times.texts[0])} cannot be put in order",
            "Write them as numbers, or as dates like 2024-01-31.",
        )
    rows = np.flatnonzero(builder.kept).tolist()
    firsts = in_order(builder, times, list({times.keys[row]: row for row in rows}.values()), False)
    moments = {times.keys[row]: moment for moment, row in enumerate(firsts)}
    nodes = {name: node for node, name in enumerate(dict.fromkeys(names[row] for row in rows))}
    builder.notes += lookalikes(list(nodes))
    stored = builder.options.earlier.columns if builder.options.earlier else ()
    if absent := [name for name in stored if name not in nodes]:
        builder.notes.append(f"Found no row for {shown_list(absent)}, so any new time is a gap.")
        nodes |= {name: node for node, name in enumerate(absent, len(nodes))}
    check_memory(8 * len(nodes) * len(moments), cells.origin)
    values = np.full((len(nodes), len(moments)), np.nan)
    owners = [nodes[names[row]] for row in rows]
    values[owners, [moments[times.keys[row]] for row in rows]] = numbers[rows]
    for other, column in enumerate(cells.columns):
        if other not in (key, index, *timed) and not column.is_numeric:
            held = set(zip(owners, builder.only_kept(column.values()), strict=True))
            if len(held) == len(nodes):  # the same all along each series, as a sector is
                name = cells.name(other) or cells.spare_name(other)
                builder.keep(name, [value for _, value in sorted(held)], other)
    builder.leave_out(builder.free_columns(()), "the long form has one column of values")
    return Series(list(nodes), [times.texts[row] for row in firsts], values)


def _long_value(builder: TableBuilder, taken: list[int], chosen: list[int] | None) -> int:
    cells = builder.cells
    if not chosen and (earlier := builder.options.decided("value")):
        return cells.find(earlier, "columns")
    indices = [p for p in chosen or value_columns(builder, taken) if p not in taken]
    indices = [index for index in indices if not cells.columns[index].is_blank]
    spelled = {joined_words(cells.name(index)): index for index in indices}
    is_open = not chosen and builder.kind.of_returns
    named = [spelled[name] for name in PRICES if name in spelled and is_open]
    if len(indices) != 1 and not named:
        raise builder.error(
            f"it has a row for each series and time, and {counted(len(indices), 'column')} "
            "that could hold the values",
            f"Name one with {option('columns')}: {cells.titles(indices or range(cells.width))}. "
            f"If each of them is a series, pass {option('id', 0)}.",
        )
    if len(named) > 1:
        names = cells.columns[taken[0]].texts()
        best, other = ({*compress(names, cells.columns[i].numbers()[0] > 0)} for i in named[:2])
        if lacking := sorted(other - best):
            raise builder.error(
                f"{cells.title(named[0])} is empty for {shown_list(lacking)}",
                f"To take the same prices for all, pass {option('columns', cells.name(named[1]))}.",
            )
    return (named or indices)[0]
