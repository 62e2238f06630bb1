"""The frozen values that the library returns. They import nothing heavy."""

from mstdb.results.annotated import Annotation
from mstdb.results.groupings import Clusters, ClusterTable, Comparison, EdgeChange, View
from mstdb.results.housekeeping import Deletion, Problem, Status, Upgrade, Verification
from mstdb.results.many_trees import (
    Bootstrap,
    Consensus,
    GroupMeasure,
    GroupTest,
    MeasureTable,
    TrendPoint,
)
from mstdb.results.pooled import Alpha, DegreeDistribution, Group, WeightDistribution
from mstdb.results.shape import MEASURE_TITLES, TreeMeasures
from mstdb.results.significance import NullMeasure, NullTest
from mstdb.results.single_tree import Edges, Margins, Nodes, Route, Step, Ties
from mstdb.results.stored import Experiment, Graph, Preview, Rows, Run
from mstdb.results.versions import ClusterChange, Neighbours, Tracking, Update

__all__ = [
    "MEASURE_TITLES",
    "Alpha",
    "Annotation",
    "Bootstrap",
    "ClusterChange",
    "ClusterTable",
    "Clusters",
    "Comparison",
    "Consensus",
    "DegreeDistribution",
    "Deletion",
    "EdgeChange",
    "Edges",
    "Experiment",
    "Graph",
    "Group",
    "GroupMeasure",
    "GroupTest",
    "Margins",
    "MeasureTable",
    "Neighbours",
    "Nodes",
    "NullMeasure",
    "NullTest",
    "Preview",
    "Problem",
    "Route",
    "Rows",
    "Run",
    "Status",
    "Step",
    "Ties",
    "Tracking",
    "TreeMeasures",
    "TrendPoint",
    "Update",
    "Upgrade",
    "Verification",
    "View",
    "WeightDistribution",
]
