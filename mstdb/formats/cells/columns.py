"""A table as named columns, before anything is known of what they mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import Value, uniform
from mstdb.dates import is_date
from mstdb.errors import InputError
from mstdb.formats.cells.grid import BLOCK_ROWS, Grid
from mstdb.formats.cells.named import Named
from mstdb.formats.cells.numerals import (
    decimal_mark,
    find_decimal,
    is_missing,
    mostly,
    without_codes,
)
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Floats, Indices, Mask, Stack
from mstdb.formats.options import ReadOptions
from mstdb.lazy import load

if TYPE_CHECKING:
    from mstdb.formats.cells.packing import PackedCells


TOP = 200  # this many cells are enough to judge a column by
FEWEST_TO_TELL = 10  # in fewer rows, values rise or differ by chance


class Column(ABC):
    """One column, of numbers or of text."""

    is_typed_number = False  # by its type in a frame, and not by its spelling
    is_duration = False  # whose numbers are seconds

    @property
    @abstractmethod
    def is_numeric(self) -> bool:
        """Whether most of its filled cells are numbers."""

    @abstractmethod
    def texts(self, count: int | None = None) -> list[str]:
        """Return the first cells, or all of them, with "" for a gap."""

    @abstractmethod
    def numbers(self, decimal: str | None = None) -> tuple[Floats, list[int]]:
        """Return the values with NaN for a gap, and the rows whose cell is no number."""

    @abstractmethod
    def values(self, decimal: str | None = None) -> list[Value]:
        """Return the column as an attribute."""

    @abstractmethod
    def between(self, start: int, stop: int | None = None) -> Self:
        """Return the column from one row up to another."""

    @abstractmethod
    def labels(self) -> Any:
        """Return the cells as integers from 0 up, or as Arrow's text; or None if one is blank."""

    def without(self, codes: list[str] | None) -> Self:
        """Return the column with a blank for each of these codes."""
        return self

    def spellings(self) -> list[str]:
        """Return the cells whose value may depend on the decimal mark."""
        return []

    @cached_property
    def holds_dates(self) -> bool:
        return not self.is_numeric and mostly(is_date, self.texts(20))

    @cached_property
    def is_blank(self) -> bool:
        return not self.is_numeric and all(map(is_missing, self.texts()))

    @cached_property
    def is_whole(self) -> bool:
        """Whether it starts with whole numbers."""
        bare = (cell.removesuffix(".0") for cell in self.texts(TOP) if not is_missing(cell))
        return self.is_numeric and all(cell.removeprefix("-").isdigit() for cell in bare)

    @property
    def steps(self) -> Floats:
        """The differences between each value and the next."""
        return np.diff(self.numbers()[0])

    @property
    def is_consecutive(self) -> bool:
        return self.is_whole and len(steps := self.steps) > 1 and bool(np.all(steps == 1))

    @property
    def is_evenly_spaced(self) -> bool:
        steps = self.steps
        return len(steps) > 9 and steps[0] > 0 and bool(np.allclose(steps, steps[0], 1e-3, 0))


class NumberColumn(Column):
    """A column of an array or a frame, whose numbers have no spelling."""

    is_numeric = is_typed_number = True

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    @cached_property
    def is_whole(self) -> bool:
        return not np.any(self.array[:TOP] > np.floor(self.array[:TOP]))

    def texts(self, count: int | None = None) -> list[str]:
        if self.array.dtype.kind != "f":
            return list(map(str, self.array[:count].tolist()))
        # Ids turn into floats in a column with a gap.
        cells = (str(value).removesuffix(".0") for value in self.array[:count])
        return ["" if cell == "nan" else cell for cell in cells]

    def numbers(self, decimal: str | None = None) -> tuple[Floats, list[int]]:
        return np.asarray(self.array, np.float64), []

    def values(self, decimal: str | None = None) -> list[Value]:
        return uniform(self.array.tolist())

    def between(self, start: int, stop: int | None = None) -> Self:
        return type(self)(self.array[start:stop])

    def labels(self) -> Any:
        with np.errstate(invalid="ignore"):
            integers = self.array.astype(np.int64)
        if integers.min() >= 0 and np.array_equal(integers, self.array):
            return integers
        return load("mstdb.formats.cells.text_column:text_column")(self.texts()).labels()


@dataclass(frozen=True, eq=False)
class Cells(Named):
    """Named columns of one length."""

    origin: str  # the file or object, for messages
    format: str
    names: list[str] | None  # None without a header
    columns: Sequence[Column]
    n_rows: int
    row_name: Callable[[int], str] = field(default=lambda row: f"row {row + 1}")
    notes: tuple[str, ...] = ()
    n_skipped: int = 0
    array: NDArray[Any] | None = None  # all the columns at once, where they came as one array
    subheads: Sequence[list[str]] = ()  # rows of words below the header, such as sectors or units
    decimal: str | None = None
    separator: str | None = None
    packed: "PackedCells | None" = None  # all the columns at once, where they came as text
    top: "Cells | None" = None  # the first rows of a frame, whose columns are converted on demand
    n_index: int = 0  # so many of the first columns are pandas' index
    part: str | None = None

    @property
    def width(self) -> int:
        return len(self.columns)

    def error(self, row: int, cause: str, hint: str = "Fix the row.") -> InputError:
        return InputError(f"{self.origin}, {self.row_name(row)}: {cause}.\n{hint}")

    def spare_name(self, index: int) -> str:
        """Name the attribute of a column that has no name, or that of an earlier column."""
        return f"{self.name(index) or 'column'}_{index + 1}"

    def cell(self, row: int, index: int) -> str:
        return self.columns[index].between(row, row + 1).texts()[0]

    def spellings(self, places: Indices, indices: Sequence[int]) -> list[str]:
        """Return the texts in a sample of these cells, each given by its row and its column."""
        sample = places[:: len(places) // TOP + 1].tolist()
        return list(dict.fromkeys(self.cell(row, indices[column]) for row, column in sample))

    def numbers(
        self, indices: Sequence[int], options: ReadOptions, are_alike: bool = False
    ) -> tuple[Floats, Mask, str | None]:
        """Return these columns with NaN for a gap, where a cell is no number, and the decimal mark.

        `are_alike` says that all columns hold one quantity. The values may be the caller's own
        array, so they must not be changed in place.
        """
        if self.array is not None:
            whole = list(indices) == list(range(len(self.columns)))
            values = np.asarray(self.array if whole else self.array[:, indices], np.float64)
            return without_codes(values, options), np.zeros(values.shape, bool), None
        columns = [self.columns[index].without(options.gap_codes) for index in indices]

        def spellings() -> Iterable[Iterable[str]]:
            each = (column.spellings() for column in columns)
            return [chain.from_iterable(each)] if are_alike else each

        decimal = self.decimal or decimal_mark(self.origin, spellings, self.separator, options)
        values = np.empty((self.n_rows, len(indices)), order="F")
        invalid = np.zeros(values.shape, bool, order="F")
        for index, column in enumerate(columns):
            values[:, index], faults = column.numbers(decimal)
            invalid[faults, index] = True
        return without_codes(values, options), invalid, decimal

    def values(self, index: int) -> list[Value]:
        """Return a column as an attribute. Beside 2,5 in another column, 1.200 is a thousand."""
        return self.columns[index].values(self.decimal or self._decimal_between_semicolons)

    @cached_property
    def _decimal_between_semicolons(self) -> str | None:
        numeric = (c for c in self.columns if c.is_numeric) if self.separator == ";" else ()
        return find_decimal(cell for column in numeric for cell in column.spellings())

    def chosen(self, indices: Sequence[int]) -> Self:
        """Return some columns of a frame."""
        columns = Stack(len(indices), lambda index: self.columns[indices[index]])
        top = self.top and self.top.chosen(indices)
        return replace(self, names=list(map(self.name, indices)), columns=columns, top=top)

    def below(self, row: int) -> Self:
        return replace(
            self,
            columns=[column.between(row) for column in self.columns],
            n_rows=self.n_rows - row,
            row_name=lambda index: self.row_name(index + row),
            array=None if self.array is None else self.array[row:],
        )


class FrameGrid(Grid):
    """Typed columns as rows. If they have names, those are the first row."""

    is_small = False

    def __init__(self, cells: Cells) -> None:
        self.cells, self.origin, self.format = cells, cells.origin, cells.format
        self._first = int(bool(cells.names))
        self.size = cells.n_rows + self._first

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        cells, stop, step = self.cells, self.size if stop is None else stop, 16
        if start < self._first:
            yield Row(0, start := 1, cells.names or [], False)
        while start < stop:  # in growing steps, since most callers want only the first rows
            first, last = start - self._first, min(start + step, stop) - self._first
            source = cells.top if cells.top and last <= cells.top.n_rows else cells
            texts = (column.between(first, last).texts() for column in source.columns)
            for offset, row in enumerate(zip(*texts, strict=True), start):
                yield Row(offset, offset + 1, list(row), False)
            start, step = start + step, min(2 * step, BLOCK_ROWS)

    def block(self, start: int, stop: int) -> Any:
        return _FrameBlock(self.cells, start - self._first, stop - self._first)

    def line_number(self, offset: int) -> int:
        return offset + 1 - self._first


class _FrameBlock:
    """Some rows of typed columns, which give their edges as a `Block` of text does."""

    key = None

    def __init__(self, cells: Cells, start: int, stop: int) -> None:
        self._columns = Stack(cells.width, lambda index: cells.columns[index].between(start, stop))
        self.lengths = np.array([len(cells.columns)])

    def holds(self, index: int, word: str) -> Mask:
        return np.zeros(1, bool)  # a frame never repeats its header

    def pairs(self, source: int, target: int) -> Any:
        from mstdb.formats.cells.numbering import pair_up

        left, right = (self._columns[index].labels() for index in (source, target))
        return None if left is None or right is None else pair_up(left, right)

    def floats(self, index: int, decimal: str | None) -> Floats | None:
        values, faults = self._columns[index].numbers(decimal)
        return None if faults else values
