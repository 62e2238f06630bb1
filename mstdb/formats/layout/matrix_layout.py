"""Find a dense matrix in the first rows of a grid: its titles, labels and values."""

from dataclasses import dataclass

from mstdb.errors import InputError
from mstdb.formats.cells.grid import Grid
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
from mstdb.formats.layout.excerpt import Excerpt
from mstdb.formats.layout.header import (
    CORNER,
    Header,
    Shape,
    count_titles,
    find_header,
    header_question,
)
from mstdb.formats.layout.matrix_rules import MATRIX_RULES, Candidate
from mstdb.formats.layout.names import is_generic, named_ends, plain_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import ReadOptions
from mstdb.option_names import option


@dataclass(frozen=True)
class MatrixLayout:
    """Where a matrix has its labels and its values."""

    names: list[str] | None  # of the columns
    labelled: bool  # each row starts with its label
    header: Header
    distances: bool = False  # the file says so
    kept: tuple[int, ...] = ()  # the columns of the labels and the values, if there are others


def find_matrix(sample: Sample, options: ReadOptions) -> MatrixLayout | None:
    """Return where a matrix has its labels and its numbers, or None for an edge list."""
    grid, forced = sample.grid, options.format == "matrix" or options.kind is not None
    has_roles = (options.source, options.target, options.weight) != (None,) * 3
    if not forced and (options.format == "edgelist" or grid.dialect.dictionaries or has_roles):
        return None
    if not options.chooses_columns and (layout := _among_other_columns(sample, options)):
        return layout
    layout = _plain_layout(sample, header := find_header(sample, options, _MATRIX))
    if forced:
        return _chosen(sample, layout, options) if options.chooses_columns else layout
    if not header.body:
        return None
    has_options = options.keep_zeros is not None or options.labels is not None
    table = Candidate(sample, header, layout.names, layout.labelled, has_options)
    if (rule := MATRIX_RULES.first(table)) is None:
        raise InputError(
            f"{grid.origin} has {table.n} rows of {table.n} numbers, which could be a matrix or an "
            f"edge list.\nPass {option('format', 'matrix')} or {option('format', 'edgelist')}."
        )
    return layout if rule.verdict == "matrix" else None


def _plain_layout(sample: Sample, header: Header) -> MatrixLayout:
    """Take the table as a matrix with its labels, if any, above and before its rows."""
    firsts = [row.cells[0] for row in header.body]
    labelled = mostly_words(firsts)
    if (frame := sample.frame) and frame.n_index == 1 and frame.width != frame.n_rows:
        return MatrixLayout((header.names or [])[1:], True, header)
    if not (header.names and header.body):
        return MatrixLayout(None, labelled, header)
    names = header.names[: Row(0, 0, header.names, False).width]
    widest = max(row.width for row in header.body)
    short = widest == len(names) + 1 or (names[0] != "" and _same(names, firsts) and labelled)
    labelled |= short or not names[0] or _same(names[1:], firsts)
    distances = names[0].startswith("snp-dists")
    return MatrixLayout(names[1:] if labelled and not short else names, labelled, header, distances)


def _chosen(sample: Sample, layout: MatrixLayout, options: ReadOptions) -> MatrixLayout:
    """Take the labels and the values from the columns that the options name."""
    names = layout.header.names
    table = Excerpt(sample.grid.origin, names, [True] * len(names or range(sample.length)))
    label = [0] if layout.labelled and options.id is None else []
    if options.id is not None and not table.wants_row_numbers(options.id):
        label = [table.find(options.id, "id")]
    others = {*label, *(table.find_all(options.exclude, "exclude") or ())}
    wanted = table.find_all(options.columns) or range(table.width)
    values = [index for index in wanted if index not in others]
    names = names and [names[index] for index in values]
    return MatrixLayout(names, bool(label), layout.header, kept=(*label, *values))


def _among_other_columns(sample: Sample, options: ReadOptions) -> MatrixLayout | None:
    """Find a matrix whose labels are not its first column, or that has columns of notes."""
    top = count_titles(sample, _MATRIX)
    titles, rows = sample.rows[:top], sample.rows[top:]
    width = max(len(row.cells) for row in rows)
    if width < max(4, len(rows)) or named_ends(rows[0].cells[:CORNER], weak=False):
        return None
    first, *rest = ([*row.cells, *[""] * (width - len(row.cells))] for row in rows)
    has_header = bool(sample.frame.names) if sample.frame else options.header
    if has_header is not False and len(rest) > 1:
        names = ["", *first[:-1]] if len(rows[0].cells) == width - 1 else first  # as R writes it
        columns = list(zip(*rest, strict=True))
        if found := _labels_and_values(names, columns, sample.complete):
            label, values = found
            others = [index for index in range(width) if index not in values]
            if sample.frame and not label and len(others) == 1:
                label = _distinct(columns, others)  # notes would repeat, or have gaps
            header = Header(names, titles, rows[1:], rows[0].end)
            names = [names[index] for index in values]
            return MatrixLayout(names, bool(label), header, kept=(*label, *values))
    if has_header:
        return None
    columns = list(zip(first, *rest, strict=True))
    texts = [index for index, column in enumerate(columns) if mostly_words(column[:CORNER])]
    values = [index for index in range(width) if index not in texts]
    if texts in ([], [0]) or not _is_symmetric([columns[p] for p in values], sample.complete):
        return None
    label = _distinct(columns, texts)[:1]
    header = Header(None, titles, rows, titles[-1].end if titles else sample.start)
    return MatrixLayout(None, bool(label), header, kept=(*label, *values))


def _distinct(columns: list[tuple[str, ...]], indices: list[int]) -> list[int]:
    """Return those of some columns that have a different text in every row."""
    return [index for index in indices if len({*columns[index]} - {""}) == len(columns[index])]


def _labels_and_values(
    header: list[str], columns: list[tuple[str, ...]], complete: bool
) -> tuple[list[int], list[int]] | None:
    """Return the column of labels, if any, and the columns of values; or None for no matrix."""
    indices = range(len(columns))
    notes = [index for index in indices if mostly_words(columns[index][:CORNER])]
    values = [index for index in indices if index not in notes]
    if values and not header[values[0]] and all(map(str.isdigit, columns[values[0]])):
        notes.append(values.pop(0))  # pandas' index
    outer = [index for index in (*values[:1], *values[-1:]) if not is_value(header[index])]
    for label in [*notes[:CORNER], *outer]:  # numbers are labels only below a word
        labels = list(map(plain_name, columns[label]))
        used = (i for i in values if any(columns[i]) or plain_name(header[i]) in labels)
        kept = [index for index in (used if complete else values) if index != label]
        names = [plain_name(header[index]) for index in kept]
        if complete and len(names) != len(labels):
            continue
        in_any_order = mostly_words(columns[label]) and {*labels} <= {*names}
        if len({*labels}) == len(labels) and (labels == names[: len(labels)] or in_any_order):
            if label == 0 and not any(header[index] for index in {*indices[1:]} - {*kept}):
                return None  # a plain matrix
            return [label], kept
    if notes in ([], [0]) or not mostly_words([header[index] for index in values]):
        return None
    return ([], values) if _is_symmetric([columns[index] for index in values], complete) else None


def _is_symmetric(columns: list[tuple[str, ...]], complete: bool) -> bool:
    """Say whether columns are square and symmetric, with 0 or 1 all along the diagonal."""
    if len(columns) < 3 or (complete and len(columns) != len(columns[0])):
        return False
    size = min(len(columns), len(columns[0]), CORNER)
    corner = [list(map(value_or_zero, column[:size])) for column in columns[:size]]
    diagonal = {corner[index][index] for index in range(size)}
    pairs = [(corner[i][j], corner[j][i]) for i in range(size) for j in range(i)]
    return diagonal in ({0}, {1}) and all(a == b for a, b in pairs) and any(a for a, _ in pairs)


def _repeats_the_labels(sample: Sample, index: int) -> bool:
    row = sample.rows[index]
    firsts = [other.cells[0] for other in sample.rows[index + 1 : index + CORNER]]
    return _same(row.cells[1 : row.width], firsts) and mostly_words(firsts)


def _is_title(sample: Sample, index: int) -> bool | None:
    """Say whether a row is the size of the matrix, or the short first row of a triangle."""
    row, below = sample.rows[index : index + 2]
    filled = [cell for cell in row.cells if cell]
    if _gives_the_size(filled, below):
        return True
    if is_value(filled[0]):  # PHYLIP gives the number of rows first
        return len(filled) == 1 and filled[0].isdigit() and not is_value(below.cells[0])
    has_values = any(map(is_value, filled[1:2]))
    starts_triangle = below.width == len(filled) + 1 <= 3 and not is_value(below.cells[0])
    return False if has_values or starts_triangle else None


def _gives_the_size(cells: list[str], below: Row) -> bool:
    """Say whether a row is "n" or "n n" above a row of a matrix of that size."""
    if len(cells) > 2 or len(set(cells)) > 1 or (size := parse_count(cells[0])) is None:
        return False
    return below.width > 2 and size - below.width in (0, 1)


def _same(names: list[str], labels: list[str]) -> bool:
    pairs = list(zip(names, labels, strict=False))
    return len(pairs) > 1 and all(plain_name(a) == plain_name(b) for a, b in pairs)


def _is_header(sample: Sample, index: int, options: ReadOptions) -> bool:
    row, rest = sample.rows[index], sample.rows[index + 1 :]
    return _looks_like_header(row, rest, sample) and not _is_first_row(sample.grid, row, rest)


def _looks_like_header(row: Row, rest: list[Row], sample: Sample) -> bool:
    cells = row.cells[: row.width]
    if mostly_words(cells[1:]):
        return True
    if len(set(cells)) < len(cells) or not rest or any(map(is_fraction, cells)):
        return False
    firsts = [other.cells[0] for other in rest]
    if not is_number(cells[0]) and (_same(cells[1:], firsts) or is_generic(cells[1:])):
        # The first row of a matrix with an empty diagonal looks the same, but it has a row less.
        has_labels = mostly_words(firsts) and bool(cells[0])
        return not sample.complete or len(rest) >= len(cells) - 1 + has_labels
    if all(other.width == len(cells) + 1 for other in rest) and _same(cells, firsts):
        return True
    counts = is_generic(cells) and len(cells) > 2
    return counts and (len(rest) == len(cells) if sample.complete else firsts[:3] != cells[1:4])


def _is_first_row(grid: Grid, row: Row, rest: list[Row]) -> bool:
    """Say whether what looks like a header is the first row of values, or ask.

    With its diagonal empty, a symmetric matrix seems to have numbers for labels.
    """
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
    raise header_question(grid, row, "these numbers could be labels or weights", "weights")


def _names_columns(sample: Sample, comment: Row, names: list[str]) -> bool:
    fits = len(comment.cells) == sample.width > 2 and comment is sample.comments[-1]
    return fits and not sample.is_spaced and all(names[1:]) and mostly_words(names)


_MATRIX = Shape(
    _is_header, _names_columns, _repeats_the_labels, is_title=_is_title, lower_header_wins=True
)
