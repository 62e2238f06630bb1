"""Find the columns that an option names, and spell columns as an option would."""

import re
from collections.abc import Sequence
from itertools import groupby

from mstdb.errors import InputError
from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.columns import Named
from mstdb.formats.cells.numerals import parse_count
from mstdb.option_names import option


def find_name(names: Sequence[str], wanted: str) -> list[int]:
    """Return the places of a name as it is spelled, or else in any case."""
    exact = [index for index, name in enumerate(names) if name == wanted]
    loose = wanted.strip().lstrip("#").casefold()
    return exact or [
        index for index, name in enumerate(names) if name.strip().lstrip("#").casefold() == loose
    ]


def column_key(header: Sequence[str] | None, index: int) -> str | int:
    """Return a column's name if that is its own, and else its number from 1."""
    name = header[index] if header else ""
    return name if header and name and header.count(name) == 1 else index + 1


def find_column(table: Named, wanted: str | int, flag: str) -> int:
    """Return the place of the column that an option names, or counts from 1."""
    indices = _indices(table, wanted)
    if len(indices) == 1:
        return indices[0]
    names = f"one of {shown_list(table.names)}, or " if table.names else ""
    raise InputError(
        f"{table.origin} has {'more than one' if indices else 'no'} column {shown(wanted)}"
        f"{'' if table.names else ' and no header'}.\n"
        f"Pass {option(flag)} with {names}a number from 1 to {table.width}."
    )


def chosen_columns(
    table: Named, wanted: str | Sequence[str | int] | None, flag: str = "columns"
) -> list[int] | None:
    """Return the places that `columns` gives: names, numbers, and ranges as 2-5 or first:last."""
    if wanted is None:
        return None
    if isinstance(wanted, str):
        wanted = [wanted] if find_name(table.names or [], wanted) else wanted.split(",")
    indices: list[int] = []
    for item in wanted:
        item = item.strip() if isinstance(item, str) else item
        span = re.fullmatch(r"(\d+)-(\d*)|([^:]+):([^:]*)", str(item))
        if span and not _indices(table, item):
            first = find_column(table, span[1] or span[3], flag)
            last = find_column(table, span[2] or span[4] or table.width, flag)
            indices += range(first, last + 1) if first <= last else range(first, last - 1, -1)
        else:
            indices.append(find_column(table, item, flag))
    if not indices or len(set(indices)) < len(indices):
        raise InputError(
            f"{option(flag)} names {'a column twice' if indices else 'no column'}.\n"
            "Name each column once."
        )
    return indices


def _indices(table: Named, wanted: str | int) -> list[int]:
    if isinstance(wanted, str) and (named := find_name(table.names or [], wanted)):
        return named
    number = parse_count(str(wanted)) or 0
    return [number - 1] if 1 <= number <= table.width else []


def wants_row_numbers(table: Named, wanted: str | int | None) -> bool:
    """Say whether `id` is 0, which stands for no column unless one has that name."""
    return wanted in (0, "0") and not _indices(table, wanted or 0)


def spelled_columns(table: Named, indices: list[int]) -> str:
    """Return what `columns` takes for these places: a few names, or else ranges of numbers."""
    names = [table.names[index] if table.names else "" for index in indices]
    if len(indices) <= 4 and all(name and "," not in name for name in names):
        return ",".join(names)
    runs = [
        [index + 1 for _, index in run]
        for _, run in groupby(enumerate(indices), lambda pair: pair[1] - pair[0])
    ]
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
