"""Series in the long form, which has a row for each series and time: symbol, date, price."""

import numpy as np

from mstdb.feedback import counted
from mstdb.formats.guessing.names import joined_words
from mstdb.formats.network import lookalikes, shown
from mstdb.formats.tables.draft import Draft
from mstdb.formats.tables.roles import (
    holds_dates,
    is_blank,
    is_id_name,
    is_time_name,
    is_whole,
    spelled_columns,
)
from mstdb.formats.tables.series_values import PRICES, Series, series_values, value_columns
from mstdb.formats.tables.times import Times, in_order, refuse_untimed
from mstdb.limits import check_memory
from mstdb.option_names import option


def key_column(
    draft: Draft, timed: list[int], times: Times, chosen: list[int] | None
) -> int | None:
    """Return the column that names each row's series, if the table is in the long form."""
    cells = draft.cells
    if len(set(times.keys)) > 0.9 * cells.n_rows:
        return None
    keys = [
        place
        for place, column in enumerate(cells.columns)
        if place not in timed
        if not column.is_numeric or (is_whole(column) and _may_be_key(draft, place, chosen))
    ]
    # The best key leaves the fewest rows that share both series and time.
    merits = {}
    for place in keys:
        texts = cells.columns[place].texts()
        if 1 < (n_series := len(set(texts))) < cells.n_rows:
            n_pairs = len(set(zip(texts, times.keys, strict=True)))
            merits[place] = (
                place in (chosen or ()),
                n_pairs,
                is_id_name(cells.name(place)),
                -n_series,
            )
    return max(merits, key=merits.__getitem__, default=None)


def _may_be_key(draft: Draft, place: int, chosen: list[int] | None) -> bool:
    first_chosen = chosen is not None and len(chosen) == 2 and chosen[0] == place
    name, cells = draft.cells.name(place), draft.cells
    if first_chosen or not name or is_time_name(name):
        return first_chosen
    # Of three columns, one is the time and one the value, so the one that repeats is the series.
    repeats = len(cells.columns) == 3 and 3 * len(set(cells.columns[place].texts())) <= cells.n_rows
    return is_id_name(name) or (repeats and not is_whole(cells.columns[-1]))


def read_long(
    draft: Draft, key: int, timed: list[int], times: Times, chosen: list[int] | None
) -> Series:
    cells = draft.cells
    if holds_dates(cells.columns[key]) and draft.options.id is not None:
        raise draft.error(
            f"{option('id')} names the column of times, but the dates are in {cells.title(key)}",
            f"Leave {option('id')} out.",
        )
    place = _long_value(draft, [key, *timed], chosen)
    draft.notes.append(
        f"Read the long form, with the series in {cells.title(key)}, the times in "
        f"{cells.titles(timed)} and the values in {cells.title(place)}."
    )
    names = cells.columns[key].texts()
    numbers = series_values(draft, [place])[:, 0]
    draft.refuse_rows(np.array([not name for name in names]), lambda row: "the series has no name")
    refuse_untimed(draft, times)
    draft.refuse_repeats(
        list(zip(names, times.keys, strict=True)),
        lambda row: f"{shown(names[row])} at {shown(times.texts[row])}",
        "",
    )
    if not times.ordered and draft.options.kind == "prices":
        raise draft.error(
            f"times like {shown(times.texts[0])} cannot be put in order",
            "Write them as numbers, or as dates like 2024-01-31.",
        )
    rows = np.flatnonzero(draft.kept).tolist()
    firsts = in_order(draft, times, list({times.keys[row]: row for row in rows}.values()), False)
    moments = {times.keys[row]: moment for moment, row in enumerate(firsts)}
    nodes = {name: node for node, name in enumerate(dict.fromkeys(names[row] for row in rows))}
    draft.notes += lookalikes(list(nodes))
    check_memory(8 * len(nodes) * len(moments), cells.what)
    values = np.full((len(nodes), len(moments)), np.nan)
    owners = [nodes[names[row]] for row in rows]
    values[owners, [moments[times.keys[row]] for row in rows]] = numbers[rows]
    for other, column in enumerate(cells.columns):
        if other not in (key, place, *timed) and not column.is_numeric:
            held = set(zip(owners, draft.only_kept(column.values()), strict=True))
            if len(held) == len(nodes):  # the same all along each series, as a sector is
                draft.keep(
                    cells.name(other) or cells.spare_name(other), [v for _, v in sorted(held)]
                )
    return Series(list(nodes), [times.texts[row] for row in firsts], values)


def _long_value(draft: Draft, taken: list[int], chosen: list[int] | None) -> int:
    cells = draft.cells
    places = [p for p in chosen or value_columns(draft, taken, noted=False) if p not in taken]
    places = [place for place in places if not is_blank(cells.columns[place])]
    spelled = {joined_words(cells.name(place)): place for place in places}
    is_open = not chosen and draft.options.kind == "prices"
    named = [spelled[name] for name in PRICES if name in spelled and is_open]
    if len(places) != 1 and not named:
        raise draft.error(
            f"it has a row for each series and time, and {counted(len(places), 'column')} "
            "that could hold the values",
            f"Name one, as in {option('columns', spelled_columns(cells, places[-1:] or [2]))}.",
        )
    return (named or places)[0]
