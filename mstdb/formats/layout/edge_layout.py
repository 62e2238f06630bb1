"""Find an edge list in the first rows of a grid: its header, and its source, target and weight."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

from mstdb.errors import InputError
from mstdb.formats.cells.named import Named, find_name
from mstdb.formats.cells.numerals import (
    are_time_stamps,
    counts_rows,
    has_fractions,
    is_missing,
    is_number,
    is_value,
    parse_count,
    without_currency,
)
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import NO_WEIGHTS
from mstdb.formats.layout.ends import likely_ends
from mstdb.formats.layout.excerpt import Excerpt
from mstdb.formats.layout.header import Header, Shape, find_header, lacks_corner
from mstdb.formats.layout.names import is_generic, is_weight_name, joined_words, named_ends, words
from mstdb.formats.layout.no_network import check_network, other_reading
from mstdb.formats.layout.sample import Sample
from mstdb.formats.layout.weights import find_weight, use_or_ignore
from mstdb.formats.options import EDGE_ROLES, WHITESPACE, ReadOptions
from mstdb.formats.source.text import NoTableError
from mstdb.option_names import option

_NODE_NOUNS = {"name", "node", "vertex", "id", "person", "user", "author", "gene", "protein"}
_NODE_NOUNS |= {"city", "actor", "character", "employee", "student", "country", "airport"}
_NODE_NOUNS |= {"species", "drug"}

_YEAR = re.compile(r"(?:19|20)\d\d")


def find_edge_header(sample: Sample, options: ReadOptions) -> Header:
    """Return an edge list's header. Without one, a short first row is a faulty edge."""
    rows, first = sample.rows, sample.rows[0]
    is_counts = first.width != sample.width and all(map(is_number, first.cells[: first.width]))
    if options.header and is_counts:
        return Header(None, rows[:1], rows[1:], first.end)
    header = find_header(sample, options, _EDGES)
    names, titles, body = header.names, header.titles, header.body
    if names is None:
        labels = {cell for row in body for cell in row.cells[:2]}
        are_titles = all(_is_prose(row, labels) for row in titles)
        if titles and sample.is_spaced and titles[-1].width > 3 >= sample.width:  # a sentence
            are_titles |= not any(map(is_value, titles[-1].cells[:3]))
        return header if are_titles else Header(None, [], rows, first.start)
    n_names = len(names) - (not names[0])
    if sample.is_spaced and body and n_names > 3 >= max(row.width for row in body):
        return Header(None, rows[: len(titles) + 1], body, header.start)  # words, not names
    return header


def _names_the_ends(sample: Sample, index: int) -> bool:
    """Say whether a row is a plain header, and neither it nor those above share the nodes below."""
    row, body = sample.rows[index], sample.rows[index + 1 :]
    if row.cells[:2] == ["", ""] and row.width == 3:  # pandas writes ",,0" above a stacked matrix
        return bool(body) and all(len(other.cells) == 3 and all(other.cells[:2]) for other in body)
    if row.width != sample.width or not named_ends(row.cells, weak=False):
        return False
    labels = {cell for other in body for cell in other.cells[:2]}
    above = (cell for other in sample.rows[: index + 1] for cell in other.cells[:2])
    return bool(labels) and labels.isdisjoint(above) and not any(map(is_number, row.cells))


def _is_prose(row: Row, labels: set[str]) -> bool:
    cells = [cell for cell in row.cells if cell]
    alone = len(cells) == 1 or (all(map(is_number, labels)) and not any(map(is_value, cells[:3])))
    return alone and labels.isdisjoint(cells[:2]) and not is_number(cells[0])


def numeric_columns(rows: list[Row], width: int) -> list[bool]:
    """Say of each column whether most of its filled cells are numbers."""
    verdicts = []
    for index in range(width):
        cells = [row.cells[index] for row in rows if index < len(row.cells)]
        filled = [cell for cell in cells if not is_missing(cell)]
        # "$5" and "12%" count too, so that their column is refused rather than overlooked.
        n_numbers = sum(is_number(without_currency(cell).rstrip("% ")) for cell in filled)
        verdicts.append(bool(filled) and 2 * n_numbers >= len(filled))
    return verdicts


def _is_header(sample: Sample, index: int, options: ReadOptions) -> bool:
    row, body = sample.rows[index], sample.rows[index + 1 :]
    cells = row.cells
    wanted = [name for name in (options.source, options.target, options.weight) if name is not None]
    if any(parse_count(str(name)) is None and find_name(cells, str(name)) for name in wanted):
        return True
    if cells[:3] == ["", "0", "1"]:  # a data frame whose columns were never named
        return True
    if cells[:2] == ["0", "1"] and is_generic(cells) and body:
        return not any(is_number(cell) for other in body for cell in other.cells[:2])
    if _has_numbers_for_names(row, body):
        return True
    if any(map(is_number, cells[:3])) or sum(map(bool, cells)) < 2 or cells[-1].startswith("{"):
        return False
    if named_ends(cells, weak=False) or any(map(is_weight_name, cells[2:])):
        return True
    if not body or options.decided("source") == 1:  # the graph's first file had no header
        return False
    is_short = lacks_corner(cells, body) and _has_row_names(cells, body, WHITESPACE)
    names = ["", *cells] if is_short else cells
    labels = {cell for other in body for cell in other.cells[:2]}
    numeric = numeric_columns(body[:50], min(len(names), 50))
    over_numbers = not all(map(is_value, compress(names, numeric)))
    if not labels.isdisjoint(filter(None, names[:2])):
        return False
    if over_numbers or (not names[0] and numeric[0]) or cells[0].lower() in _NODE_NOUNS:
        return True
    return _names_a_pair(cells, labels)


def _names_a_pair(cells: list[str], labels: set[str]) -> bool:
    # "gene1, gene2" is a header, unless the labels below are "gene3" and the like.
    stems = {words(label)[:-1] for label in labels}
    return named_ends(cells) is not None and words(cells[0])[:-1] not in stems and len(cells[0]) > 1


def _has_numbers_for_names(row: Row, body: list[Row]) -> bool:
    """Say whether a row is like "source,target,0" or "country,partner,2019,2020"."""
    ends, rest = row.cells[:2], row.cells[2 : row.width]
    if not (body and rest and parse_count(rest[0]) is not None) or any(map(is_value, ends)):
        return False
    labels = {cell for other in body for cell in other.cells[:2]}
    if not labels.isdisjoint(ends) or row.width != max(other.width for other in body):
        return False
    if named_ends(ends, weak=False):
        return True
    if not all(map(may_name_a_column, rest)):
        return False
    values = (cell for other in body for cell in other.cells[2:])
    years = len(set(rest)) > 1 and "0" not in rest and not any(map(may_name_a_column, values))
    nouns = ends[0].lower() in _NODE_NOUNS
    return years or nouns or all(map(is_number, labels)) or _names_a_pair(ends, labels)


def may_name_a_column(cell: str) -> bool:
    """Say whether a number is a year, or the 0 that pandas writes for want of a name."""
    return cell == "0" or 1800 <= (parse_count(cell) or 0) <= 2100


def _has_row_names(names: list[str], body: list[Row], separator: str) -> bool:
    """Say whether the extra cell of each row is its name, and not a weight or half a number."""
    firsts = [row.cells[0] for row in body]
    if not any(is_number(cell) for row in body for cell in row.cells[1:3]):
        return len(names) > 2 or all(map(str.isdigit, firsts))
    counts_up = firsts == [str(number + 1) for number in range(len(firsts))]
    return separator != "," and (counts_up or (len(names) > 2 and all(map(str.isdigit, firsts))))


def _names_columns(sample: Sample, comment: Row, names: list[str]) -> bool:
    is_known = named_ends(names) or (is_weight_name(names[-1]) and not sample.is_spaced)
    return bool(is_known) and comment is sample.comments[-1] and not any(map(is_number, names))


def _is_title(sample: Sample, index: int) -> bool | None:
    """Say whether a row with too few cells for an edge is a title. Other rows give None."""
    cells = sample.rows[index].cells
    if sum(map(bool, cells)) >= max(2, min(sample.width, 3)):
        return None
    may_be_header = len(cells) >= sample.width - 1 and not any(map(is_number, cells))
    is_header, is_next = (_is_header(sample, i, ReadOptions()) for i in (index, index + 1))
    return is_next or not (may_be_header and is_header)


_EDGES = Shape(
    _is_header, _names_columns, _names_the_ends, _has_row_names, _is_title, lower_header_wins=True
)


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
    roles = EDGE_ROLES[:2] if options.unweighted else EDGE_ROLES
    unnamed = (role for role in roles if getattr(options, role) is None)
    return replace(options, **{role: options.decided(role) for role in unnamed})


def choose_columns(
    table: Excerpt, options: ReadOptions, notes: list[str], margin: int = 0
) -> EdgeColumns:
    """Assign the roles, or ask. The first `margin` columns are empty."""
    source, target, weight = (
        None if (wanted := getattr(options, role)) is None else table.find(wanted, role)
        for role in EDGE_ROLES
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
