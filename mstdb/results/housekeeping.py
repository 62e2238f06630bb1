"""The results of verifying, deleting, upgrading and copying."""

from __future__ import annotations

from dataclasses import dataclass, fields

from mstdb.feedback import counted
from mstdb.results.presentation import Columns, Tabular


@dataclass(frozen=True, kw_only=True)
class Problem(Tabular):
    """Something that `verify` could not prove. An orphan row has no graph."""

    run_id: int | None
    graph: str | None
    problem: str


@dataclass(frozen=True, kw_only=True)
class Verification(Tabular):
    """How much `verify` checked, and what it found. `ok` says that it found nothing."""

    graphs: int
    runs: int
    problems: tuple[Problem, ...]
    sampled: tuple[int, ...] = ()  # the runs that were held to only a sample of their pairs

    @property
    def ok(self) -> bool:
        return not self.problems

    def _columns(self, most: int | None = None) -> Columns:
        return {key.name: [getattr(p, key.name) for p in self.problems] for key in fields(Problem)}

    def summary(self) -> str:
        checked = f"{counted(self.runs, 'run')} and {counted(self.graphs, 'graph')}"
        if not self.ok:
            return f"Checked {checked}: {counted(len(self.problems), 'problem')}."
        if self.sampled:
            only = f"for {counted(len(self.sampled), 'run')}, against only a sample of the pairs"
            return f"Checked {checked} ({only}): no problems."
        return f"Verified {checked}: no problems."


@dataclass(frozen=True, kw_only=True)
class Deletion(Tabular):
    """What a deletion removes, and what it keeps."""

    experiments: int
    graphs: int
    runs: int
    null_tests: int
    graphs_kept: int  # members of a deleted experiment that are in use elsewhere
    experiments_affected: tuple[str, ...]  # those that stay, but lose graphs or runs
    restored: tuple[str, ...] = ()  # the versions that become their graphs' newest again
    untracked: tuple[str, ...] = ()  # the graphs that lose their clusters' numbers and changes


@dataclass(frozen=True, kw_only=True)
class Status(Tabular):
    """A database at a glance. `edges` and `tree_edges` count rows, which summaries lack."""

    database: str
    revision: str | None
    state: str  # "current", "older", "newer" or "empty"
    graphs: int | None
    runs: int | None
    experiments: int | None
    null_tests: int | None
    edges: int | None
    tree_edges: int | None
    bytes: int


@dataclass(frozen=True, kw_only=True)
class Upgrade(Tabular):
    """The revisions before and after an upgrade, and the path of the backup if one was made."""

    before: str | None
    after: str
    backup: str | None
