"""Plain results for the figures to draw, and a small graph with a history."""

import networkx as nx
import numpy as np
import pandas as pd

from mstdb.engine.bins import bin_bounds, bin_of
from mstdb.engine.topology import Topology
from mstdb.results import Alpha, DegreeDistribution, WeightDistribution

HOSTILE = [
    "$\\frac{",
    "a$b$c",
    "_hidden",
    "\x1b[31m",
    "two\nlines",
    "東京",
    "\ud800",
    "<b>&",
    "50%",
]
GROUP = {
    "scheme": "product",
    "n_nodes": 1000,
    "runs": 10,
    "model": "ba",
    "parameters": '{"m":2}',
    "objective": "minimum",
    "ties": "id",
    "graph": None,
}


def topology_of(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    ends = np.array(graph.edges, dtype=np.int32).reshape(-1, 2)
    return Topology(len(graph), ends[:, 0].copy(), ends[:, 1].copy())


def degrees_of(values, **group):
    degree, count = np.unique(values, return_counts=True)
    return DegreeDistribution(
        **GROUP | group,
        degree=degree,
        count=count,
        probability=count / len(values),
        stderr=np.sqrt(count) / len(values),
    )


def weights_of(values, **group):
    bins, count = np.unique(bin_of(values), return_counts=True)
    low, high = np.array([bin_bounds(one) for one in bins]).reshape(-1, 2).T
    width = np.where(high > low, high - low, np.nan)
    return WeightDistribution(
        **GROUP | group,
        low=low,
        high=high,
        count=count,
        density=count / len(values) / width,
        stderr=np.sqrt(count) / len(values) / width,
    )


def alpha_of(mean, stderr=0.001, **group):
    return Alpha(**GROUP | group, mean=mean, stderr=stderr)


def legend_of(figure):
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    return [text.get_text() for legend in legends for text in legend.get_texts()]


def growing_lab(db):
    """Store points on a line as "lab", in two versions that track the threshold 2.

    At first, a1 to a3 are cluster 1, b1 and b2 are cluster 2, "Cork", and c1 is cluster 3. Then b3
    to b5 make Cork the largest and Ireland the most common country, while d1 stays alone.
    """

    def table(*rows):
        return pd.DataFrame(rows, columns=["id", "x", "y", "country", "day"])

    first = table(
        *((f"a{n}", n, 0, "Wales", "2024-01-01") for n in (1, 2, 3)),
        *((f"b{n}", 20 + n, 0, "Ireland", "2024-01-11") for n in (1, 2)),
        ("c1", 40, 0, "Spain", "2024-01-01"),
    )
    second = table(
        ("b3", 23, 0, "Ireland", "2024-03-04"),
        *((f"b{n}", 20 + n, 0, "Austria", "2024-03-04") for n in (4, 5)),
        ("d1", 60, 0, "Ireland", None),
    )
    db.ingest(first, "lab", kind="points", id="id", columns=["x", "y"])
    db.track(db.run_mst("lab"), 2, name={2: "Cork"})
    db.update("lab", second)
