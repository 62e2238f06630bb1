"""The first rows of a table by column, and what they look like if they are no network."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mstdb.dates import is_date
from mstdb.formats.cells.numerals import is_fraction, is_missing, is_number
from mstdb.formats.items import Ids
from mstdb.formats.layout.names import (
    coordinate_columns,
    is_weight_name,
    mentions_id,
    mentions_time,
)
from mstdb.formats.layout.rules import FirstCells
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import NoNetworkError
from mstdb.option_names import command, option

_MAX_COLUMNS = 30  # enough to judge by
FEWEST_LOCI = 5


@dataclass(frozen=True)
class Excerpt:
    """The first rows of a table, by column."""

    origin: str
    names: Sequence[str] | None  # None without a header
    numeric: Sequence[bool]
    cells: FirstCells = lambda _: ()
    # Two columns as node ids, for ever more of the rows below, and at last for all of them.
    more_ends: Callable[[int, int], Iterable[tuple[Ids, Ids]]] = lambda *_: ()
    is_konect: bool = False  # its first line says that it is a network
    comment: Sequence[str] | None = None  # words above the columns that were not taken as names

    @property
    def width(self) -> int:
        return len(self.numeric)

    def name(self, index: int) -> str:
        return self.names[index] if self.names else ""

    def column(self, index: int) -> str:
        """Name a column for a message."""
        return shown(name) if (name := self.name(index)) else f"column {index + 1}"

    def filled(self, index: int) -> list[str]:
        return [cell for cell in self.cells(index) if not is_missing(cell)]

    def mostly(self, holds: Callable[[str], bool], index: int) -> bool:
        cells = self.filled(index)[:30]
        return 2 * sum(map(holds, cells)) > len(cells)

    def holds_dates(self, index: int) -> bool:
        return mentions_time(self.name(index)) or self.mostly(is_date, index)

    @cached_property
    def indices(self) -> range:
        return range(min(len(self.numeric), _MAX_COLUMNS))

    @cached_property
    def numbers(self) -> list[int]:
        return [index for index in self.indices if self.mostly(is_number, index)]

    @cached_property
    def coordinates(self) -> list[int]:
        found = coordinate_columns(self.names or [])
        found = [index for index in found if self.mostly(is_number, index)]
        return found if len(found) > 1 else []

    @cached_property
    def has_alleles(self) -> bool:
        cells = (cell for index in self.numbers for cell in self.cells(index)[:30])
        return len(self.numbers) >= FEWEST_LOCI and not any(map(is_fraction, cells))

    @cached_property
    def has_weight_name(self) -> bool:
        return any(map(is_weight_name, self.names or []))


def no_network(table: Excerpt, reason: str) -> NoNetworkError:
    looks, hint = likeness(table) or (
        "a table of nodes",
        f"To describe the nodes of a graph with it, use {command('annotate nodes')}.",
    )
    return NoNetworkError(
        f"{table.origin} looks like {looks}, not like a network: {reason}.\n"
        f"{hint} If each row is an edge, {name_the_columns()}."
    )


def likeness(table: Excerpt) -> tuple[str, str] | None:
    """Say which observations a table seems to hold, and how to read them."""
    points, series = option("kind", "points"), option("kind", "series")
    if table.coordinates:
        return "coordinates", f"To join the points by distance, pass {points}."
    dated = [index for index in table.indices[:3] if table.holds_dates(index)]
    if dated and set(table.numbers) - set(dated):
        hint = f"Pass {option('kind', 'prices')} for prices, or {series} for other values."
        return "values by date", hint
    if table.has_alleles:
        hint = f"Pass {option('kind', 'profiles')} for alleles, or {points} for other numbers."
        return "allele profiles or other whole numbers", hint
    measures = [p for p in table.numbers if not (table.names and mentions_id(table.name(p)))]
    if len(measures) > 1 and 2 * len(measures) >= len(table.indices):
        hint = f"Pass {points} if each row is a point, or {series} if each column is a time series."
        return "a table of measurements", hint
    return None


def name_the_columns() -> str:
    """Return advice that settles all three roles at once."""
    return (
        f"name its ends with {option('source')} and {option('target')}, "
        f"and its weight, if any, with {option('weight')}"
    )


def other_reading(table: Excerpt) -> str:
    """Return sentences to add to a question about the ends, if the table may be no network."""
    found = likeness(table)
    return f" It could also be {found[0]}. {found[1]}" if found else ""
