"""Sums over the columns of many pairs of rows, as fast as BLAS and the same on every machine.

Each pair's terms are added one after the other, from the first column to the last, and nothing is
fused. The speed comes from working on many pairs at once, each in its own lane of a vector. So the
width of the vectors, the cut into blocks and the number of threads change no bit.
"""

import math
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numpy.typing import NDArray

from mstdb.engine.jit import kernel, prefetch
from mstdb.engine.topology import NodeIds, Weights
from mstdb.limits import check_memory

# A table cut into panels of `WIDTH` nodes: node i has column k at [i // WIDTH, k, i % WIDTH].
Panels = NDArray[np.float64]
WIDTH = 32

# The terms: (a − b)², |a − b| and a·b.
SQUARE, ABSOLUTE, PRODUCT = range(3)

ROWS = 4  # of a tile, whose sums stay in the processor's registers
_DEPTH = 32  # columns of a panel that stay in the nearest cache while all tiles use them
_LINE_BYTES = 64  # of the cache. A vector that lies across two lines loads more slowly


def aligned_empty(shape: tuple[int, ...], dtype: type[np.generic]) -> NDArray[Any]:
    """Return an unfilled array that starts where a line of the processor's cache does."""
    n_bytes = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.empty(n_bytes + _LINE_BYTES, np.uint8)
    return buffer[-buffer.ctypes.data % _LINE_BYTES :][:n_bytes].view(dtype).reshape(shape)


def pack(values: NDArray[Any]) -> Panels:
    """Return a copy of the table as panels. Nodes of zeros fill up the last panel."""
    n_nodes, n_columns = values.shape
    full, rest = divmod(n_nodes, WIDTH)
    shape = full + (rest > 0), n_columns, WIDTH
    check_memory(8 * math.prod(shape), "Comparing the pairs")
    panels = aligned_empty(shape, np.float64)
    panels[:full] = values[: full * WIDTH].reshape(full, WIDTH, n_columns).transpose(0, 2, 1)
    if rest:
        panels[full, :, :rest], panels[full, :, rest:] = values[full * WIDTH :].T, 0
    return panels


@kernel
def sum_listed(
    term: int, left: Panels, right: Panels, source: NodeIds, target: NodeIds, sums: Weights
) -> None:
    """Sum the terms of each listed pair. This plain loop defines what `sum_rows` must give."""
    for pair in range(len(sums)):
        i, j = np.uint32(source[pair]), np.uint32(target[pair])
        total = 0.0
        for k in range(left.shape[1]):
            a, b = left[i // WIDTH, k, i % WIDTH], right[j // WIDTH, k, j % WIDTH]
            if term == SQUARE:
                total += (a - b) * (a - b)
            elif term == ABSOLUTE:
                total += abs(a - b)
            else:
                total += a * b
        sums[pair] = total


@kernel
def sum_rows(
    term: int,
    left: Panels,
    right: Panels,
    n_nodes: int,
    first: int,
    last: int,
    is_grid: bool,
    square: Weights,
    sums: Weights,
) -> None:
    """Sum the terms of all pairs i < j with first ≤ i < last, in the order of their ids.

    With `is_grid`, each of these rows is paired with every node of `right`. `first` is a multiple
    of `ROWS`, and `square` is a buffer for `WIDTH` × `WIDTH` sums.
    """
    n_columns = left.shape[1]
    for top in range(first, last, WIDTH):
        for panel in range(0 if is_grid else top // WIDTH, len(right)):
            stop = min(n_nodes, (panel + 1) * WIDTH)
            bottom = min(top + WIDTH, last, last if is_grid else stop)
            for column in range(0, max(n_columns, 1), _DEPTH):
                end = min(column + _DEPTH, n_columns)
                for row in range(top, bottom, ROWS):
                    # Each tile asks for its share of the panel's next columns.
                    ahead = (panel * n_columns + end) * WIDTH + (row - top) * _DEPTH
                    for item in range(0, ROWS * _DEPTH, _LINE_BYTES // right.itemsize):
                        prefetch(right, ahead + item)
                    _add_to_tile(term, left, row, right, panel, column, end, square, row - top)
            for i in range(top, bottom):
                if is_grid:
                    start = panel * WIDTH
                    at = (i - first) * n_nodes + start
                else:
                    start = max(i + 1, panel * WIDTH)
                    at = ((i - first) * (2 * n_nodes - 1 - i - first) >> 1) + start - i - 1
                lane = (i - top) * WIDTH + start - panel * WIDTH
                for j in range(stop - start):
                    sums[np.uint64(at + j)] = square[np.uint64(lane + j)]


def _has_wide_vectors() -> bool:
    """Return whether the registers can hold the sums of a whole tile. Only speed depends on it."""
    features = numba.config.CPU_FEATURES
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        features = binding.get_host_cpu_features().flatten() if features is None else features
    return "+avx512f" in (features or "")


def _add_term(builder: Any, term: int, total: Any, a: Any, b: Any) -> Any:
    """Emit `total` plus the term of the vectors `a` and `b`."""
    if term == PRODUCT:
        return builder.fadd(total, builder.fmul(a, b))
    step = builder.fsub(a, b)
    if term == SQUARE:
        return builder.fadd(total, builder.fmul(step, step))
    name = f"llvm.fabs.v{total.type.count}f64"
    fabs = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(total.type, [total.type]), name
    )
    return builder.fadd(total, builder.call(fabs, [step]))


def _emit_tile(
    builder: Any, term: int, item: Any, rows: Any, panel: Any, tile: Any, first: Any, last: Any
) -> None:
    """Emit the loop over these columns. The three pointers are to items of the type `item`."""
    lanes = WIDTH if _has_wide_vectors() else 8
    vector, index = ir.VectorType(item, lanes), first.type
    everywhere = ir.VectorType(cgutils.int32_t, lanes)(None)
    is_new = builder.icmp_signed("==", first, index(0))

    def vector_at(pointer: Any, *offsets: Any) -> Any:
        for offset in offsets:
            pointer = builder.gep(pointer, [offset])
        return builder.bitcast(pointer, vector.as_pointer())

    with cgutils.for_range_slice(builder, index(0), index(WIDTH), index(lanes)) as (lane, _):
        places = [vector_at(tile, index(row * WIDTH), lane) for row in range(ROWS)]
        begun = [builder.select(is_new, vector(None), builder.load(at, align=1)) for at in places]
        totals = [cgutils.alloca_once_value(builder, value) for value in begun]
        with cgutils.for_range(builder, last, start=first) as loop:
            column = builder.mul(loop.index, index(WIDTH))
            b = builder.load(vector_at(panel, column, lane), align=1)
            for row, total in enumerate(totals):
                a = builder.load(builder.gep(rows, [builder.add(column, index(row))]))
                a = builder.insert_element(vector(None), a, cgutils.int32_t(0))
                a = builder.shuffle_vector(a, a, everywhere)
                builder.store(_add_term(builder, term, builder.load(total), a, b), total)
        for total, place in zip(totals, places, strict=True):
            builder.store(builder.load(total), place, align=1)


def _type_tile(
    _: Any,
    term: Any,
    left: Any,
    row: Any,
    right: Any,
    panel: Any,
    first: Any,
    last: Any,
    square: Any,
    line: Any,
) -> Any:
    """Return the signature and the code of `_add_to_tile`.

    Numba keeps no array in registers, so this one loop is written in LLVM's own terms.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen, _, first_row, _, panel_number, begin, end, _, first_line = arguments
        lefts, rights, sums = (
            context.make_array(signature.args[at])(context, builder, arguments[at])
            for at in (1, 3, 7)
        )
        n_columns = builder.extract_value(lefts.shape, 1)
        width = n_columns.type(WIDTH)
        size = builder.mul(n_columns, width)
        own_panel = builder.mul(builder.udiv(first_row, width), size)
        rows = builder.gep(lefts.data, [builder.add(own_panel, builder.urem(first_row, width))])
        columns = builder.gep(rights.data, [builder.mul(panel_number, size)])
        tile = builder.gep(sums.data, [builder.mul(first_line, width)])
        item = context.get_data_type(square.dtype)
        for each in (SQUARE, ABSOLUTE, PRODUCT):
            with builder.if_then(builder.icmp_signed("==", chosen, chosen.type(each))):
                _emit_tile(builder, each, item, rows, columns, tile, begin, end)
        return context.get_dummy_value()

    return numba.void(term, left, row, right, panel, first, last, square, line), emit


# In a kernel, this adds up the columns from `first` to `last` for the `ROWS` nodes from `row` on
# against a panel. The sums are in `square` from `line` on, and start afresh at column 0.
_add_to_tile = numba.extending.intrinsic(_type_tile)
