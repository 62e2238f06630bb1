"""What shows a row to be the header of an edge list."""

from itertools import compress

from mstdb.formats.cells.numerals import (
    is_missing,
    is_number,
    is_value,
    parse_count,
    without_currency,
)
from mstdb.formats.cells.rows import Row
from mstdb.formats.layout.column_options import find_name
from mstdb.formats.layout.header import Header, Shape, find_header, lacks_corner
from mstdb.formats.layout.names import is_generic, is_weight_name, named_ends, words
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import WHITESPACE, ReadOptions

_NODE_NOUNS = {"name", "node", "vertex", "id", "person", "user", "author", "gene", "protein"}
_NODE_NOUNS |= {"city", "actor", "character", "employee", "student", "country", "airport"}
_NODE_NOUNS |= {"species", "drug"}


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
