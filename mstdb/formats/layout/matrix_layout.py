"""Find a dense matrix in the first rows of a delimited file: its titles, labels and values."""

from dataclasses import dataclass, replace
from itertools import pairwise

from mstdb.errors import InputError
from mstdb.formats.cells.numerals import (
    is_fraction,
    is_missing,
    is_number,
    is_value,
    mostly_words,
    parse_count,
    value_or_zero,
)
from mstdb.formats.cells.rows import Row
from mstdb.formats.layout.matrix_rules import CORNER, MATRIX_RULES, Candidate
from mstdb.formats.layout.names import is_generic, named_ends, plain_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.formats.source.text import Text
from mstdb.option_names import option


@dataclass(frozen=True)
class MatrixLayout:
    names: list[str] | None  # of the columns
    labelled: bool  # each row starts with its label
    start: int
    titles: list[Row]
    distances: bool = False  # the file says so
    kept: tuple[int, ...] = ()  # the columns of the labels and the values, if there are others

    def trimmed(self, row: Row) -> Row:
        """Return a row with its label in front, and without its notes."""
        if not self.kept:
            return row
        return row._replace(cells=["".join(row.cells[index : index + 1]) for index in self.kept])


def find_matrix(text: Text, sample: Sample, options: ReadOptions) -> MatrixLayout | None:
    """Return where a matrix has its labels and its numbers, or None for an edge list."""
    forced = options.format == "matrix"
    columns = (options.source, options.target, options.weight)
    if not forced and (
        options.format == "edgelist" or sample.dialect.dictionaries or columns != (None,) * 3
    ):
        return None
    if grid := _among_other_columns(sample, options):
        return grid
    grid, body = _plain_grid(text, sample, options)
    if forced or not body:
        return grid if forced else None
    n_lines = len(body)
    if not sample.complete and len(body) <= 2 * len(body[0].cells):  # else it is too long anyway
        n_lines = text.data.count(b"\n", grid.start) or text.data.count(b"\r", grid.start)
    has_options = options.keep_zeros is not None or options.labels is not None
    table = Candidate(grid.names, grid.labelled, body, sample.complete, n_lines, has_options)
    if (rule := MATRIX_RULES.first(table)) is None:
        raise InputError(
            f"{text.name} has {table.n} rows of {table.n} numbers, which could be a matrix or an "
            f"edge list.\nPass {option('format', 'matrix')} or {option('format', 'edgelist')}."
        )
    return grid if rule.verdict == "matrix" else None


def _plain_grid(text: Text, sample: Sample, options: ReadOptions) -> tuple[MatrixLayout, list[Row]]:
    """Take the table as a matrix with its labels, if any, above and before its rows."""
    top = _count_titles(sample)
    first, *rest = sample.rows[top:]
    titles = sample.rows[:top]
    has_header = options.header
    if has_header is None:
        has_header = _is_header(first, rest, sample) and not _is_first_row(text, first, rest)
    if not has_header and options.header is None and (commented := _commented_header(sample)):
        first, rest, has_header = commented, [first, *rest], True
    body = rest if has_header else [first, *rest]
    if not body:
        return MatrixLayout(None, False, first.start, titles), body
    firsts = [row.cells[0] for row in body]
    labelled = mostly_words(firsts)
    if not has_header:
        return MatrixLayout(
            None, labelled, titles[-1].end if titles else sample.start, titles
        ), body
    names = first.cells[: first.width]
    widest = max(row.width for row in body)
    short = widest == len(names) + 1 or (names[0] != "" and _same(names, firsts) and labelled)
    labelled |= short or not names[0] or _same(names[1:], firsts)
    distances = names[0].startswith("snp-dists")
    names = names[1:] if labelled and not short else names
    return MatrixLayout(names, labelled, first.end, titles, distances), body


def _among_other_columns(sample: Sample, options: ReadOptions) -> MatrixLayout | None:
    """Find a matrix whose labels are not its first column, or that has columns of notes."""
    top = _count_titles(sample)
    titles, rows = sample.rows[:top], sample.rows[top:]
    width = max(len(row.cells) for row in rows)
    if width < max(4, len(rows)) or named_ends(rows[0].cells[:CORNER], weak=False):
        return None
    first, *rest = ([*row.cells, *[""] * (width - len(row.cells))] for row in rows)
    if options.header is not False and len(rest) > 1:
        header = ["", *first[:-1]] if len(rows[0].cells) == width - 1 else first  # as R writes it
        if grid := _with_header(header, list(zip(*rest, strict=True)), sample.complete):
            return replace(grid, start=rows[0].end, titles=titles)
    if options.header:
        return None
    columns = list(zip(first, *rest, strict=True))
    texts = [index for index, column in enumerate(columns) if mostly_words(column[:CORNER])]
    values = [index for index in range(width) if index not in texts]
    if texts in ([], [0]) or not _is_symmetric([columns[p] for p in values], sample.complete):
        return None
    label = [index for index in texts if len({*columns[index]} - {""}) == len(rows)][:1]
    start = titles[-1].end if titles else sample.start
    return MatrixLayout(None, bool(label), start, titles, kept=(*label, *values))


def _with_header(
    header: list[str], columns: list[tuple[str, ...]], complete: bool
) -> MatrixLayout | None:
    indices = range(len(columns))
    notes = [index for index in indices if mostly_words(columns[index][:CORNER])]
    values = [index for index in indices if index not in notes]
    if values and not header[values[0]] and all(map(str.isdigit, columns[values[0]])):
        notes.append(values.pop(0))  # pandas' index
    outer = [index for index in (*values[:1], *values[-1:]) if not is_value(header[index])]
    for label in [*notes[:CORNER], *outer]:  # numbers are labels only below a word
        labels = list(map(plain_name, columns[label]))
        kept = [
            index
            for index in values
            if index != label
            and (any(columns[index]) or not complete or plain_name(header[index]) in labels)
        ]
        names = [plain_name(header[index]) for index in kept]
        if complete and len(names) != len(labels):
            continue
        in_any_order = mostly_words(columns[label]) and {*labels} <= {*names}
        if len({*labels}) == len(labels) and (labels == names[: len(labels)] or in_any_order):
            if label == 0 and not any(header[index] for index in {*indices[1:]} - {*kept}):
                return None  # a plain matrix
            return MatrixLayout([header[index] for index in kept], True, 0, [], kept=(label, *kept))
    if notes in ([], [0]) or not mostly_words([header[index] for index in values]):
        return None
    if not _is_symmetric([columns[index] for index in values], complete):
        return None
    return MatrixLayout([header[index] for index in values], False, 0, [], kept=tuple(values))


def _is_symmetric(columns: list[tuple[str, ...]], complete: bool) -> bool:
    """Say whether columns are square and symmetric, with 0 or 1 all along the diagonal."""
    if len(columns) < 3 or (complete and len(columns) != len(columns[0])):
        return False
    size = min(len(columns), len(columns[0]), CORNER)
    corner = [list(map(value_or_zero, column[:size])) for column in columns[:size]]
    diagonal = {corner[index][index] for index in range(size)}
    pairs = [(corner[i][j], corner[j][i]) for i in range(size) for j in range(i)]
    return diagonal in ({0}, {1}) and all(a == b for a, b in pairs) and any(a for a, _ in pairs)


def _count_titles(sample: Sample) -> int:
    rows = sample.rows
    for index, row in enumerate(rows[:10]):
        firsts = [other.cells[0] for other in rows[index + 1 : index + CORNER]]
        if _same(row.cells[1 : row.width], firsts) and mostly_words(firsts):
            return index
    for index, (row, below) in enumerate(pairwise(rows[:10])):
        filled = [cell for cell in row.cells if cell]
        if _gives_the_size(filled, below):
            is_title = True
        elif sample.dialect.separator == WHITESPACE and len(filled) > 1:
            # Words are a title if the row below them is a header too, or is of another width.
            is_title = not any(map(is_value, filled[:2])) and (
                (mostly_words(below.cells[1:]) and below.width > 2)
                or not -1 <= max(other.width for other in rows[index + 1 :]) - row.width <= 1
            )
        elif is_value(filled[0]):  # PHYLIP gives the number of rows first
            is_title = len(filled) == 1 and filled[0].isdigit() and not is_value(below.cells[0])
        else:  # a lone label starts a lower triangle, whose next row has one number
            is_title = len(filled) == 1 and not (below.width == 2 and not is_value(below.cells[0]))
        if not is_title:
            return index
    return 0


def _gives_the_size(cells: list[str], below: Row) -> bool:
    """Say whether a row is "n" or "n n" above a row of a matrix of that size."""
    if len(cells) > 2 or len(set(cells)) > 1 or (size := parse_count(cells[0])) is None:
        return False
    return below.width > 2 and size - below.width in (0, 1)


def _same(names: list[str], labels: list[str]) -> bool:
    pairs = list(zip(names, labels, strict=False))
    return len(pairs) > 1 and all(plain_name(a) == plain_name(b) for a, b in pairs)


def _is_header(row: Row, rest: list[Row], sample: Sample) -> bool:
    cells = row.cells[: row.width]
    if mostly_words(cells[1:]):
        return True
    if len(set(cells)) < len(cells) or not rest or any(map(is_fraction, cells)):
        return False
    firsts = [other.cells[0] for other in rest]
    if not is_number(cells[0]) and (_same(cells[1:], firsts) or is_generic(cells[1:])):
        # The first row of a matrix with an empty diagonal looks the same, but it has a row less.
        return not sample.complete or len(rest) >= len(cells) - 1 + (
            mostly_words(firsts) and bool(cells[0])
        )
    if all(other.width == len(cells) + 1 for other in rest) and _same(cells, firsts):
        return True
    counts = is_generic(cells) and len(cells) > 2
    return counts and (len(rest) == len(cells) if sample.complete else firsts[:3] != cells[1:4])


def _is_first_row(text: Text, row: Row, rest: list[Row]) -> bool:
    """With its diagonal empty, a symmetric matrix seems to have numbers for labels."""
    corner, *cells = row.cells[: min(row.width, CORNER)]
    inner = [other.cells[1 : len(cells) + 1] for other in rest[: len(cells)]]
    if not (is_missing(corner) and all(map(is_number, cells))) or is_generic(cells):
        return False
    pairs = [(i, j) for i in range(len(inner)) for j in range(i + 1)]
    if any(len(values) < len(inner) for values in inner) or not all(
        inner[i][j] == (corner if i == j else inner[j][i]) for i, j in pairs
    ):
        return False
    top = list(map(value_or_zero, cells))
    others = [value_or_zero(inner[i][j]) for i, j in pairs if is_number(inner[i][j])]
    if not others or any(value % 1 for value in others):
        return bool(corner)
    if corner or (top != sorted(top) and min(top) <= 2 * max(others)):
        return True
    if min(top) > 10 * max(others):
        return False
    raise text.error(
        row.start,
        "these numbers could be labels or weights",
        f"Pass {option('header', True)} for labels, or else {option('header', False)}.",
    )


def _commented_header(sample: Sample) -> Row | None:
    """Return the names that NumPy's `savetxt` writes as a comment."""
    if not sample.comments or sample.dialect.separator == WHITESPACE:
        return None
    row = sample.comments[-1]
    cells = [row.cells[0].lstrip("#% "), *row.cells[1:]]
    fits = len(cells) == sample.width > 2 and all(cells[1:]) and mostly_words(cells)
    return row._replace(cells=cells) if fits else None
