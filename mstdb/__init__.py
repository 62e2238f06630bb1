"""Minimum spanning trees of weighted networks, kept in SQLite or Postgres.

    import mstdb

    with mstdb.connect("study.sqlite") as db:
        run = db.run_mst(db.ingest("airports.csv"))
        print(run.tree_weight, run.alpha)

The names in `__all__` are the public interface. Each loads its module on first use, which keeps
`import mstdb` and the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mstdb.version import VERSION as __version__

if TYPE_CHECKING:
    from mstdb.analysis.fits.fit_results import AlphaFit, LawChoice, PowerLawFit
    from mstdb.analysis.fits.power_law import fit_degrees, fit_power_law, fit_weights
    from mstdb.analysis.fits.scaling import fit_alpha
    from mstdb.api.database import Database, connect
    from mstdb.api.without_database import spanning_tree
    from mstdb.engine.kruskal import kruskal
    from mstdb.errors import (
        ConflictError,
        DamageError,
        InputError,
        LimitError,
        MissingExtraError,
        MstdbError,
        NotFoundError,
        StoreError,
        WorkerError,
    )
    from mstdb.lecture.claims import Claim
    from mstdb.results import (
        Alpha,
        Annotation,
        Bootstrap,
        ClusterChange,
        Clusters,
        ClusterTable,
        Comparison,
        Consensus,
        DegreeDistribution,
        Deletion,
        EdgeChange,
        Edges,
        Experiment,
        Graph,
        GroupMeasure,
        GroupTest,
        Margins,
        MeasureTable,
        Neighbours,
        Nodes,
        NullMeasure,
        NullTest,
        Preview,
        Problem,
        Route,
        Rows,
        Run,
        Status,
        Step,
        Ties,
        Tracking,
        TreeMeasures,
        TrendPoint,
        Update,
        Upgrade,
        Verification,
        View,
        WeightDistribution,
    )
    from mstdb.results.presentation import Results
    from mstdb.workflows.plotting import plot
else:
    _HOMES = {
        **dict.fromkeys(("AlphaFit", "LawChoice", "PowerLawFit"), "analysis.fits.fit_results"),
        **dict.fromkeys(("fit_degrees", "fit_power_law", "fit_weights"), "analysis.fits.power_law"),
        **dict.fromkeys(("Database", "connect"), "api.database"),
        "fit_alpha": "analysis.fits.scaling",
        "spanning_tree": "api.without_database",
        "Results": "results.presentation",
        "kruskal": "engine.kruskal",
        "Claim": "lecture.claims",
        "plot": "workflows.plotting",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'mstdb' has no attribute {name!r}")
        home = _HOMES.get(name, "errors" if name.endswith("Error") else "results")
        globals()[name] = getattr(import_module(f"mstdb.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Alpha",
    "AlphaFit",
    "Annotation",
    "Bootstrap",
    "Claim",
    "ClusterChange",
    "ClusterTable",
    "Clusters",
    "Comparison",
    "ConflictError",
    "Consensus",
    "DamageError",
    "Database",
    "DegreeDistribution",
    "Deletion",
    "EdgeChange",
    "Edges",
    "Experiment",
    "Graph",
    "GroupMeasure",
    "GroupTest",
    "InputError",
    "LawChoice",
    "LimitError",
    "Margins",
    "MeasureTable",
    "MissingExtraError",
    "MstdbError",
    "Neighbours",
    "Nodes",
    "NotFoundError",
    "NullMeasure",
    "NullTest",
    "PowerLawFit",
    "Preview",
    "Problem",
    "Results",
    "Route",
    "Rows",
    "Run",
    "Status",
    "Step",
    "StoreError",
    "Ties",
    "Tracking",
    "TreeMeasures",
    "TrendPoint",
    "Update",
    "Upgrade",
    "Verification",
    "View",
    "WeightDistribution",
    "WorkerError",
    "__version__",
    "connect",
    "fit_alpha",
    "fit_degrees",
    "fit_power_law",
    "fit_weights",
    "kruskal",
    "plot",
    "spanning_tree",
]
