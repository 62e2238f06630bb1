"""The methods that draw, cut and compare trees."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from mstdb.api.arguments import RunLike, run_id, run_ids, several
from mstdb.errors import InputError
from mstdb.option_names import option
from mstdb.output import StrPath
from mstdb.results.groupings import Clusters, ClusterTable, Comparison, EdgeChange, View
from mstdb.results.presentation import Results
from mstdb.store.connection import Store

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Pictures:
    _store: Store

    def clusters(
        self,
        run: RunLike,
        k: int | None = None,
        *,
        threshold: float | Iterable[float] | None = None,
        plot: StrPath | None = None,
        min_size: int = 1,
        stable: bool = False,
        cluster: int | str | None = None,
    ) -> Clusters:
        """Cut the tree into `k` single-linkage clusters, or at one or several weights.

        `plot` is the path for a dendrogram. Nodes in clusters below `min_size` get cluster 0.
        With `stable` and a `min_size` in place of a cut, it returns the clusters of HDBSCAN*. Noise
        then gets cluster 0, and `plot` shows the condensed tree. A tracked run is cut at its
        thresholds by default. `cluster`, a number or a name, keeps only that cluster's members.
        """
        from mstdb.workflows import clustering

        cuts = clustering.Cuts(k, several(threshold), min_size, plot, stable, cluster)
        return clustering.clusters(self._store, run_id(self._store, run), cuts)

    def cluster_table(
        self,
        run: RunLike,
        k: int | None = None,
        *,
        threshold: float | Iterable[float] | None = None,
        plot: StrPath | None = None,
        min_size: int = 1,
        by: str | Iterable[str] | None = None,
        stable: bool = False,
        cluster: int | str | None = None,
    ) -> ClusterTable:
        """Cut the tree as `clusters` does, and summarise each cluster and its attributes `by`."""
        from mstdb.workflows import clustering

        cuts = clustering.Cuts(k, several(threshold), min_size, plot, stable, cluster)
        return clustering.cluster_table(self._store, run_id(self._store, run), cuts, several(by))

    def linkage(self, run: RunLike) -> NDArray[np.float64]:
        """Return the single-linkage matrix for `scipy.cluster.hierarchy`."""
        from mstdb.workflows import clustering

        return clustering.linkage(self._store, run_id(self._store, run))

    def compare(self, runs: Iterable[RunLike]) -> Comparison:
        """Return the runs' measures, and the edges that their trees share by node label."""
        from mstdb.workflows import comparing

        return comparing.compare(self._store, run_ids(self._store, several(runs)))

    def edge_changes(self, before: RunLike, after: RunLike) -> Results[EdgeChange]:
        """List the edges in which two trees differ, matched by node label.

        If both runs have one scheme, it also lists the shared edges whose weight changed.
        """
        from mstdb.workflows import comparing

        return comparing.edge_changes(self._store, *run_ids(self._store, [before, after]))

    def draw(
        self,
        run: RunLike,
        path: StrPath | None = None,
        *,
        labels: bool = True,
        color: str | None = None,
        size: str | None = None,
        layout: Literal["tree", "coordinates"] = "tree",
        region: tuple[float, float, float, float] | None = None,
        k: int | None = None,
        threshold: float | None = None,
        merge: bool = False,
        edge_labels: Literal["weight", "support", "margin", "none"] | None = None,
        support: bool = False,
        route: Iterable[str | int] | None = None,
        title: str | None = None,
        width: float | None = None,
        cluster: int | str | None = None,
        lengths: Literal["linear", "log"] | None = None,
        colors: Mapping[Any, str] | str | None = None,
        stable: bool = False,
        min_size: int = 1,
        mark_new: bool = True,
    ) -> View | None:
        """Draw the tree as PNG, SVG, PDF or an HTML page. With no path, return a notebook's view.

        `color` and `size` name an attribute, a column of `nodes`, or "cluster". `threshold` or `k`
        dashes the edges between clusters. `merge` makes a pie of each cluster, or with neither of
        the nodes at distance 0. `support` draws edges by their stored bootstrap support. `route`
        is the labels of two nodes. `region` is the west, south, east and north of a map. `width` is
        in millimetres.

        `cluster` draws only the cluster with that number or name. `lengths` draws edges to scale.
        `colors` maps values of `color` to colours. `stable` colours the stable clusters of at least
        `min_size` nodes. `mark_new` puts a ring round the nodes that the last update brought.
        """
        from mstdb.figures.tree.chosen_colours import parse_colours
        from mstdb.figures.tree.scene import DrawOptions
        from mstdb.workflows.drawing import draw

        ends = list(map(str, several(route)))
        if route is not None and len(ends) != 2:
            raise InputError(f"A route needs two ends.\nGive {option('route')} two labels.")
        options = DrawOptions(
            labels=labels,
            color=color,
            size=size,
            layout=layout,
            region=region,
            k=k,
            threshold=threshold,
            merge=merge,
            edge_labels=edge_labels,
            support=support,
            route=(ends[0], ends[1]) if ends else None,
            title=title,
            width=width,
            cluster=cluster,
            lengths=lengths,
            colors=parse_colours(colors) if isinstance(colors, str) else colors,
            stable=stable,
            min_size=min_size,
            mark_new=mark_new,
        )
        return draw(self._store, run_id(self._store, run), path, options)
