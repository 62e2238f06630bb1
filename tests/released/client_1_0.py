"""A user's program, written against release 1.0.0. It uses only what that release offered."""

from pathlib import Path

import numpy as np

import mstdb

RELATIONS = (
    *("graphs", "nodes", "run_summary", "weighted_edges", "tree_edges", "degree_counts"),
    *("weight_counts", "tree_measures", "experiment_runs", "null_tests", "null_test_measures"),
)
COMMAND_LINES = (
    "ingest roads.csv --name again",
    "generate er --nodes 30 --mean-degree 3 --seed 2",
    "run-mst roads --maximum --weights original,inverse",
    "sweep sizes --nodes 50,100,200,400 --samples 4 --keep summary --jobs 1",
    *("graphs", "runs --graph roads", "experiments", "show 1", "explain 1", "nodes 1", "ties 1"),
    *("clusters 1 -k 2", "clusters 1 --threshold 4", "path 1 a f", "compare 1 2", "verify"),
    "null-test roads --samples 39 --jobs 1",
    "alpha --experiment sizes",
    "alpha --experiment sizes --fit",
    "degree-dist --graph roads",
    "degree-dist --experiment sizes --nodes 400 --weights inverse-product --fit",
    "weight-dist --graph roads",
    "weight-dist --experiment sizes --nodes 400 --weights product --fit",
    *("db status", "db upgrade"),
)
ROADS = "from,to,km\nb,c,4\na,b,4\na,c,10\nb,d,12\nb,e,10\nc,e,7\nd,e,5\nd,f,6\ne,f,2\n"

# The error of θ was too small in this release.
CORRECTED = {"theta_stderr"}


def library_results(db):
    Path("roads.csv").write_text(ROADS)
    graph = db.ingest("roads.csv", source="from", target="to", weight="km", keep_zeros=False)
    run = db.run_mst(graph, measures=True)
    other = db.run_mst(graph, "shuffled", ties="random", seed=5)
    arrays = db.add_graph("arrays", [0, 1, 2, 0], [1, 2, 0, 1], [3, 1, 2, 9], labels=list("xyz"))
    matrix = db.ingest(np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0.0]]), "matrix")
    models = [db.generate(model, 40, seed=3) for model in ("ba", "er", "configuration", "complete")]
    schemes = ["product", "power:-0.5", "ratio", "uniform", "exponential", "inverse-max"]
    sizes = db.sweep("small", [20, 40, 80], 3, m=3, weights="product", seed=1, jobs=1)
    db.export(run, "tree.csv")
    db.export(run, "whole.tsv", whole_graph=True)
    return {
        "graphs": [graph, arrays, matrix, *models],
        "runs": [run, other, *db.run_all(models, schemes), db.run_mst(matrix, maximum=True)],
        "sweep": sizes,
        "fit_alpha": mstdb.fit_alpha(sizes),
        "fit_power_law": mstdb.fit_power_law((1 - (np.arange(500) + 0.5) / 500) ** (-1 / 1.5)),
        "kruskal": mstdb.kruskal(3, [0, 1, 2], [1, 2, 0], [1.0, 1.0, 0.5]),
        "tree": db.tree(run),
        "explain": db.explain(run),
        "measures": db.measures(other),
        "nodes": db.nodes(run),
        "ties": db.ties(run),
        "clusters": db.clusters(run, 3),
        "linkage": db.linkage(run),
        "path": db.path(run, "a", "d"),
        "compare": db.compare([run, other]),
        "null_test": db.null_test(models[0], samples=39, jobs=1),
        "degree_dist": db.degree_dist(experiment="small", nodes=20),
        "weight_dist": db.weight_dist(run=run),
        "sql": list(db.sql("SELECT * FROM tree_edges WHERE run_id = 1 ORDER BY edge_id")),
        "networkx": sorted(db.to_networkx(run).edges(data="weight")),
        "sparse": db.to_sparse(run).toarray(),
        "frame": db.to_frame(run).to_dict("list"),
        "files": [Path(name).read_text() for name in ("tree.csv", "whole.tsv")],
        "delete": db.delete(graph=arrays),
    }
