"""Small studies for the tests."""

import networkx as nx
import numpy as np

from mstdb.store.graph_attribute_rows import save_graph_attributes

LABELS = [f"n{node}" for node in range(8)]


def add_subjects(db, attributes, experiment="study", seed=0, labels=LABELS, scale=lambda row: 1):
    """Store and solve a complete graph with random weights for each row of attributes."""
    random, by_graph = np.random.default_rng(seed), {}
    source, target = np.triu_indices(len(labels), 1)
    for number, row in enumerate(attributes):
        weight = (1 + random.random(len(source))) * scale(row)
        name = f"{experiment}-{seed}-{number:02}"
        graph = db.add_graph(name, source, target, weight, labels=labels, experiment=experiment)
        by_graph[graph.graph_id] = row
    with db._store.writing() as transaction:
        save_graph_attributes(transaction, by_graph)
    return db.run_all(experiment=experiment)


def write_series(path, steps=60, nodes=7, seed=0):
    """Write prices in which each column loosely follows the one before, and return the returns."""
    returns = np.random.default_rng(seed).normal(0, 0.01, (steps + 1, nodes)).cumsum(axis=1)
    returns += np.random.default_rng(seed + 1).normal(0, 0.03, returns.shape)
    prices = np.exp(returns.cumsum(axis=0))
    days = np.datetime64("2024-01-01") + np.arange(steps + 1)
    lines = [",".join(["date", *LABELS[:nodes]])]
    lines += [
        ",".join([str(day), *map(repr, row)])
        for day, row in zip(days, prices.tolist(), strict=True)
    ]
    path.write_text("\n".join(lines) + "\n")
    return np.diff(np.log(prices), axis=0)


def plain_tree(distance):
    """Return the pairs of a minimum tree, by NetworkX, with ties to the earlier pair."""
    graph = nx.Graph()
    graph.add_nodes_from(range(len(distance)))
    for rank, (u, v) in enumerate(zip(*np.triu_indices(len(distance), 1), strict=True)):
        graph.add_edge(int(u), int(v), weight=distance[u, v] + 1e-9 * rank)
    return {tuple(sorted(edge)) for edge in nx.minimum_spanning_edges(graph, data=False)}
