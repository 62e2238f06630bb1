"""What a user asks of a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class SweepSettings:
    """The arguments of `Database.sweep`, as they were given: `plan` checks them."""

    name: str
    nodes: Sequence[int]
    samples: int
    model: str = "ba"
    parameters: Mapping[str, float | Iterable[float] | None] = field(default_factory=dict)
    schemes: Sequence[str] = ()
    maximum: bool = False
    ties: str = "id"
    seed: int = 0
    keep: str = "edges"
    measures: bool = False
    jobs: int | None = None
    scheduler: str | None = None
