"""An ensemble without mstdb: igraph's generator and tree, NumPy for the rest. Keeps no record."""

import json
import sys
from itertools import chain

import igraph
import numpy as np

n_nodes, samples = map(int, sys.argv[1:])
igraph.set_random_number_generator(None)  # its own, which is faster than Python's
alpha = {"product": [], "inverse-product": []}
degrees = {scheme: np.zeros(n_nodes, int) for scheme in alpha}
bins = {scheme: np.zeros(2**14, int) for scheme in alpha}
triangle = igraph.Graph.Full(3)
for _ in range(samples):
    graph = igraph.Graph.Barabasi(n_nodes, 2, outpref=True, zero_appeal=0, start_from=triangle)
    ends = np.fromiter(chain.from_iterable(graph.get_edgelist()), int).reshape(-1, 2)
    k = np.bincount(ends.ravel()).astype(float)
    product = k[ends[:, 0]] * k[ends[:, 1]]
    for scheme, weight in zip(alpha, (product, 1 / product), strict=True):
        tree = np.array(graph.spanning_tree(weights=weight.tolist(), return_tree=False))
        alpha[scheme].append(weight[tree].sum() / weight.sum())
        degrees[scheme] += np.bincount(np.bincount(ends[tree].ravel()), minlength=n_nodes)
        bins[scheme] += np.bincount(weight[tree].view(np.int64) >> 49, minlength=2**14)
print(json.dumps({s: [np.mean(alpha[s]), degrees[s][1] / degrees[s].sum()] for s in alpha}))
