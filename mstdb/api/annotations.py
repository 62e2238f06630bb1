"""The methods that give attributes to nodes and graphs."""

from collections.abc import Iterable, Sequence
from typing import Any, TypedDict, Unpack

from mstdb.api.arguments import GraphLike, graph_name, several
from mstdb.results.annotated import Annotation
from mstdb.store.connection import Store


class AttributeReading(TypedDict, total=False):
    """How to read a table of attributes: the flags of `mstdb annotate`."""

    id: str | int | None
    columns: str | Sequence[str | int] | None
    separator: str | None
    encoding: str | None
    header: bool | None
    sheet: str | int | None
    variable: str | None
    skip_invalid: bool
    lines: str | None


class Annotations:
    _store: Store

    def annotate_nodes(
        self,
        table: Any,
        /,
        graph: GraphLike | Iterable[GraphLike] | None = None,
        *,
        experiment: str | None = None,
        date_order: str | None = None,
        **reading: Unpack[AttributeReading],
    ) -> Annotation:
        """Give the nodes of a graph, or of an experiment's graphs, the attributes in a table.

        `table` is a path, a data frame, a list of records, or a mapping such as
        `{"sector": {"AAPL": "Technology"}}`. Rows are matched to nodes by the column that holds
        their labels, which `id` can name; `id=0` takes the rows in order. Nodes without a row
        keep the values that they have. `date_order`, such as "dmy", settles dates like 01/02/2024.
        """
        from mstdb.workflows.annotating import annotate_nodes

        names = [graph_name(self._store, each) for each in several(graph)]
        return annotate_nodes(self._store, table, names, experiment, reading, date_order)

    def annotate_graphs(
        self,
        table: Any,
        /,
        experiment: str | None = None,
        *,
        graph: GraphLike | Iterable[GraphLike] | None = None,
        **reading: Unpack[AttributeReading],
    ) -> Annotation:
        """Give an experiment's graphs the attributes in a table, such as each subject's group.

        Rows are matched to graphs by name, or by the file or folder that they came from.
        """
        from mstdb.workflows.annotating import annotate_graphs

        names = [graph_name(self._store, each) for each in several(graph)]
        return annotate_graphs(self._store, table, names, experiment, reading)
