"""Guesses as ordered rules. The first rule that holds decides, and tests run each one's example."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

FirstCells = Callable[[int], Sequence[str]]  # the first cells of a column, one for each row

Facts = TypeVar("Facts")
Verdict = TypeVar("Verdict")


@dataclass(frozen=True)
class Rule(Generic[Facts, Verdict]):
    name: str
    holds: Callable[[Facts], Any]  # gives a true value if so; its docstring says why
    verdict: Verdict
    example: str  # a file that this rule decides, with " / " between its lines


class Rules(Generic[Facts, Verdict]):
    def __init__(self) -> None:
        self._rules: list[Rule[Facts, Verdict]] = []

    def __iter__(self) -> Iterator[Rule[Facts, Verdict]]:
        return iter(self._rules)

    def add(
        self, verdict: Verdict, example: str
    ) -> Callable[[Callable[[Facts], Any]], Callable[[Facts], Any]]:
        """Make a function the next rule, under the function's name."""

        def register(holds: Callable[[Facts], Any]) -> Callable[[Facts], Any]:
            self._rules.append(Rule(holds.__name__.replace("_", " "), holds, verdict, example))
            return holds

        return register

    def first(self, facts: Facts) -> Rule[Facts, Verdict] | None:
        return next((rule for rule in self._rules if rule.holds(facts)), None)
