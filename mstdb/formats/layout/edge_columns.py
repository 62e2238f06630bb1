"""Give the columns of a table their roles: source, target and weight."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mstdb.errors import InputError
from mstdb.formats.cells.columns import Named
from mstdb.formats.cells.numerals import are_time_stamps, counts_rows, has_fractions, parse_count
from mstdb.formats.items import NO_WEIGHTS
from mstdb.formats.layout.column_options import find_column
from mstdb.formats.layout.ends import likely_ends
from mstdb.formats.layout.excerpt import Excerpt
from mstdb.formats.layout.names import joined_words, words
from mstdb.formats.layout.no_network import check_network, other_reading
from mstdb.formats.layout.weights import find_weight, use_or_ignore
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

    def roles(self) -> dict[str, int]:
        """Return the columns of the source, the target and the weight, if there is one."""
        roles = {"source": self.source, "target": self.target}
        return roles if self.weight is None else roles | {"weight": self.weight}

    def described(self, table: Named) -> str:
        """Say which column has which role, for a message."""
        return ", ".join(f"{table.title(index)} as {role}" for role, index in self.roles().items())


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
        flags = f"{option('source')}, {option('target')} and {option('weight')}"
        hint = "Give each a column of its own."
        raise table.question(f"{flags} name the same column twice", hint)
    free = [index for index in range(margin, table.width) if index not in given]
    if source is None or target is None:
        source, target = _ends(table, free, source, target)
        if options.format != "edgelist" and not (table.is_konect or options.earlier):
            named = replace(table, names=table.names or table.comment)
            check_network(named, source, target, vouched_for=bool(given))
        free = [index for index in free if index not in (source, target)]
    passed_over: list[str] = []
    if weight is None and not options.unweighted:
        weight = _weight(table, free, passed_over)
    columns = EdgeColumns(source, target, weight, _reverse(table, weight))
    n_others = table.width - len(columns.roles()) - (columns.reverse is not None)
    ignored = f", and ignored {n_others} more" if n_others else ""
    notes.append(f"Took {columns.described(table)}{ignored}.")
    notes += [NO_WEIGHTS] if weight is None and not options.unweighted else []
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
    ids = (parse_count(cell.removesuffix(".0")) for cell in (*second, *third))
    if not counts_rows(first) or None in ids:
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
    return any(float(a) == float(b) for a, b in zip(sources, targets, strict=True))


def _weight(table: Excerpt, free: list[int], notes: list[str]) -> int | None:
    if table.names is None:
        behind = [index for index in free if index >= 2]
        weight = behind[0] if behind else None
        if len(behind) > 1 and not table.is_konect:
            _check_keys(table, *behind[:2])
    else:
        reversals = {_reverse(table, index) for index in free}
        weight = find_weight(table, [index for index in free if index not in reversals], notes)
    if weight is not None:
        _check_time_stamps(table, weight)
    return weight


def _check_keys(table: Excerpt, index: int, after: int) -> None:
    """Ask where the third column is mostly 0, as the key of a NetworkX multigraph is."""
    cells = table.cells(index)
    is_key = all(map(str.isdigit, cells)) and 2 * cells.count("0") > len(cells)
    if is_key and after in table.numbers and not are_time_stamps(table.cells(after)):
        raise InputError(
            f"{table.origin} has no header, and column {index + 1} is mostly 0, so the weights may "
            f"be in column {after + 1}.\n"
            f"Pass {option('weight', after + 1)} or {option('weight', index + 1)}."
        )


def _check_time_stamps(table: Excerpt, index: int) -> None:
    """Ask before the times of a temporal network, such as SNAP's, become its weights."""
    name, cells = table.name(index), table.cells(index)
    if len(cells) < 5 or not are_time_stamps(cells):
        return
    # Without a name, only their order tells times from large weights.
    is_log = not name and list(cells) == sorted(cells, key=float)
    if is_log or joined_words(name) in ("t", "ts") or "time" in joined_words(name):
        cause = f"holds values like {cells[0]}, which look like time stamps and not like weights"
        raise use_or_ignore(table, index, f"{table.title(index)} {cause}")


def _reverse(table: Excerpt, weight: int | None) -> int | None:
    if weight is None or "cost" not in (name := words(table.name(weight))):
        return None
    spellings = (("reverse", *name), ("rev", *name), ("reverse", "co"))  # a shapefile cuts names
    return next((p for p, other in enumerate(table.names or ()) if words(other) in spellings), None)
