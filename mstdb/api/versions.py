"""The methods that follow a graph as it grows."""

from collections.abc import Iterable, Mapping
from typing import Any

from mstdb.api.arguments import GraphLike, RunLike, graph_name, run_id, several
from mstdb.errors import InputError
from mstdb.option_names import option
from mstdb.results import ClusterChange, Graph, Neighbours, Tracking, Update
from mstdb.results.presentation import Results
from mstdb.store.connection import Store

Label = str | int


class Versions:
    _store: Store

    def update(
        self,
        graph: GraphLike,
        data: Any = None,
        *,
        replace: bool = False,
        remove: Label | Iterable[Label] | None = None,
        remove_edge: tuple[Label, Label] | Iterable[tuple[Label, Label]] | None = None,
        whole: bool = False,
        dry_run: bool = False,
        duplicates: str | None = None,
        **reading: Any,
    ) -> Update:
        """Make the graph's next version from a file or an object, with its runs and clusters.

        New rows are added and unchanged ones skipped. A changed row is an error, unless `replace`
        is set. With `whole`, `data` is the entire new state. `remove` takes the labels of nodes,
        and `remove_edge` pairs of labels. `dry_run` stores nothing, and also finds each new node's
        nearest older one. The first ingest's reading options are remembered.
        """
        from mstdb.workflows.versions.matching import UpdateRequest
        from mstdb.workflows.versions.updating import update

        name = graph_name(self._store, graph)
        request = UpdateRequest(
            graph=graph.base_name if isinstance(graph, Graph) else name,
            source=data,
            reading=reading,
            duplicates=duplicates,
            replace=replace,
            whole=whole,
            remove=list(map(str, several(remove))),
            remove_edges=_pairs(remove_edge),
            dry_run=dry_run,
        )
        return update(self._store, request)

    def near(
        self,
        graph: GraphLike,
        nodes: Label | Iterable[Label] | None = None,
        *,
        file: Any = None,
        new: bool = False,
        within: float | None = None,
        k: int | None = None,
        **reading: Any,
    ) -> Neighbours:
        """Return the `k` nodes nearest to each query, by default 5, or all `within` a weight.

        The queries are the labels in `nodes`, the rows of a `file` or an object that is not
        stored, and with `new` the nodes that this version added or replaced.
        """
        from mstdb.workflows.versions.nearest import Reach, near

        name, queries = graph_name(self._store, graph), list(map(str, several(nodes)))
        return near(self._store, name, queries, file, new, Reach(k, within), reading)

    def track(
        self,
        run: RunLike,
        threshold: float | Iterable[float] | None = None,
        *,
        names: str | None = None,
        name: Mapping[int, str | None] | None = None,
    ) -> Results[Tracking]:
        """Store the run's clusters at each threshold, under numbers that last through updates.

        `names` is an attribute whose values become the clusters' names. `name` sets single ones,
        as in `{17: "Dublin-2024"}`.
        """
        from mstdb.workflows.versions.tracking import track

        if not isinstance(name, Mapping | None):
            raise InputError(
                f'{option("name")} takes names by number.\nPass {{17: "Dublin-2024"}}.'
            )
        chosen = run_id(self._store, run)
        return Results(track(self._store, chosen, several(threshold), names, name or {}))

    def tracking(self, run: RunLike) -> Results[Tracking]:
        """Return a row for each threshold at which the run's clusters are tracked."""
        from mstdb.workflows.versions.tracking import tracking

        return Results(tracking(self._store, run_id(self._store, run)))

    def changes(
        self,
        graph: GraphLike,
        since: int | None = None,
        *,
        threshold: float | Iterable[float] | None = None,
        cluster: int | None = None,
    ) -> Results[ClusterChange]:
        """Return what this version did to the tracked clusters, the largest clusters first.

        `since` gives the changes of all versions after that one, and `cluster` all of one number.
        """
        from mstdb.workflows.versions.tracking import changes

        name = graph_name(self._store, graph)
        return Results(changes(self._store, name, since, several(threshold), cluster))


def _pairs(edges: Any) -> list[tuple[str, str]]:
    """Return one pair of labels, or several, as a list of pairs."""
    listed = several(edges)
    if listed and not isinstance(listed[0], tuple | list):
        listed = [listed]
    if any(len(several(pair)) != 2 for pair in listed):
        raise InputError(
            f"An edge has two ends.\nGive {option('remove_edge')} two labels for each."
        )
    return [(str(a), str(b)) for a, b in listed]
