"""A table as its file or frame has it, before anything is known of what its columns mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import Value, uniform
from mstdb.formats.cells.numerals import find_decimal
from mstdb.formats.items import Floats
from mstdb.formats.quoting import shown

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

TOP = 200  # this many cells are enough to judge a column by


class Column(ABC):
    """One column, of numbers or of text."""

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
    def below(self, row: int) -> Self:
        """Return the column from this row on."""

    def spellings(self) -> list[str]:
        """Return the cells whose value may depend on the decimal mark."""
        return []


class NumberColumn(Column):
    """A column of an array or a frame, whose numbers have no spelling."""

    is_numeric = True

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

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

    def below(self, row: int) -> Self:
        return type(self)(self.array[row:])


def _counted_from_1(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True, eq=False)
class Cells:
    """Named columns of one length."""

    origin: str  # the file or object, for messages
    format: str
    names: list[str] | None  # None without a header
    columns: Sequence[Column]
    n_rows: int
    row_name: Callable[[int], str] = _counted_from_1
    notes: tuple[str, ...] = ()
    n_skipped: int = 0
    array: NDArray[Any] | None = None  # all the columns at once, where they came as one array
    subheads: Sequence[list[str]] = ()  # rows of words below the header, such as sectors or units
    decimal: str | None = None
    separator: str | None = None

    def name(self, index: int) -> str:
        return self.names[index] if self.names else ""

    def spare_name(self, index: int) -> str:
        """Name the attribute of a column that has no name, or that of an earlier column."""
        return f"{self.name(index) or 'column'}_{index + 1}"

    def title(self, index: int) -> str:
        """Name a column in a message."""
        return shown(self.name(index)) if self.name(index) else f"column {index + 1}"

    def titles(self, indices: Sequence[int]) -> str:
        """Name some columns in a message."""
        first = ", ".join(map(self.title, indices[:8]))
        return f"{first} and {len(indices) - 8:,} more" if len(indices) > 8 else first

    def cell(self, row: int, index: int) -> str:
        return self.columns[index].below(row).texts(1)[0]

    def values(self, index: int) -> list[Value]:
        """Return a column as an attribute. Beside 2,5 in another column, 1.200 is a thousand."""
        return self.columns[index].values(self.decimal or self._decimal_between_semicolons)

    @cached_property
    def _decimal_between_semicolons(self) -> str | None:
        numeric = (c for c in self.columns if c.is_numeric) if self.separator == ";" else ()
        return find_decimal(cell for column in numeric for cell in column.spellings())

    def below(self, row: int) -> Self:
        return replace(
            self,
            columns=[column.below(row) for column in self.columns],
            n_rows=self.n_rows - row,
            row_name=lambda index: self.row_name(index + row),
            array=None if self.array is None else self.array[row:],
        )
