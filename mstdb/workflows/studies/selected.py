"""The runs of a study, with all that is known about them short of their trees."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mstdb.attributes import Value, uniform
from mstdb.errors import InputError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.option_names import command
from mstdb.output import printable
from mstdb.results import Graph, Run
from mstdb.store import catalogue
from mstdb.store.connection import Store, Transaction
from mstdb.store.graph_attribute_rows import graph_attributes
from mstdb.store.records import FILE_MODEL
from mstdb.store.selection import Selection
from mstdb.store.study_rows import WindowPlace, any_overlap, window_places


@dataclass(frozen=True, eq=False)
class Member:
    """One run of a study."""

    run: Run
    graph: Graph
    attributes: dict[str, Value]
    window: WindowPlace | None
    experiment: str | None  # the one that selected it, or else that of its window
    measures: dict[str, Any] = field(default_factory=dict)  # those that are known so far

    @property
    def is_generated(self) -> bool:
        return self.graph.model != FILE_MODEL


@dataclass(frozen=True, eq=False)
class Study:
    members: Sequence[Member]

    @cached_property
    def runs(self) -> list[Run]:
        return [member.run for member in self.members]

    @cached_property
    def attributes(self) -> dict[str, list[Value]]:
        """By name, a value for each run. If any graph has text for it, all values are text."""
        names = dict.fromkeys(name for member in self.members for name in member.attributes)
        return {name: uniform(one.attributes.get(name) for one in self.members) for name in names}

    @property
    def has_windows(self) -> bool:
        return any(member.window for member in self.members)

    def find_attribute(self, name: str) -> list[Value] | None:
        """Return an attribute by its own name, or by the one it has beside a built-in column."""
        if not isinstance(name, str):
            raise InputError(
                f"{printable(repr(name))} cannot name an attribute.\n"
                'Give the name of one attribute of the graphs, such as "subject".'
            )
        return self.attributes.get(name) or self.attributes.get(name.removeprefix("attribute_"))

    def attribute(self, name: str) -> list[Value]:
        if column := self.find_attribute(name):
            return column
        annotate = command("annotate graphs", "FILE", experiment=self.members[0].experiment or "E")
        cure = f"Choose from {listed(self.attributes)}." if self.attributes else ""
        raise NotFoundError(
            f'No selected graph has the attribute "{printable(name)}".\n'
            + (cure or f"They have none yet. Add some with {annotate}.")
        )

    def only(self, kept: Iterable[bool]) -> Study:
        return Study([member for member, keep in zip(self.members, kept, strict=True) if keep])

    def counted_twice(self) -> str | None:
        """Name two runs that are on the same graph, if there are any."""
        seen: dict[object, Run] = {}
        for member in self.members:
            run = member.run
            # Samples of a model may have equal edges, and still are separate draws.
            key = run.graph_id if member.is_generated else member.graph.content_hash
            if (first := seen.setdefault(key, run)) is run:
                continue
            if first.graph_id == run.graph_id:
                return f'Runs {first.run_id} and {run.run_id} are both on "{printable(run.graph)}"'
            names = f'"{printable(first.graph)}" and "{printable(run.graph)}"'
            return f"The graphs {names} hold the same data"
        return None

    def counted_unevenly(self) -> str | None:
        """As `counted_twice`, but many runs of a single graph are a fair sample of that graph."""
        return self.counted_twice() if len({run.graph_id for run in self.runs}) > 1 else None

    def windows_overlap(self) -> bool:
        return any_overlap(member.window for member in self.members)

    def unequal_sizes(self) -> str | None:
        """Return a warning if the graphs differ in size."""
        sizes = {run.n_nodes for run in self.runs}
        if len(sizes) < 2:
            return None
        return (
            f"The graphs have from {min(sizes):,} to {max(sizes):,} nodes. Most measures change "
            "with size, so a difference may come from size alone."
        )


def load_study(store: Store, *selections: Selection) -> Study:
    """Return the runs of each selection in turn, oldest first."""
    with store.reading() as transaction:
        return Study([member for chosen in selections for member in _members(transaction, chosen)])


def _members(transaction: Transaction, selection: Selection) -> list[Member]:
    experiment = selection.experiment
    ids = catalogue.selected_graph_ids(transaction, selection, also_without_runs=False)
    if not ids:
        make = command("run-mst", experiment=experiment) if experiment else command("run-mst")
        raise NotFoundError(
            f"No stored run matches.\n{command('runs')} lists the runs, and {make} makes them."
        )
    if experiment is not None and replace(selection, weights=()) == Selection(experiment):
        every = catalogue.selected_graph_ids(transaction, selection, also_without_runs=True)
        if unsolved := len(every) - len(ids):
            log.info(
                "Left out %s of the experiment with no such run. %s makes the runs.",
                *(counted(unsolved, "graph"), command("run-mst", experiment=experiment)),
            )
    attributes, windows = graph_attributes(transaction, ids), window_places(transaction, experiment)
    members = []
    for graph, runs in catalogue.graphs_with_runs(transaction, ids, selection):
        window = windows.get(graph.graph_id)
        name = window.experiment if window else experiment
        members += [Member(run, graph, attributes[graph.graph_id], window, name) for run in runs]
    return sorted(members, key=lambda member: member.run.run_id)


def listed(values: Collection[object], most: int = 20) -> str:
    """Return "a, b, c", or "a, b, c and 5 more"."""
    words = [printable(str(value)[:60]) for value in values]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if words[most:] else "")
