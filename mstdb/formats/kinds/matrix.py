"""The square matrix in a grid of cells: labelled or not, full or triangular."""

from dataclasses import dataclass

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.feedback import Doubt, counted, shown
from mstdb.formats.cells.columns import Cells, FrameGrid, NumberColumn
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import check_exact, is_missing, is_value
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Floats, Matrix
from mstdb.formats.layout.matrix_layout import MatrixLayout
from mstdb.formats.layout.names import is_generic, plain_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import NoTableError
from mstdb.limits import check_memory
from mstdb.option_names import option


@dataclass(frozen=True)
class _Line:
    row: int
    label: str
    values: Floats
    width: int  # without the empty cells at the end


def read_matrix(sample: Sample, layout: MatrixLayout, options: ReadOptions) -> Matrix:
    """Read the matrix in a grid, be it full or a triangle."""
    cells, notes, kept = _cells(sample.grid, layout), layout.header.notes(), layout.kept
    if kept and cells.width > len(kept):
        notes.append(f"Ignored {counted(cells.width - len(kept), 'column')} beside the matrix.")
    indices = (kept or range(cells.width))[layout.labelled :]
    values, invalid, decimal = cells.numbers(indices, options, are_alike=True)
    if decimal == ",":
        notes.append("Read commas in numbers as decimal marks.")
    if n_invalid := int(np.count_nonzero(invalid)):
        places = np.argwhere(invalid)
        texts = cells.spellings(places, indices)
        fault = f"{cells.row_name(places[0, 0])}: {shown(texts[0])} is not a number"
        hint = _other_readings() if 2 * np.count_nonzero(invalid[0]) > len(indices) else ""
        if options.kind and len(texts) <= 3 <= len(set(places[:, 1])) < n_invalid:
            codes = ",".join([*(options.gap_codes or ()), *texts])
            hint = f"If it is a gap, pass {option('missing', codes)}."
        elif not hint and n_invalid > max(3, len(indices) / 2):  # as in a row or a column of names
            hint = f"Choose the matrix with {option('lines')} and {option('columns')}, or fix it."
        notes.append(options.skip(cells.origin, fault, n_invalid, "cell", hint))
    lengths = widths = np.full(cells.n_rows, len(indices))
    if cells.packed and not kept:
        lengths = cells.packed.lengths - layout.labelled
        widths = cells.packed.widths - layout.labelled
    firsts = enumerate(cells.columns[kept[0] if kept else 0].texts())
    lines = [
        _Line(row, text, values[row, : lengths[row]], int(widths[row])) for row, text in firsts
    ]
    lines = _without_blank_rows(lines, layout)
    of_correlations = options.kind is not None and KINDS[options.kind].of_correlations
    matrix, labels = _assemble(cells, lines, layout, of_correlations, notes), layout.names
    if layout.labelled:
        labels = [line.label for line in lines]
        if "" in labels:
            raise cells.error(lines[labels.index("")].row, "the row has no label")
        if layout.names:
            matrix = _align_columns(cells.origin, matrix, labels, layout.names, notes)
    elif options.kind and not cells.packed and is_generic(labels or []):
        labels = None
    format = cells.format if options.kind else "matrix"
    return Matrix(cells.origin, matrix, format, labels, tuple(notes), n_invalid, layout.distances)


def _cells(grid: Grid, layout: MatrixLayout) -> Cells:
    def keeps(part: Grid, row: Row) -> bool:
        if row.broken and not row.marked:
            raise part.error(row.start, "a quote is never closed")
        is_data = row.width > 1 and all(map(is_value, row.cells[1:4]))
        return not row.marked or (is_data and (layout.labelled or is_missing(row.cells[0])))

    if isinstance(grid, FrameGrid):
        check_memory(24 * grid.size * grid.cells.width, grid.origin)
        for column in grid.cells.columns[layout.labelled :]:
            if isinstance(column, NumberColumn):
                check_exact(grid.origin, column.array)
        return grid.cells
    from mstdb.formats.cells.packing import PackedCells
    from mstdb.formats.cells.text_column import text_cells

    packed = PackedCells(grid, layout.header.start, None, bool, keeps)
    if not packed.blocks:
        raise NoTableError(
            f"{grid.origin} is empty below its header.\nGive a file that holds a matrix."
        )
    return text_cells(packed, None, max(int(packed.lengths.max()), max(layout.kept, default=0) + 1))


def _align_columns(
    origin: str, matrix: Floats, labels: list[str], names: list[str], notes: list[str]
) -> Floats:
    """Put the columns in the order of the rows, by name where the names allow it."""
    for rows, columns in ((labels, names), ([*map(plain_name, labels)], [*map(plain_name, names)])):
        if rows == columns:
            return matrix
        indices = {name: index for index, name in enumerate(columns)}
        if len(indices) == len(rows) and indices.keys() == set(rows):
            notes.append(
                "The columns are in another order than the rows, and were matched by name."
            )
            return matrix[:, [indices[name] for name in rows]]
    if is_generic(names) or len(set(names)) == 1:  # which then give a unit, and no labels
        return matrix
    if is_generic(labels):
        labels[:] = names
        return matrix
    odd = [index for index, name in enumerate(rows) if name != columns[index]]
    misplaced = any(rows[index] in indices for index in odd)
    symmetric = np.allclose(matrix, matrix.T, equal_nan=True, atol=0)
    pair = f"row {odd[0] + 1} is {shown(labels[odd[0]])}, but its column is {shown(names[odd[0]])}"
    if not symmetric and (misplaced or 2 * len(odd) > len(rows)):
        raise InputError(
            f"{origin}: rows and columns name different nodes: {pair}.\n"
            "Give both the same labels, or write the network as an edge list."
        )
    notes.append(f"Matched columns to rows by position, though {pair}.")
    return matrix


def _without_blank_rows(lines: list[_Line], layout: MatrixLayout) -> list[_Line]:
    """Drop rows of empty cells, unless they are needed to make the matrix square."""
    filled = [line for line in lines if line.label or line.width > 0]
    if layout.labelled or not filled:
        return filled or lines
    square = len(lines) == len(lines[0].values)
    return lines if square and np.isnan(lines[0].values[0]) else filled


def _assemble(
    cells: Cells, lines: list[_Line], layout: MatrixLayout, of_correlations: bool, notes: list[str]
) -> Floats:
    count = len(lines)
    lengths, widths = [len(line.values) for line in lines], [line.width for line in lines]
    n = len(layout.names) if layout.names else count if layout.labelled else None
    steps = list(range(count)), list(range(1, count + 1))  # of a triangle's rows
    rising, falling = widths in steps, widths[::-1] in steps and len(set(lengths)) > 1
    if n is None:
        n = count
        if falling or (rising and lengths != [count] * count):
            diagonal = [line.values[0 if falling else line.width - 1] for line in lines]
            may_be_variances = of_correlations and min(diagonal) > 0
            is_plain = set(np.nan_to_num(diagonal, posinf=0).tolist()) in ({0}, {1})
            if not (is_plain or (may_be_variances and max(diagonal) > 1)):
                n += 1
                note = "The triangle has no diagonal, so it has a row less than nodes."
                doubt = Doubt(f"Warning: {note} If it holds covariances, give the whole square.")
                notes.append(doubt if may_be_variances and max(diagonal) < 0.25 else note)
        elif max(widths) == count + 1 and _starts_blank(lines):
            n += 1
    is_triangle = rising or falling or _starts_blank(lines)
    short_triangle = is_triangle and count == n - 1 and not layout.labelled
    if count != n and not short_triangle:
        raise no_square(cells.origin, count, n)
    check_memory(24 * n * n, f"{cells.origin} ({n:,} × {n:,})")
    matrix = np.full((n, n), np.nan)
    for index, line in enumerate(lines):
        whole = line.width <= n <= len(line.values) + (index == n - 1 and count > 2)
        if not (whole or rising or falling):
            if len(set(widths)) == 1 and layout.names is None:
                raise no_square(cells.origin, count, line.width)
            cause = f"the row has {counted(line.width, 'value')} where {n} are expected"
            if index == 0:
                raise cells.error(line.row, f"as a matrix, {cause}", _other_readings())
            raise cells.error(line.row, cause)
        row, first = index + (rising and short_triangle), n - line.width if falling else 0
        matrix[row, first : first + line.width] = line.values[: line.width]
    return matrix


def _starts_blank(lines: list[_Line]) -> bool:
    return all(np.isnan(line.values[: index + 1]).all() for index, line in enumerate(lines))


def no_square(origin: str, n_rows: int, n_columns: int) -> InputError:
    return InputError(
        f"{origin} has {counted(n_rows, 'row')} and {counted(n_columns, 'column')} of values, "
        f"so it is no square matrix.\n{_other_readings()}"
    )


def _other_readings() -> str:
    return (
        f"If it is a matrix, check that it is whole, and see {option('header')} and "
        f"{option('lines')}. If it holds points, profiles, series or prices, say which with "
        f"{option('kind')}. If each row is an edge, pass {option('format', 'edgelist')}."
    )
