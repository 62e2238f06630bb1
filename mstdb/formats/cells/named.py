"""How options and messages name the columns of a table."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import groupby

from mstdb.errors import InputError
from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.numerals import parse_count
from mstdb.option_names import option


def find_name(names: Sequence[str], wanted: str) -> list[int]:
    """Return the places of a name as it is spelled, or else in any case."""
    exact = [index for index, name in enumerate(names) if name == wanted]
    loose = wanted.strip().lstrip("#").casefold()
    return exact or [
        index for index, name in enumerate(names) if name.strip().lstrip("#").casefold() == loose
    ]


class Named(ABC):
    """Columns that may have names, and how a message names them."""

    origin: str  # the file or object
    names: Sequence[str] | None  # None without a header

    @property
    @abstractmethod
    def width(self) -> int:
        """The number of columns."""

    def name(self, index: int) -> str:
        return self.names[index] if self.names else ""

    def title(self, index: int) -> str:
        """Name a column in a message."""
        return shown(self.name(index)) if self.name(index) else f"column {index + 1}"

    def question(self, cause: str, hint: str) -> InputError:
        return InputError(f"{self.origin}: {cause}.\n{hint}")

    def titles(self, indices: Sequence[int]) -> str:
        """Name some columns in a message."""
        titles = list(dict.fromkeys(map(self.title, indices)))
        return ", ".join(titles[:8]) + (f" and {len(titles) - 8:,} more" if titles[8:] else "")

    def key(self, index: int) -> str | int:
        """Return a column's name if that is its own, and else its number from 1."""
        name = self.name(index)
        return name if name and (self.names or ()).count(name) == 1 else index + 1

    def find(self, wanted: str | int, flag: str) -> int:
        """Return the place of the column that an option names, or counts from 1."""
        indices = self._indices(wanted)
        if len(indices) == 1:
            return indices[0]
        names = f"one of {shown_list(self.names)}, or " if self.names else ""
        raise InputError(
            f"{self.origin} has {'more than one' if indices else 'no'} column {shown(wanted)}"
            f"{'' if self.names else ' and no header'}.\n"
            f"Pass {option(flag)} with {names}a number from 1 to {self.width}."
        )

    def find_all(
        self, wanted: str | Sequence[str | int] | None, flag: str = "columns"
    ) -> list[int] | None:
        """Return the places of names, numbers, and ranges such as 2-5 or first:last."""
        if wanted is None:
            return None
        if isinstance(wanted, str):
            wanted = [wanted] if find_name(self.names or [], wanted) else wanted.split(",")
        indices: list[int] = []
        for item in wanted:
            item = item.strip() if isinstance(item, str) else item
            span = re.fullmatch(r"(\d+)-(\d*)|([^:]+):([^:]*)", str(item))
            if span and not self._indices(item):
                first = self.find(span[1] or span[3], flag)
                last = self.find(span[2] or span[4] or self.width, flag)
                indices += range(first, last + 1) if first <= last else range(first, last - 1, -1)
            else:
                indices.append(self.find(item, flag))
        if not indices or len(set(indices)) < len(indices):
            raise InputError(
                f"{option(flag)} names {'a column twice' if indices else 'no column'}.\n"
                "Name each column once."
            )
        return indices

    def _indices(self, wanted: str | int) -> list[int]:
        if isinstance(wanted, str) and (named := find_name(self.names or [], wanted)):
            return named
        number = parse_count(str(wanted)) or 0
        return [number - 1] if 1 <= number <= self.width else []

    def wants_row_numbers(self, wanted: str | int | None) -> bool:
        """Say whether `id` is 0, which stands for no column unless one has that name."""
        return wanted in (0, "0") and not self._indices(wanted or 0)

    def spelled(self, indices: list[int]) -> str:
        """Return what `columns` takes for these places: a few names, or else ranges of numbers."""
        names = list(map(self.name, indices))
        if len(indices) <= 4 and all(name and "," not in name for name in names):
            return ",".join(names)
        runs = [
            [index + 1 for _, index in run]
            for _, run in groupby(enumerate(indices), lambda pair: pair[1] - pair[0])
        ]
        return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
