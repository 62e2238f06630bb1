"""The methods that add graphs and runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mstdb.api.arguments import GraphLike, graph_names, several
from mstdb.api.querying import Querying
from mstdb.output import StrPath
from mstdb.results import Alpha, Graph, Preview, Run
from mstdb.results.presentation import Results

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from mstdb.lecture.claims import Claim


class Storing(Querying):
    def ingest(
        self,
        network: Any,
        /,
        name: str | None = None,
        *,
        experiment: str | None = None,
        duplicates: str = "min",
        **reading: Any,
    ) -> Graph:
        """Store a file, NetworkX graph, sparse or dense matrix or data frame as one graph.

        A file's graph is named after the file; any other needs a `name`. Storing the same graph
        under its name again returns it, and adds its attributes. With `kind`, it is a table of
        observations, whose graph joins every pair of nodes.
        What was decided, dropped or merged is logged.
        """
        from mstdb.formats.options import ReadOptions
        from mstdb.workflows.ingest.ingesting import ingest
        from mstdb.workflows.ingest.intake import IngestRequest

        request = IngestRequest(
            [network], ReadOptions(**reading), name, experiment, duplicates, single=True
        )
        graphs, _ = ingest(self._store, request)
        return graphs[0]

    def ingest_all(
        self,
        networks: Any,
        /,
        name: str | None = None,
        *,
        experiment: str | None = None,
        duplicates: str = "min",
        window: int | None = None,
        step: int | None = None,
        **reading: Any,
    ) -> Results[Graph]:
        """Store a list of networks, or a stack of matrices, as one graph each: all or none.

        `name` is then a prefix. By default a lone stack, a table's windows or several tables form
        an experiment. `window` and `step` cut series or prices into a graph for each window.
        """
        from mstdb.formats.options import ReadOptions
        from mstdb.workflows.ingest.ingesting import ingest
        from mstdb.workflows.ingest.intake import IngestRequest

        return Results(
            ingest(
                self._store,
                IngestRequest(
                    _sources(networks),
                    ReadOptions(**reading),
                    name,
                    experiment,
                    duplicates,
                    window,
                    step,
                ),
            )[0]
        )

    def ingest_and_run(
        self,
        networks: Any,
        /,
        name: str | None = None,
        *,
        experiment: str | None = None,
        duplicates: str = "min",
        window: int | None = None,
        step: int | None = None,
        weights: str | Iterable[str] | None = None,
        maximum: bool = False,
        ties: str = "id",
        seed: int | None = None,
        measures: bool = False,
        **reading: Any,
    ) -> Results[Run]:
        """Do what `ingest_all` and `run_all` do, in one transaction. This is faster."""
        from mstdb.formats.options import ReadOptions
        from mstdb.workflows.ingest.ingesting import ingest
        from mstdb.workflows.ingest.intake import IngestRequest
        from mstdb.workflows.requests import RunOptions

        request = IngestRequest(
            _sources(networks), ReadOptions(**reading), name, experiment, duplicates, window, step
        )
        return Results(
            ingest(
                self._store, request, RunOptions(several(weights), maximum, ties, seed, measures)
            )[1]
        )

    def preview(
        self,
        networks: Any,
        /,
        name: str | None = None,
        *,
        duplicates: str = "min",
        window: int | None = None,
        step: int | None = None,
        **reading: Any,
    ) -> Results[Preview]:
        """Show how `ingest_all` would read its sources, and store nothing."""
        from mstdb.formats.options import ReadOptions
        from mstdb.workflows.ingest.intake import IngestRequest
        from mstdb.workflows.ingest.previewing import preview

        return Results(
            preview(
                IngestRequest(
                    _sources(networks), ReadOptions(**reading), name, None, duplicates, window, step
                )
            )
        )

    def add_graph(
        self,
        name: str,
        source: ArrayLike,
        target: ArrayLike,
        weight: ArrayLike | None = None,
        *,
        n_nodes: int | None = None,
        labels: Sequence[str] | None = None,
        experiment: str | None = None,
        duplicates: str = "min",
    ) -> Graph:
        """Store a graph from arrays: edge i joins the node ids `source[i]` and `target[i]`.

        Ids count from 0. `n_nodes` or `labels` adds nodes that have no edge; weights default to 1.
        """
        from mstdb.workflows.ingest.from_arrays import add_graph

        edges = source, target, weight
        return add_graph(self._store, name, edges, n_nodes, labels, experiment, duplicates)

    def generate(
        self,
        model: str,
        nodes: int,
        *,
        seed: int = 0,
        name: str | None = None,
        **parameters: float | None,
    ) -> Graph:
        """Store a random graph of a model, such as "ba" or "er"."""
        from mstdb.workflows.running import generate

        return generate(self._store, model, nodes, parameters, seed=seed, name=name)

    def run_mst(
        self,
        graph: GraphLike,
        weights: str | None = None,
        *,
        maximum: bool = False,
        ties: str = "id",
        seed: int | None = None,
        measures: bool = False,
        scheduler: str | None = None,
    ) -> Run:
        """Find and store one spanning forest, or return it if it is stored.

        `weights` is a scheme: by default "product" for a generated graph, "correlation" for series,
        prices and correlations, and else "original".
        `seed` is for random schemes and `ties="random"`. By default it is the graph's own, else 0.
        `scheduler` is the address of a Dask cluster, whose workers then share a table's pairs.
        """
        from mstdb.engine.scheme_names import parse_scheme
        from mstdb.workflows.requests import default_schemes

        if weights is None:
            weights = default_schemes(self.graph(graph))[0]
        (run,) = self.run_all(
            [graph],
            [parse_scheme(weights).name],
            maximum=maximum,
            ties=ties,
            seed=seed,
            measures=measures,
            scheduler=scheduler,
        )
        return run

    def run_all(
        self,
        graphs: GraphLike | Iterable[GraphLike] = (),
        weights: str | Iterable[str] | None = None,
        *,
        experiment: str | None = None,
        maximum: bool = False,
        ties: str = "id",
        seed: int | None = None,
        measures: bool = False,
        scheduler: str | None = None,
    ) -> Results[Run]:
        """Run each scheme on each graph, and on each graph of `experiment`.

        By default a generated graph gets both "product" and "inverse-product".
        """
        from mstdb.workflows.requests import RunOptions
        from mstdb.workflows.running import run_graphs

        names = graph_names(self._store, several(graphs))
        options = RunOptions(several(weights), maximum, ties, seed, measures)
        return Results(run_graphs(self._store, names, experiment, options, scheduler))

    def sweep(
        self,
        name: str,
        nodes: int | Iterable[int],
        samples: int,
        *,
        model: str = "ba",
        weights: str | Iterable[str] | None = None,
        maximum: bool = False,
        ties: str = "id",
        seed: int = 0,
        keep: str = "edges",
        measures: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        **parameters: float | Iterable[float] | None,
    ) -> Results[Alpha]:
        """Run `samples` random graphs of each size as the experiment `name`, and return its α.

        Only what is missing is done, so the same call resumes and a larger one extends.
        A model's parameter may be a list, as `nodes` may.
        `keep="summary"` stores no edge rows. `scheduler` is the address of a Dask cluster.
        """
        from mstdb.workflows.sweep.plan import run_sweep
        from mstdb.workflows.sweep.settings import SweepSettings

        settings = SweepSettings(
            name=name,
            nodes=several(nodes),
            samples=samples,
            model=model,
            parameters=parameters,
            schemes=several(weights),
            maximum=maximum,
            ties=ties,
            seed=seed,
            keep=keep,
            measures=measures,
            jobs=jobs,
            scheduler=scheduler,
        )
        return Results(run_sweep(self._store, settings))

    def reproduce(
        self,
        out: StrPath = "lecture",
        *,
        samples: int = 100,
        seed: int = 0,
        jobs: int | None = None,
    ) -> Results[Claim]:
        """Run the study of Melchert's lecture, and write its figures and data into `out`."""
        from mstdb.lecture.reproduce import reproduce

        return Results(reproduce(self._store, out, samples=samples, seed=seed, jobs=jobs))


def _sources(networks: Any) -> list[Any]:
    return list(networks) if isinstance(networks, list | tuple | Iterator) else [networks]
