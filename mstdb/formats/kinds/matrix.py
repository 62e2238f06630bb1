"""Dense matrices as delimited text: labelled or not, full or triangular."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import counted, progress
from mstdb.formats.cells.numerals import (
    find_decimal,
    is_ambiguous,
    is_missing,
    is_value,
    parse_number,
)
from mstdb.formats.cells.rows import Row, read_rows
from mstdb.formats.items import Floats, Network
from mstdb.formats.kinds.edge_rows import ambiguous_number, check_thousands, spans
from mstdb.formats.kinds.matrix_edges import from_dense
from mstdb.formats.layout.matrix_layout import MatrixLayout
from mstdb.formats.layout.names import is_generic, plain_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import NoTableError, Text
from mstdb.limits import check_memory
from mstdb.option_names import option


@dataclass(frozen=True)
class _Line:
    start: int
    label: str
    values: Floats
    width: int  # without the empty cells at the end


def read(text: Text, sample: Sample, grid: MatrixLayout, options: ReadOptions) -> Network:
    matrix, labels, notes, n_skipped = read_matrix(text, sample, grid, options)
    network = from_dense(
        text.name, matrix, options, labels=labels, notes=tuple(notes), distances=grid.distances
    )
    return replace(network, n_skipped=n_skipped)


def read_matrix(
    text: Text, sample: Sample, grid: MatrixLayout, options: ReadOptions
) -> tuple[Floats, list[str] | None, list[str], int]:
    """Return the square matrix with NaN for gaps, its labels, notes, and the cells skipped."""
    notes = [f"Skipped {counted(len(grid.titles), 'title row')}."] if grid.titles else []
    decimal = options.decimal or _decimal(text, sample, grid)
    if grid.kept and (n_others := max(len(row.cells) for row in sample.rows) - len(grid.kept)):
        notes.append(f"Ignored {counted(n_others, 'column')} beside the matrix.")
    if decimal == ",":
        notes.append("Read commas in numbers as decimal marks.")
    check_memory(4 * len(text.data), text.name)
    lines: list[_Line] = []
    faults: list[str] = []
    with progress(f"Reading {text.name}", len(text.data)) as advance:
        for row in _rows(text, sample, grid):
            values = parse_cells(row.cells[grid.labelled :], decimal, faults)
            if faults and not options.skip_invalid:
                hint = f"Fix the cell, or pass {option('skip_invalid', True)} to skip such cells."
                cause = f"{shown(faults[0])} is not a number"
                is_wrong_guess = not lines and 2 * len(faults) > len(values)
                raise text.error(row.start, cause, _other_readings() if is_wrong_guess else hint)
            lines.append(_Line(row.start, row.cells[0], values, row.width - grid.labelled))
            advance(row.end - row.start)
    if faults:
        notes.append(f"Skipped {counted(len(faults), 'invalid cell')}, first {shown(faults[0])}.")
    lines = _without_blank_rows(lines, grid)
    matrix = _assemble(text, lines, grid, notes)
    labels = grid.names
    if grid.labelled:
        labels = [line.label for line in lines]
        if "" in labels:
            raise text.error(lines[labels.index("")].start, "the row has no label")
        if grid.names:
            matrix = align_columns(text.name, matrix, labels, grid.names, notes)
    return matrix, labels, notes, len(faults)


def read_values(text: Text, start: int, stop: int) -> Floats:
    """Return all the numbers of a stretch of text, however they are spread over its lines."""
    parts = [np.empty(0)]
    for begin, end in spans(text.data, start, stop):
        faults: list[str] = []
        values = parse_cells(text.data[begin:end].decode().split(), None, faults)
        if not faults:
            parts.append(values)
            continue
        for offset, line, _ in text.lines(begin, end):
            faults.clear()
            if not line.startswith("%"):
                parts.append(parse_cells(line.split(), None, faults))
            if faults:
                raise text.error(offset, f"{shown(faults[0])} is not a number")
    return np.concatenate(parts)


def parse_cells(cells: list[str], decimal: str | None, faults: list[str]) -> Floats:
    """Return the values, with NaN for no edge. Cells that are no numbers go to `faults`."""
    if len(cells) > 50 and (values := _parse_at_once(cells, decimal)) is not None:
        return values
    numbers = [parse_number(cell, decimal) for cell in cells]
    faults.extend(
        cell
        for cell, value in zip(cells, numbers, strict=True)
        if value is None and not is_missing(cell)
    )
    return np.array([math.nan if value is None else value for value in numbers])


def align_columns(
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
    if is_generic(names):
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


def _parse_at_once(cells: list[str], decimal: str | None) -> Floats | None:
    import pyarrow as pa
    import pyarrow.compute as pc

    from mstdb.formats.cells import arrow

    joined = "\n".join(cells)
    if "(" in joined or (decimal == "," and "." in joined):  # Arrow accepts "nan(...)"
        return None
    joined = f"\n{joined.replace(',', '.') if decimal == ',' else joined}\n"
    for gap in ("\n\n", "\nNA\n", "\n-\n"):
        joined = joined.replace(gap, "\nnan\n").replace(gap, "\nnan\n")
    strings = pc.split_pattern(arrow.from_strings([joined[1:-1]]), "\n").values
    with suppress(pa.ArrowInvalid):
        if len(strings) == len(cells):
            return arrow.to_numpy(strings.cast(pa.float64()), np.float64)
    return None


def _rows(text: Text, sample: Sample, grid: MatrixLayout) -> Iterator[Row]:
    for row in map(grid.trimmed, read_rows(text, sample.dialect, grid.start)):
        if row.broken and not row.marked:
            raise text.error(row.start, "a quote is never closed")
        is_data = row.width > 1 and all(map(is_value, row.cells[1:4]))
        if not row.marked or (is_data and (grid.labelled or is_missing(row.cells[0]))):
            yield row


def _decimal(text: Text, sample: Sample, grid: MatrixLayout) -> str | None:
    rows = [grid.trimmed(row) for row in sample.rows if row.start >= grid.start]
    top = [(row.start, cell) for row in rows for cell in row.cells[grid.labelled :]]
    check_thousands(text, sample.dialect.separator, top)
    quoted = sample.dialect.quote.encode() in text.data
    if b"," not in text.data or (sample.dialect.separator == "," and not quoted):
        return None
    if not any("," in "".join(row.cells[grid.labelled :]) for row in _rows(text, sample, grid)):
        return None
    cells = (cell for row in _rows(text, sample, grid) for cell in row.cells[grid.labelled :])
    if decimal := find_decimal(cells):
        return decimal
    for row in _rows(text, sample, grid):
        if cell := next(filter(is_ambiguous, row.cells[grid.labelled :]), None):
            raise ambiguous_number(text, row.start, cell)
    return None


def _without_blank_rows(lines: list[_Line], grid: MatrixLayout) -> list[_Line]:
    """Drop rows of empty cells, unless they are needed to make the matrix square."""
    filled = [line for line in lines if line.label or line.width > 0]
    if grid.labelled or not filled:
        return filled
    square = len(lines) == len(lines[0].values)
    return lines if square and np.isnan(lines[0].values[0]) else filled


def _assemble(text: Text, lines: list[_Line], grid: MatrixLayout, notes: list[str]) -> Floats:
    if not lines:
        raise NoTableError(
            f"{text.name} is empty below its header.\nGive a file that holds a matrix."
        )
    count = len(lines)
    lengths, widths = [len(line.values) for line in lines], [line.width for line in lines]
    n = len(grid.names) if grid.names else count if grid.labelled else None
    ragged = len(set(lengths)) > 1
    rising = any(widths == list(range(first, first + count)) for first in (0, 1))
    falling = ragged and any(
        widths == list(range(last + count - 1, last - 1, -1)) for last in (0, 1)
    )
    if n is None:
        n = count
        if falling or (rising and lengths != [count] * count):
            diagonal = [line.values[0 if falling else line.width - 1] for line in lines]
            if set(np.nan_to_num(diagonal, posinf=0).tolist()) not in ({0}, {1}):
                n += 1
                notes.append("The triangle has no diagonal, so it has a row less than nodes.")
        elif max(widths) == count + 1 and _starts_blank(lines):
            n += 1
    short_triangle = (
        count == n - 1 and not grid.labelled and (rising or falling or _starts_blank(lines))
    )
    if count != n and not short_triangle:
        raise _not_square(text, count, n)
    check_memory(24 * n * n, f"{text.name} ({n:,} × {n:,})")
    matrix = np.full((n, n), np.nan)
    for index, line in enumerate(lines):
        whole = line.width <= n <= len(line.values) + (index == n - 1 and count > 2)
        if not (whole or rising or falling):
            if len(set(widths)) == 1 and grid.names is None:
                raise _not_square(text, count, line.width)
            cause = f"the row has {counted(line.width, 'value')} where {n} are expected"
            if index == 0:
                raise text.error(line.start, f"as a matrix, {cause}", _other_readings())
            raise text.error(line.start, cause)
        first = n - line.width if falling else 0
        matrix[index + (rising and short_triangle), first : first + line.width] = line.values[
            : line.width
        ]
    return matrix


def _starts_blank(lines: list[_Line]) -> bool:
    return all(np.isnan(line.values[: index + 1]).all() for index, line in enumerate(lines))


def _not_square(text: Text, n_rows: int, n_columns: int) -> InputError:
    return InputError(
        f"{text.name} has {counted(n_rows, 'row')} and {counted(n_columns, 'column')} of values, "
        f"so it is no square matrix.\n{_other_readings()}"
    )


def _other_readings() -> str:
    return (
        f"If it is a matrix, check that it is whole, and see {option('header')}. If it holds "
        f"points, profiles, series or prices, say which with {option('kind')}. If each row is an "
        f"edge, pass {option('format', 'edgelist')}."
    )
