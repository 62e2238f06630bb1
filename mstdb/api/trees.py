"""The methods that look into the trees of single runs. All work on summary runs too."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mstdb.api.arguments import GraphLike, RunLike, graph_name, run_id
from mstdb.output import StrPath
from mstdb.results import Edges, Margins, Nodes, NullTest, Route, Step, Ties, TreeMeasures
from mstdb.store.connection import Store


class Trees:
    _store: Store

    def tree(self, run: RunLike) -> Edges:
        """Return the tree's edges as arrays, in order of edge id."""
        from mstdb.workflows import tree_questions

        return tree_questions.tree(self._store, run_id(self._store, run))

    def explain(self, run: RunLike) -> Iterator[Step]:
        """Yield Kruskal's steps in order, until the forest is complete."""
        from mstdb.workflows import tree_questions

        return tree_questions.explain(self._store, run_id(self._store, run))

    def measures(self, run: RunLike) -> TreeMeasures:
        """Return the tree's leaf fraction, diameter, hierarchy and other measures."""
        from mstdb.workflows import tree_questions

        return tree_questions.measures(self._store, run_id(self._store, run))

    def nodes(self, run: RunLike) -> Nodes:
        """Return each node's degree in graph and tree, its betweenness and its eccentricity."""
        from mstdb.workflows import tree_questions

        return tree_questions.nodes(self._store, run_id(self._store, run))

    def ties(self, run: RunLike) -> Ties:
        """Say for every edge whether all, some or none of the optimal trees hold it."""
        from mstdb.workflows import tree_questions

        return tree_questions.ties(self._store, run_id(self._store, run))

    def margins(self, run: RunLike) -> Margins:
        """Return for each edge of the tree what would replace it, and how much worse that is."""
        from mstdb.workflows.margins import margins

        return margins(self._store, run_id(self._store, run))

    def path(self, run: RunLike, start: str | int, end: str | int) -> Route:
        """Return the route through the tree between the nodes with these labels."""
        from mstdb.workflows import tree_questions

        return tree_questions.path(self._store, run_id(self._store, run), str(start), str(end))

    def null_test(
        self,
        graph: GraphLike,
        weights: str | None = None,
        *,
        samples: int = 999,
        seed: int | None = None,
        maximum: bool = False,
        jobs: int | None = None,
    ) -> NullTest:
        """Test whether the weights shape the tree, by shuffling them. The result is stored.

        `weights` and `seed` have the defaults of `run_mst`.
        """
        from mstdb.workflows.null_testing import null_test

        name = graph_name(self._store, graph)
        return null_test(
            self._store, name, weights, samples=samples, seed=seed, maximum=maximum, jobs=jobs
        )

    def export(
        self,
        run: RunLike,
        path: StrPath,
        *,
        whole_graph: bool = False,
        raw: bool = False,
        format: str | None = None,
        all_optimal: bool = False,
    ) -> None:
        """Write the tree in the format of the path's extension, whole or not at all.

        `whole_graph` writes every edge, and `all_optimal` those in some optimal tree; both mark
        this tree with `in_tree`. `raw` does not protect text that a spreadsheet would run.
        """
        from mstdb.formats.writing import export_format, write_file
        from mstdb.workflows.exporting import exported

        export_format(path, format)  # a wrong name fails before any work
        write_file(
            exported(self._store, run_id(self._store, run), whole_graph, all_optimal),
            path,
            raw=raw,
            format=format,
        )

    def to_networkx(self, run: RunLike, *, whole_graph: bool = False) -> Any:
        """Return the tree as a `networkx.Graph` whose nodes are the labels."""
        from mstdb.formats.export import to_networkx
        from mstdb.workflows.exporting import exported

        return to_networkx(exported(self._store, run_id(self._store, run), whole_graph))

    def to_sparse(self, run: RunLike, *, whole_graph: bool = False) -> Any:
        """Return the tree as a SciPy sparse array, indexed by node id."""
        from mstdb.formats.export import to_sparse
        from mstdb.workflows.exporting import exported

        return to_sparse(exported(self._store, run_id(self._store, run), whole_graph))

    def to_frame(self, run: RunLike, *, whole_graph: bool = False) -> Any:
        """Return the tree's edges as a `pandas.DataFrame`."""
        from mstdb.formats.export import to_frame
        from mstdb.workflows.exporting import exported

        return to_frame(exported(self._store, run_id(self._store, run), whole_graph))
