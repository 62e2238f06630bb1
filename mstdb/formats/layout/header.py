"""Find an edge list's header, the titles above it, and its first edge."""

from dataclasses import dataclass

from mstdb.formats.cells.numerals import is_missing, is_number, is_value, parse_count
from mstdb.formats.cells.rows import Row, split
from mstdb.formats.layout.edge_columns import find_name
from mstdb.formats.layout.names import is_generic, is_weight_name, named_ends, words
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import WHITESPACE, ReadOptions

_MAX_TITLE_ROWS = 30
_NODE_NOUNS = {
    "name",
    "node",
    "vertex",
    "id",
    "person",
    "user",
    "author",
    "gene",
    "protein",
    "city",
}
_NODE_NOUNS |= {
    "actor",
    "character",
    "employee",
    "student",
    "country",
    "airport",
    "species",
    "drug",
}


@dataclass(frozen=True)
class Head:
    names: list[str] | None
    titles: list[Row]
    body: list[Row]
    start: int  # where the edges start
    commented: bool = False


def find_head(sample: Sample, options: ReadOptions) -> Head:
    rows = sample.rows
    if options.header is not False and _has_unnamed_ends(rows):
        return Head(rows[0].cells, [], rows[1:], rows[0].end)
    top = _count_titles(sample)
    stands_apart = top == 1 or rows[0].width > sample.width
    if options.header and stands_apart and all(map(is_number, rows[0].cells[: rows[0].width])):
        return Head(None, rows[:1], rows[1:], rows[0].end)  # the header is a line of counts
    if options.header is not False:
        commented = _commented_names(sample)
        if _is_header(rows[top], rows[top + 1 :], options) or (options.header and not commented):
            body, names = rows[top + 1 :], rows[top].cells
            spaced = sample.dialect.separator == WHITESPACE
            if spaced and body and len(names) > 3 >= max(row.width for row in body):
                return Head(None, rows[: top + 1], body, rows[top].end)  # words, not names
            if _has_row_names(rows[top], body, sample.dialect.separator):
                names = ["", *names]
            return Head(names, rows[:top], body, rows[top].end)
        if commented and not top:
            return Head(commented, [], rows, sample.comments[-1].end, commented=True)
    # Without a header below it, a short row may be a faulty edge, which must not vanish.
    labels = {cell for row in rows[top:] for cell in row.cells[:2]}
    numbered = all(map(is_number, labels))
    if not all(_is_prose(row, labels, numbered) for row in rows[:top]):
        top = 0
    return Head(None, rows[:top], rows[top:], rows[top - 1].end if top else _origin(sample))


def numeric_columns(rows: list[Row], width: int) -> list[bool]:
    """Say of each column whether most of its filled cells are numbers."""
    verdicts = []
    for index in range(width):
        cells = [row.cells[index] for row in rows if index < len(row.cells)]
        filled = [cell for cell in cells if not is_missing(cell)]
        verdicts.append(bool(filled) and 2 * sum(map(_is_amount, filled)) >= len(filled))
    return verdicts


def _is_amount(cell: str) -> bool:
    """Count "$5" and "12%" too, so that their column is refused rather than overlooked."""
    return is_number(cell) or is_number(cell.strip("$€£¥% \u00a0"))


def _origin(sample: Sample) -> int:
    """Skip the comments on top, but not those that may have to be reported as possible edges."""
    for row in sample.comments:
        if len(row.cells[0]) > 1 and row.width == sample.width and is_number(row.cells[-1]):
            return row.start
    return sample.rows[0].start


def _count_titles(sample: Sample) -> int:
    rows, width = sample.rows, sample.width
    for index, row in enumerate(rows[:4]):
        if row.width == width and named_ends(row.cells, weak=False):
            # Whatever stands above a plain header is a title, unless it shares the nodes below.
            labels = {cell for other in rows[index + 1 :] for cell in other.cells[:2]}
            above = (cell for other in rows[: index + 1] for cell in other.cells[:2])
            if labels and labels.isdisjoint(above) and not any(map(is_number, row.cells)):
                return index
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        fits = len(row.cells) >= width - 1 and _filled(row) >= 2
        if fits and index + 1 < len(rows) and not any(map(is_number, row.cells)):
            wordy = sample.dialect.separator == WHITESPACE and len(row.cells) > width
            if named_ends(row.cells, weak=False) and not wordy:
                return index
            # Of two rows of words above numbers, the lower one is the header.
            below = rows[index + 1]
            if _is_header(below, rows[index + 2 :], ReadOptions()) and _filled(below) >= width - 1:
                continue
            if _is_header(row, rows[index + 1 :], ReadOptions()):
                return index
        if _filled(row) >= max(2, min(width, 3)) and not (
            sample.dialect.separator == WHITESPACE and row.width != width and _is_sentence(row)
        ):
            return index
    return 0


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_sentence(row: Row) -> bool:
    return not any(map(is_value, row.cells[:3]))


def _is_prose(row: Row, labels: set[str], numbered: bool) -> bool:
    cells = [cell for cell in row.cells if cell]
    alone = len(cells) == 1 or (numbered and _is_sentence(row))
    return alone and labels.isdisjoint(cells[:2]) and not is_number(cells[0])


def _is_header(row: Row, body: list[Row], options: ReadOptions) -> bool:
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
    if any(map(is_number, cells[:3])) or _filled(row) < 2 or cells[-1].startswith("{"):
        return False
    if named_ends(cells, weak=False) or any(map(is_weight_name, cells[2:])):
        return True
    if not body:
        return False
    names = ["", *cells] if _has_row_names(row, body, WHITESPACE) else cells
    labels = {cell for other in body for cell in other.cells[:2]}
    numeric = numeric_columns(body[:50], min(len(names), 50))
    over_numbers = any(
        is_numeric and not is_value(name) for name, is_numeric in zip(names, numeric, strict=False)
    )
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


def _has_unnamed_ends(rows: list[Row]) -> bool:
    """pandas writes ",,0" above a stacked matrix."""
    first, *body = rows
    blank = first.cells[:2] == ["", ""] and first.width == 3 and bool(body)
    return blank and all(len(row.cells) == 3 and all(row.cells[:2]) for row in body)


def _has_row_names(header: Row, body: list[Row], separator: str) -> bool:
    """R writes no name above its row names, so its header is a cell short."""
    width = len(header.cells)
    firsts = [row.cells[0] for row in body]
    if not body or len(set(firsts)) < len(firsts) or any(row.width != width + 1 for row in body):
        return False
    # The extra cell could also be a weight without a name, or come from a decimal comma.
    if not any(is_number(cell) for row in body for cell in row.cells[1:3]):
        return width > 2 or all(map(str.isdigit, firsts))
    counts_up = firsts == [str(number + 1) for number in range(len(firsts))]
    return separator != "," and (counts_up or (width > 2 and all(map(str.isdigit, firsts))))


def _commented_names(sample: Sample) -> list[str] | None:
    """Return the header that STRING, SNAP and NumPy write as the last comment."""
    if not sample.comments:
        return None
    cells = sample.comments[-1].cells
    first = cells[0].lstrip("#% ")
    names = [first, *cells[1:]] if first or sample.dialect.separator != WHITESPACE else cells[1:]
    if len(names) == 1:
        names = split(names[0], WHITESPACE)
    elif sample.dialect.separator == WHITESPACE and all(name.endswith(",") for name in names[:-1]):
        names = [name.rstrip(",") for name in names]
    if len(names) != max(len(row.cells) for row in sample.rows) or any(map(is_number, names)):
        return None
    spaced = sample.dialect.separator == WHITESPACE
    known = named_ends(names) or (is_weight_name(names[-1]) and not spaced)
    return names if known else None
