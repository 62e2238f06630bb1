"""What the guesses about an edge list see of a table, and the ordered rules that they are."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from mstdb.dates import is_date
from mstdb.formats.cells import numerals
from mstdb.formats.cells.named import Named
from mstdb.formats.items import Network
from mstdb.formats.layout.names import coordinate_columns, is_weight_name, mentions_time
from mstdb.option_names import option

Facts = TypeVar("Facts")
Verdict = TypeVar("Verdict")
Test = TypeVar("Test", bound=Callable[..., Any])
_MAX_COLUMNS = 30  # enough to judge by
FEWEST_LOCI = 5


@dataclass(frozen=True)
class Rule(Generic[Facts, Verdict]):
    name: str
    holds: Callable[[Facts], Any]  # gives a true value if so; its docstring says why
    verdict: Verdict
    example: str  # a file that this rule decides, with " / " between its lines


class Rules(list[Rule[Facts, Verdict]]):
    """Guesses in their order. The first that holds decides, and tests run each one's example."""

    def add(self, verdict: Verdict, example: str) -> Callable[[Test], Test]:
        """Make a function the next rule, under the function's name."""

        def register(holds: Test) -> Test:
            self.append(Rule(holds.__name__.replace("_", " "), holds, verdict, example))
            return holds

        return register

    def first(self, facts: Facts) -> Rule[Facts, Verdict] | None:
        return next((rule for rule in self if rule.holds(facts)), None)


@dataclass(frozen=True)
class Excerpt(Named):
    """The first rows of a table, by column."""

    origin: str
    names: Sequence[str] | None  # None without a header
    numeric: Sequence[bool]
    cells: Callable[[int], Sequence[str]] = lambda _: ()  # the first ones of a column
    # The network of two columns, for ever more of the rows below, and at last for all of them.
    more_ends: Callable[[int, int], Iterable[Network]] = lambda *_: ()
    is_konect: bool = False  # its first line says that it is a network
    comment: Sequence[str] | None = None  # words above the columns that were not taken as names
    noun: str = "column"  # or "edge attribute"

    @property
    def width(self) -> int:
        return len(self.numeric)

    def filled(self, index: int) -> list[str]:
        return [cell for cell in self.cells(index) if not numerals.is_missing(cell)]

    def has_fractions(self, index: int) -> bool:
        return numerals.has_fractions(self.cells(index))

    def is_text(self, index: int) -> bool:
        return not all(map(numerals.is_value, self.cells(index)))

    def holds_numbers(self, index: int) -> bool:
        return bool(filled := self.filled(index)) and all(map(numerals.is_number, filled))

    def common_nodes(self, left: int, right: int) -> set[str]:
        return {*self.filled(left)} & {*self.filled(right)}

    def mostly(self, holds: Callable[[str], bool], index: int) -> bool:
        return numerals.mostly(holds, self.filled(index)[:30])

    def holds_dates(self, index: int) -> bool:
        return mentions_time(self.name(index)) or self.mostly(is_date, index)

    @cached_property
    def indices(self) -> range:
        return range(min(len(self.numeric), _MAX_COLUMNS))

    @cached_property
    def numbers(self) -> list[int]:
        return [index for index in self.indices if self.mostly(numerals.is_number, index)]

    @cached_property
    def coordinates(self) -> list[int]:
        found = coordinate_columns(self.names or [])
        found = [index for index in found if self.mostly(numerals.is_number, index)]
        return found if len(found) > 1 else []

    @cached_property
    def has_alleles(self) -> bool:
        cells = (cell for index in self.numbers for cell in self.cells(index)[:30])
        return len(self.numbers) >= FEWEST_LOCI and not any(map(numerals.is_fraction, cells))

    @cached_property
    def has_weight_name(self) -> bool:
        return any(map(is_weight_name, self.names or []))


def name_the_columns() -> str:
    """Return advice that settles all three roles at once."""
    return (
        f"name its ends with {option('source')} and {option('target')}, "
        f"and its weight, if any, with {option('weight')}"
    )
