"""Keep the cells of a long text in little memory, by packing each block as soon as it is cut."""

import mmap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
from mstdb.formats.cells.blocks import Block, block_of_rows
from mstdb.formats.cells.grid import Delimited, Grid, read_blocks
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Indices
from mstdb.limits import check_memory

# Beside the packed cells, reading a cell as a number takes this many bytes at the peak.
_BYTES_PER_NUMBER = 26
_BYTES_PER_CALL = 2.6
_BYTES_PER_HASH = 5  # whose ranks are made while the packed cells are still held


@dataclass(eq=False)
class PackedBlock:
    """A block's cells as text, column after column. With `codes`, each text stands only once."""

    strings: arrow.Array
    lines: Indices
    lengths: Indices
    widths: Indices
    n_bytes: int  # of the text that it was cut from
    codes: NDArray[Any] | None = None  # for each row and column, the index of its text in `ids`
    ids: NDArray[np.int32] | None = None  # where each of the block's texts is among the table's


def pack_block(block: Block, width: int | None, coded: bool) -> PackedBlock:
    """Pack `width` cells of each row, or as many as the longest row has."""
    n_rows, width = len(block.lines), width or int(block.lengths.max())
    check_memory(30 * n_rows * width, f"A block of {n_rows:,} rows of up to {width:,} cells")
    cells, shape = block.strings(width), (block.lines, block.lengths, block.widths, len(block.data))
    if not coded:
        order = 2 * np.arange(n_rows * width).reshape(n_rows, width).T.ravel()
        return PackedBlock(cells.take(arrow.from_numpy(order)), *shape)
    encoded = cells.dictionary_encode()
    dtype = np.min_scalar_type(len(encoded.dictionary))
    # Mapped memory goes back to the system when it is freed, which the heap's need not.
    codes = np.frombuffer(mmap.mmap(-1, n_rows * width * dtype.itemsize), dtype)
    codes[:] = arrow.to_numpy(encoded.indices, np.int32)[::2]
    return PackedBlock(encoded.dictionary, *shape, codes.reshape(n_rows, width))


class PackedCells:
    """The rows of a grid from an offset on.

    A block is packed whole if `is_plain` says so. In other blocks, `keeps` judges each row. With
    `coded`, the table keeps each distinct text once, which suits cells that repeat as alleles do.
    """

    def __init__(
        self,
        grid: Grid,
        start: int,
        width: int | None,
        is_plain: Callable[[Block], bool],
        keeps: Callable[[Grid, Row], bool],
        coded: bool = False,
    ) -> None:
        def at_once(block: Block) -> PackedBlock | None:
            return pack_block(block, width, coded) if is_plain(block) else None

        def by_row(part: Grid, begin: int, rows: Iterator[Row]) -> PackedBlock | None:
            first, kept = part.line_number(begin), [row for row in rows if keeps(part, row)]
            lines = [part.line_number(row.start) - first for row in kept]
            cells = [row.cells for row in kept]
            return pack_block(block_of_rows(cells, lines), width, coded) if kept else None

        self.grid, self.coded = grid, coded
        self.blocks: list[PackedBlock] = []
        ids: dict[str, int] = {}
        for part, begin, block in read_blocks(grid, start, None, at_once, by_row):
            block.lines = block.lines + part.line_number(begin)
            if coded:
                texts, block.strings = block.strings.to_pylist(), None
                block.ids = np.array([ids.setdefault(text, len(ids)) for text in texts], np.int32)
            if not self.blocks:
                self._check_memory(block)
            self.blocks.append(block)
        self.texts = list(ids)
        self.lines, self.lengths, self.widths = (
            np.concatenate([np.empty(0, np.intp), *(getattr(block, name) for block in self.blocks)])
            for name in ("lines", "lengths", "widths")
        )

    def column(self, index: int, count: int | None) -> arrow.Array:
        """Return the first `count` cells of a column, or all of them."""
        parts: list[Any] = []
        left = len(self.lines) if count is None else max(count, 1)
        for block in self.blocks:
            n_rows = len(block.lines)
            if block.codes is not None and block.ids is not None:
                parts += map(self.texts.__getitem__, block.ids[block.codes[:left, index]].tolist())
            elif index * n_rows < len(block.strings):
                parts.append(block.strings.slice(index * n_rows, min(left, n_rows)))
            else:
                parts.append(arrow.from_strings([""] * n_rows).cast(pa.string()))
            if (left := left - n_rows) <= 0:
                break
        return arrow.from_strings(parts) if self.coded else pa.concat_arrays(parts)

    def _check_memory(self, block: PackedBlock) -> None:
        """Refuse a table that will not fit, as its first block shows."""
        if isinstance(self.grid, Delimited):
            if block.codes is None or block.ids is None:
                needed = block.strings.nbytes + _BYTES_PER_NUMBER * len(block.strings)
            else:
                are_hashes = block.n_bytes > 6 * block.codes.size
                needed = block.codes.size * (_BYTES_PER_HASH if are_hashes else _BYTES_PER_CALL)
            size = (self.grid.text.size or self.grid.data.__len__)()
            check_memory(int(needed * size / block.n_bytes), self.grid.origin)
