"""Typed tables, from Parquet or a data frame: an edge list, or a labelled square matrix."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted
from mstdb.formats.cells import arrow
from mstdb.formats.cells.numbering import number_nodes, pair_up
from mstdb.formats.cells.numerals import as_cell, find_decimal, parse_number
from mstdb.formats.items import Floats, Ids, Network, too_long
from mstdb.formats.kinds.edge_fixes import in_both_directions, with_whole_ids
from mstdb.formats.kinds.matrix import align_columns
from mstdb.formats.kinds.matrix_edges import check_exact, from_dense
from mstdb.formats.layout.edge_columns import EdgeColumns, choose_columns, with_earlier_columns
from mstdb.formats.layout.excerpt import Excerpt, no_network
from mstdb.formats.layout.names import is_generic, named_ends, plain_name
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.limits import MAX_LABEL_LENGTH, check_memory, check_size
from mstdb.option_names import option

_BLOCK_ROWS = 2**17
_SAMPLE_ROWS = 200
_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


@dataclass(frozen=True)
class Frame:
    """Columns are fetched on demand, since most of a wide table is never needed."""

    names: list[str]
    numeric: list[bool]
    n_rows: int
    column: Callable[[int], arrow.Array]  # a chunked array
    row_index: Callable[[], list[str] | None] = lambda: None  # row labels that are no column


def is_numeric(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_integer(kind)
        or pa.types.is_floating(kind)
        or pa.types.is_decimal(kind)
        or pa.types.is_duration(kind)
    )


def read_frame(origin: str, frame: Frame, options: ReadOptions, format: str) -> Network:
    if not frame.n_rows:
        raise InputError(f"{origin} is empty.\nGive a table that holds edges.")
    check_size(0, frame.n_rows, origin)
    options = with_earlier_columns(options)
    if (network := _as_matrix(origin, frame, options)) is not None:
        return network
    notes: list[str] = []
    table = _excerpt(origin, frame)
    columns = choose_columns(table, options, notes)
    if None in (options.source, options.target) and not named_ends(frame.names, weak=False):
        _check_not_measurements(table, frame, columns)
    network = _edges(origin, frame, columns, options.skip_invalid, notes)
    network = replace(network, format=format, columns=columns.names(table.names))
    network = replace(network, decided=columns.decided(table.names))
    if columns.reverse is not None:
        reverse = replace(columns, weight=columns.reverse)
        # A gap means no way back, as a negative cost does.
        backward = _edges(origin, frame, reverse, True, [])
        network = in_both_directions(network, replace(backward, columns=reverse.names(table.names)))
    return with_whole_ids(network)


def _excerpt(origin: str, frame: Frame) -> Excerpt:
    @cache
    def cells(index: int) -> list[str]:
        top = frame.column(index).slice(0, _SAMPLE_ROWS)
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return [cell or "" for cell in _as_text(top).to_pylist()]
        return list(map(as_cell, top.to_pylist()))

    def more_ends(*indices: int) -> Iterator[tuple[Ids, Ids]]:
        if frame.n_rows > _SAMPLE_ROWS:
            source, target = (_labels(origin, frame.column(index)) for index in indices)
            filled = arrow.from_numpy(~(_is_blank(source) | _is_blank(target)))
            if len(source := source.filter(filled)):
                yield _numbered(source, target.filter(filled))[1:]

    names = None if is_generic(frame.names) else frame.names
    return Excerpt(origin, names, frame.numeric, cells, more_ends)


def _edges(
    origin: str, frame: Frame, columns: EdgeColumns, skip_invalid: bool, notes: list[str]
) -> Network:
    ends = [frame.column(columns.source), frame.column(columns.target)]
    source, target = (_labels(origin, column) for column in ends)
    if columns.weight is None:
        weight = np.ones(frame.n_rows)
    else:
        weight = _floats(origin, column := frame.column(columns.weight))
        if pa.types.is_duration(column.type):
            notes.append("Read the durations as seconds.")
    faults = {
        "the source is missing": _is_blank(source),
        "the target is missing": _is_blank(target),
        "the weight is missing or not a finite number": ~np.isfinite(weight),
    }
    invalid = np.logical_or.reduce(list(faults.values()))
    if n_skipped := int(invalid.sum()):
        row = int(np.argmax(invalid))
        fault = f"row {row + 1}: {next(cause for cause, rows in faults.items() if rows[row])}"
        is_optional = columns.reverse is not None and columns.weight == columns.reverse
        first_fail = 2 * invalid[:10].sum() > len(invalid[:10])
        if (first_fail and not skip_invalid) or (invalid.all() and not is_optional):
            raise InputError(
                f"{origin}, {fault}, and most of the first rows fail too.\nChoose other columns "
                f"with {option('source')}, {option('target')} or {option('weight')}, "
                f"or pass {option('unweighted', True)}."
            )
        if not skip_invalid:
            raise InputError(
                f"{origin}, {fault}.\n"
                f"Fix the row, or pass {option('skip_invalid', True)} to leave such rows out."
            )
        notes.append(f"Skipped {counted(n_skipped, 'invalid row')}, first {fault}.")
        valid = arrow.from_numpy(~invalid)
        source, target, weight = source.filter(valid), target.filter(valid), weight[~invalid]
    return Network(*_numbered(source, target), weight, "table", tuple(notes), n_skipped)


def _numbered(source: arrow.Array, target: arrow.Array) -> tuple[Sequence[str], Ids, Ids]:
    starts = range(0, len(source), _BLOCK_ROWS)
    return number_nodes(
        [pair_up(source.slice(at, _BLOCK_ROWS), target.slice(at, _BLOCK_ROWS)) for at in starts]
    )


def _as_matrix(origin: str, frame: Frame, options: ReadOptions) -> Network | None:
    indices = [index for index, numeric in enumerate(frame.numeric) if numeric]
    forced = options.format == "matrix"
    chosen = (options.source, options.target, options.weight) != (None,) * 3
    if not forced and (chosen or options.format == "edgelist" or len(indices) < 2):
        return None
    if not 0 <= len(indices) - frame.n_rows <= 1:  # the labels may be numbers
        if forced:
            raise _not_square(origin)
        return None
    labels, indices = _row_labels(origin, frame, indices)
    names = [frame.names[index] for index in indices]
    if len(indices) != frame.n_rows or (labels is not None and None in labels):
        if forced:
            raise _not_square(origin)
        return None
    same = labels is not None and set(map(plain_name, labels)) == set(map(plain_name, names))
    has_notes = len(frame.names) - len(indices) > 1
    if not (forced or same) and (
        named_ends(frame.names, weak=False) or (has_notes and len(names) < 3)
    ):
        return None
    check_memory(24 * frame.n_rows**2, origin)
    matrix = np.column_stack([_floats(origin, frame.column(index)) for index in indices])
    hollow = not np.nan_to_num(matrix.diagonal()).any() and not has_notes
    symmetric = np.allclose(matrix, matrix.T, equal_nan=True, atol=0)
    if not (forced or (same and (len(names) > 3 or not is_generic(names))) or hollow or symmetric):
        return None
    notes: list[str] = []
    if labels is not None:
        matrix = align_columns(origin, matrix, labels, names, notes)
    return from_dense(origin, matrix, options, labels=labels or names, notes=tuple(notes))


def _row_labels(
    origin: str, frame: Frame, numeric: list[int]
) -> tuple[list[str] | None, list[int]]:
    """Return the labels of a matrix's rows, if it has any, and the columns of its values."""
    others = [index for index, is_number in enumerate(frame.numeric) if not is_number]
    for label in [*others, numeric[0], numeric[-1]] if numeric else ():
        values = [index for index in numeric if index != label]
        if len(values) == frame.n_rows:
            labels = list(map(as_cell, frame.column(label).to_pylist()))
            if {*map(plain_name, labels)} == {plain_name(frame.names[index]) for index in values}:
                return _labels(origin, frame.column(label)).to_pylist(), values
    row_index = frame.row_index()
    if len(others) == 1 and row_index != [frame.names[index] for index in numeric]:
        texts = _labels(origin, frame.column(others[0])).to_pylist()
        if others == [0] or len(set(texts)) == len(texts):  # notes repeat, or have gaps
            return texts, numeric
    return row_index, numeric


def _not_square(origin: str) -> InputError:
    return InputError(f"{origin} is no square matrix.\nGive it one column of numbers for each row.")


def _check_not_measurements(table: Excerpt, frame: Frame, columns: EdgeColumns) -> None:
    """A float that is not whole is never a node, however few or far down such rows are."""
    for index in (columns.source, columns.target):
        if pa.types.is_floating((column := frame.column(index)).type):
            values = _floats(table.origin, column)
            if np.any(np.isfinite(values) & (values != np.trunc(values))):
                raise no_network(table, f"{table.column(index)} holds fractions")


def _labels(origin: str, column: arrow.Array) -> arrow.Array:
    """Return a column as text, without spelling out a dictionary whose labels are too long."""
    try:
        parts = []
        for chunk in column.chunks:
            encoded = pa.types.is_dictionary(chunk.type)
            strings = _as_text(chunk.dictionary if encoded else chunk)
            longest = pc.max(lengths := pc.utf8_length(strings)).as_py() or 0
            if longest > MAX_LABEL_LENGTH:
                label = strings[lengths.to_pylist().index(longest)].as_py()
                raise LimitError(f"{origin}: {too_long(label)}.\nShorten it.")
            if encoded:
                size = pc.sum(lengths.take(chunk.indices)).as_py() or 0
                check_memory(4 * size, origin)
            parts.append(strings.take(chunk.indices) if encoded else strings)
        return pa.concat_arrays(parts)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise InputError(
            f"{origin}: values of type {shown(column.type)} cannot be labels.\n"
            f"Name other columns with {option('source')} and {option('target')}."
        ) from None


def _as_text(values: arrow.Array) -> arrow.Array:
    if pa.types.is_duration(values.type):
        raise pa.ArrowNotImplementedError("a duration is no label")
    if pa.types.is_floating(values.type):  # ids turn into floats in a column with a gap
        values = pc.if_else(pc.is_finite(values), values, pa.nulls(len(values), values.type))
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        with suppress(pa.ArrowInvalid):
            values = values.cast(pa.int64())
    return values.cast(pa.large_string())


def _is_blank(strings: arrow.Array) -> NDArray[np.bool_]:
    null = arrow.to_numpy(strings.is_null().cast(pa.uint8()), np.bool_)
    blank: NDArray[np.bool_] = null | (np.diff(arrow.string_buffers(strings)[0]) == 0)
    return blank


def _floats(origin: str, column: arrow.Array) -> Floats:
    """Return a column's values, with NaN for all that is no number."""
    kind = column.type
    if pa.types.is_duration(kind):
        return (
            _floats(origin, column.cast(pa.int64()).cast(pa.float64(), safe=False))
            / _TICKS_PER_SECOND[kind.unit]
        )
    if pa.types.is_integer(kind):
        check_exact(origin, arrow.to_numpy(arrow.whole(column.drop_null()), str(kind)))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        values = arrow.whole(column.cast(pa.float64(), safe=False))
        null = arrow.to_numpy(values.is_null().cast(pa.uint8()), np.bool_)
        return np.where(null, np.nan, arrow.to_numpy(values, np.float64))
    cells = list(map(as_cell, column.to_pylist()))
    decimal = find_decimal(cells)
    numbers = (parse_number(cell, decimal) for cell in cells)
    return np.array([np.nan if number is None else number for number in numbers])
