"""Plain results for the figures to draw, made without a database."""

import networkx as nx
import numpy as np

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
