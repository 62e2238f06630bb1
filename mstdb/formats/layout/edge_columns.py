"""Give the columns of a table their roles: source, target and weight."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mstdb.errors import InputError
from mstdb.formats.cells.numerals import are_time_stamps, counts_rows, has_fractions, parse_count
from mstdb.formats.items import NO_WEIGHTS
from mstdb.formats.layout.column_options import column_key, find_column
from mstdb.formats.layout.ends import likely_ends
from mstdb.formats.layout.excerpt import Excerpt, other_reading
from mstdb.formats.layout.names import words
from mstdb.formats.layout.no_network import check_network
from mstdb.formats.layout.weights import check_keys, check_time_stamps, find_weight
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import NoTableError
from mstdb.option_names import option

_YEAR = re.compile(r"(?:19|20)\d\d")
_ROLES = ("source", "target", "weight")


@dataclass(frozen=True)
class EdgeColumns:
    source: int
    target: int
    weight: int | None
    reverse: int | None = None  # pgRouting's cost from the target to the source

    def names(self, header: Sequence[str] | None) -> list[str]:
        """Name the source, the target and the weight, if there is one."""
        indices = [index for index in (self.source, self.target, self.weight) if index is not None]
        return [(header[index] if header else "") or f"column {index + 1}" for index in indices]

    def decided(self, header: Sequence[str] | None) -> dict[str, Any]:
        """Return each role's column as its option would give it."""
        return {
            role: None if index is None else column_key(header, index)
            for role, index in zip(_ROLES, (self.source, self.target, self.weight), strict=True)
        }


def with_earlier_columns(options: ReadOptions) -> ReadOptions:
    """Return the options with the earlier file's ends and weight, where the user names none."""
    if options.format == "matrix" or options.decided("source") is None:
        return options
    roles = _ROLES[:2] if options.unweighted else _ROLES
    unnamed = (role for role in roles if getattr(options, role) is None)
    return replace(options, **{role: options.decided(role) for role in unnamed})


def choose_columns(
    table: Excerpt, options: ReadOptions, notes: list[str], margin: int = 0
) -> EdgeColumns:
    """Assign the roles, or ask. The first `margin` columns are empty."""
    source, target, weight = (
        None if (wanted := getattr(options, role)) is None else find_column(table, wanted, role)
        for role in _ROLES
    )
    given = [index for index in (source, target, weight) if index is not None]
    if len(set(given)) < len(given):
        raise InputError(
            f"{table.origin}: {option('source')}, {option('target')} and {option('weight')} "
            "name the same column twice.\nGive each a column of its own."
        )
    free = [index for index in range(margin, table.width) if index not in given]
    if source is None or target is None:
        source, target = _ends(table, free, source, target)
        if options.format != "edgelist" and not (table.is_konect or options.earlier):
            check_network(
                replace(table, names=table.names or table.comment),
                source,
                target,
                vouched_for=bool(given),
            )
        free = [index for index in free if index not in (source, target)]
    passed_over: list[str] = []
    if weight is None and not options.unweighted:
        weight = _weight(table, free, passed_over)
    columns = EdgeColumns(source, target, weight, _reverse(table, weight))
    notes.append(_describe(table, columns))
    if weight is None and not options.unweighted:
        notes.append(NO_WEIGHTS)
    notes += passed_over
    return columns


def _ends(
    table: Excerpt, free: list[int], source: int | None, target: int | None
) -> tuple[int, int]:
    known = [index for index in (source, target) if index is not None]
    if table.names is None and source is None and table.width > 3 and not table.is_konect:
        _check_row_numbers(table)
    ends = list(free)
    if table.names is not None and len(free) + len(known) > 1:
        ends = likely_ends(table, free, known)
    if len(ends) + len(known) < 2:
        raise NoTableError(
            f"{table.origin} has too few columns for the two ends of an edge.\n"
            f"Pass {option('separator')} if the columns were not told apart."
        )
    source = ends.pop(0) if source is None else source
    return source, ends[0] if target is None else target


def _check_row_numbers(table: Excerpt) -> None:
    """Refuse four or more columns without a header, if the first seems to be an index."""
    first, second, third, fourth = map(table.cells, range(4))
    if not counts_rows(first) or not all(
        parse_count(cell.removesuffix(".0")) is not None for cell in (*second, *third)
    ):
        return
    # As read, the rows may be a path or a list of parents, with a weight and something else.
    is_path = list(second[:-1]) == list(first[1:])
    lists_parents = not has_fractions(fourth) and all(
        float(parent) < float(child) for child, parent in zip(first, second, strict=True)
    )
    if (is_path or lists_parents) and any(float(cell) > len(first) + 2 for cell in third):
        return
    are_times = are_time_stamps(fourth) or all(map(_YEAR.fullmatch, fourth))
    may_be_weights = 3 in table.numbers and not are_times
    if len(set(fourth)) == 1 or len(set(third)) == 1:
        only_loops_as_read = _has_loop(first, second) and not _has_loop(second, third)
        may_be_weights = not is_path and (has_fractions(fourth) or only_loops_as_read)
    if may_be_weights:
        raise InputError(
            f"{table.origin} has no header, and its first column may only number the rows.\n"
            f"If so, pass {option('source', 2)} {option('target', 3)} {option('weight', 4)}; "
            f"if it holds nodes, pass {option('source', 1)}.{other_reading(table)}"
        )


def _has_loop(sources: Sequence[str], targets: Sequence[str]) -> bool:
    return any(
        float(source) == float(target) for source, target in zip(sources, targets, strict=True)
    )


def _weight(table: Excerpt, free: list[int], notes: list[str]) -> int | None:
    if table.names is None:
        behind = [index for index in free if index >= 2]
        weight = behind[0] if behind else None
        if len(behind) > 1 and not table.is_konect:
            check_keys(table, *behind[:2])
    else:
        reversals = {_reverse(table, index) for index in free}
        free = [index for index in free if index not in reversals]
        chosen = find_weight(
            table.origin,
            [table.name(index) for index in free],
            [table.numeric[index] for index in free],
            lambda index: table.cells(free[index]),
            "column",
            notes,
        )
        weight = None if chosen is None else free[chosen]
    if weight is not None:
        check_time_stamps(table, weight)
    return weight


def _reverse(table: Excerpt, weight: int | None) -> int | None:
    if weight is None or "cost" not in (name := words(table.name(weight))):
        return None
    spellings = (("reverse", *name), ("rev", *name), ("reverse", "co"))  # a shapefile cuts names
    return next((p for p, other in enumerate(table.names or ()) if words(other) in spellings), None)


def _describe(table: Excerpt, columns: EdgeColumns) -> str:
    indices = (columns.source, columns.target, columns.weight)
    taken = [
        f"{table.column(index)} as {role}"
        for index, role in zip(indices, _ROLES, strict=True)
        if index is not None
    ]
    n_others = table.width - len(taken) - (columns.reverse is not None)
    return f"Took {', '.join(taken)}{f', and ignored {n_others} more' if n_others else ''}."
