"""The first rows of a table by column, and what they look like if they are no network."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mstdb.formats.guessing.names import (
    coordinate_columns,
    is_id_name,
    is_time_name,
    is_weight_name,
)
from mstdb.formats.guessing.rules import Cells
from mstdb.formats.network import Ids, shown
from mstdb.formats.parsing.numerals import (
    is_fraction,
    is_missing,
    is_number,
)
from mstdb.formats.parsing.text import NoNetworkError
from mstdb.formats.tables.dates import is_date
from mstdb.option_names import command, option

_MAX_COLUMNS = 30  # enough to judge by
FEWEST_LOCI = 5


@dataclass(frozen=True)
class Excerpt:
    """The first rows of a table, by column."""

    what: str
    names: Sequence[str] | None  # None without a header
    numeric: Sequence[bool]
    cells: Cells
    # Two columns as node ids, for ever more of the rows below, and at last for all of them.
    more_ends: Callable[[int, int], Iterable[tuple[Ids, Ids]]]
    is_konect: bool = False  # its first line says that it is a network

    def name(self, place: int) -> str:
        return self.names[place] if self.names else ""

    def column(self, place: int) -> str:
        """Name a column for a message."""
        return shown(name) if (name := self.name(place)) else f"column {place + 1}"

    def filled(self, place: int) -> list[str]:
        return [cell for cell in self.cells(place) if not is_missing(cell)]

    def mostly(self, holds: Callable[[str], bool], place: int) -> bool:
        cells = self.filled(place)[:30]
        return 2 * sum(map(holds, cells)) > len(cells)

    def holds_dates(self, place: int) -> bool:
        return is_time_name(self.name(place)) or self.mostly(is_date, place)

    @cached_property
    def places(self) -> range:
        return range(min(len(self.numeric), _MAX_COLUMNS))

    @cached_property
    def numbers(self) -> list[int]:
        return [place for place in self.places if self.mostly(is_number, place)]

    @cached_property
    def coordinates(self) -> list[int]:
        found = coordinate_columns(self.names or [])
        found = [place for place in found if self.mostly(is_number, place)]
        return found if len(found) > 1 else []

    @cached_property
    def has_alleles(self) -> bool:
        cells = (cell for place in self.numbers for cell in self.cells(place)[:30])
        return len(self.numbers) >= FEWEST_LOCI and not any(map(is_fraction, cells))

    @cached_property
    def has_weight_name(self) -> bool:
        return any(map(is_weight_name, self.names or []))


def no_network(table: Excerpt, reason: str) -> NoNetworkError:
    looks, cure = likeness(table) or (
        "a table of nodes",
        f"To describe the nodes of a graph with it, use {command('annotate nodes')}.",
    )
    return NoNetworkError(
        f"{table.what} looks like {looks}, not like a network: {reason}.\n"
        f"{cure} If each row is an edge, {name_the_columns()}."
    )


def likeness(table: Excerpt) -> tuple[str, str] | None:
    """Say which observations a table seems to hold, and how to read them."""
    points, series = option("kind", "points"), option("kind", "series")
    if table.coordinates:
        return "coordinates", f"To join the points by distance, pass {points}."
    dated = [place for place in table.places[:3] if table.holds_dates(place)]
    if dated and set(table.numbers) - set(dated):
        cure = f"Pass {option('kind', 'prices')} for prices, or {series} for other values."
        return "values by date", cure
    if table.has_alleles:
        cure = f"Pass {option('kind', 'profiles')} for alleles, or {points} for other numbers."
        return "allele profiles or other whole numbers", cure
    measures = [p for p in table.numbers if not (table.names and is_id_name(table.name(p)))]
    if len(measures) > 1 and 2 * len(measures) >= len(table.places):
        cure = f"Pass {points} if each row is a point, or {series} if each column is a time series."
        return "a table of measurements", cure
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
