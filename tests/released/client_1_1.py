"""A user's program, written against release 1.1.0: tables, attributes, clusters and studies."""

import random
from pathlib import Path

import numpy as np
import pandas as pd

import mstdb

RELATIONS = (
    *("graphs", "nodes", "node_attributes", "graph_attributes", "run_summary", "weighted_edges"),
    *("tree_edges", "edge_support", "degree_counts", "weight_counts", "tree_measures"),
    *("experiment_runs", "null_tests", "null_test_measures"),
)
# Runs 1 to 3 are those of the isolates, the towns and the prices.
COMMAND_LINES = (
    "ingest isolates.tsv --kind profiles --name again --run --measures",
    "ingest towns.csv --kind points --metric manhattan --columns 2-3 --id town --dry-run",
    "ingest prices.csv --kind prices --date-order dmy --window 10 --step 9 --name halves",
    "ingest roads.csv --name longest --duplicates max --run --maximum --ties random --seed 4",
    "annotate nodes sectors.csv --graph prices --id ticker --columns sector",
    "annotate graphs subjects.csv --experiment study",
    "run-mst towns --weights inverse",
    *("graphs --experiment study", "runs --objective maximum --ties random", "experiments"),
    *("show 1", "nodes 1", "ties 1", "explain 2 --limit 3", "path 1 s1 s7", "verify --full"),
    *("clusters 1 -k 2", "clusters 1 --threshold 0,1 --min-size 2", "clusters 1 -k 3 --table"),
    *("clusters 1 --threshold 1 --by country", "compare 3 4 --edges", "compare 3 4"),
    "bootstrap 1 --samples 20 --seed 3 --jobs 1",
    "measures --experiment study --jobs 1",
    "trend diameter --against age --by group --experiment study --jobs 1",
    "trend survival --against last --experiment windows --jobs 1",
    "group-test --by group --experiment study --measure diameter --permutations 99 --jobs 1",
    "consensus --experiment windows --jobs 1",
    "null-test towns --samples 19 --jobs 1",
    *("alpha --graph towns", "degree-dist --graph isolates", "weight-dist --graph isolates"),
    "db status",
)
CORRECTED = set()

# Some attributes have names that a later release may want for keys of its own. They keep them.
FILES = {
    "isolates.tsv": """\
id country cluster cluster_name adk fum gyr icd mdh pur
s1 Peru a north 11 20 31 40 5 6
s2 Peru a north 11 20 31 40 5 6
s3 Chile b north 11 20 31 40 5 7
s4 Chile b south 11 21 0 40 5 7
s5 Peru c south 12 21 33 41 5 7
s6 Chile c south 12 21 33 41 8 -
s7 Peru c east 13 22 33 44 8 9
""".replace(" ", "\t"),
    "towns.csv": """\
town,latitude,longitude,region
Lima,-12.05,-77.04,coast
Cusco,-13.53,-71.97,hills
Piura,-5.19,-80.63,coast
Puno,-15.84,-70.02,hills
Iquitos,-3.75,-73.25,forest
""",
    "roads.csv": "from,to,km,surface\na,b,4,tar\nb,a,6,tar\nb,c,4,dirt\na,c,4,dirt\nc,d,1,dirt\n",
    "sectors.csv": "ticker,sector,staff\nAA,mines,10\nBB,banks,25\nCC,mines,\nZZ,ships,3\n",
    "subjects.csv": """\
subject,group,pair,age,graph_version,base_name
sub-0,ill,p,30,x,one
sub-1,ill,q,40,x,one
sub-2,ill,r,40,x,one
sub-3,well,p,30,y,two
sub-4,well,q,30,y,two
sub-5,well,r,40,y,two
""",
}


def noise(seed, *shape):
    """Return numbers from Python's generator, whose stream is the same in every version."""
    stream = random.Random(seed)
    return np.reshape([round(stream.random(), 3) for _ in range(np.prod(shape))], shape)


def write_files():
    for name, text in FILES.items():
        Path(name).write_text(text)
    days = pd.Index([f"{day:02}/03/2021" for day in range(1, 21)], name="date")
    prices = pd.DataFrame(noise(1, 20, 4) + 9, days, ["AA", "BB", "CC", "DD"])
    prices.to_csv("prices.csv", float_format="%.3f")
    for subject in range(6):
        series = pd.DataFrame(noise(10 + subject, 12, 5), columns=[f"roi{i}" for i in range(5)])
        series.to_csv(f"sub-{subject}.csv", index=False)


def library_results(db):
    write_files()
    return {**tables(db), **questions(db), **studies(db), **files(db), **trees_in_memory()}


def tables(db):
    graphs = [
        db.ingest("isolates.tsv", kind="profiles"),
        db.ingest("towns.csv", kind="points"),
        db.ingest("prices.csv", kind="prices", date_order="dmy"),
        db.ingest("prices.csv", "ranks", kind="series", metric="spearman", id="date"),
        db.ingest(np.array([[0, 0, 2], [0, 0, 1], [2, 1, 0.0]]), "given", kind="distances"),
        db.ingest(np.corrcoef(noise(2, 3, 6)).round(3), "r", kind="correlations"),
    ]
    return {
        "graphs": graphs,
        "runs": db.run_all(graphs, measures=True),
        "ingest_and_run": db.ingest_and_run(["roads.csv"], duplicates="sum", maximum=True),
        "preview": db.preview(["towns.csv"], kind="points"),
        "annotate_nodes": [
            db.annotate_nodes("sectors.csv", "prices"),
            db.annotate_nodes({"height": {"Lima": 154, "Puno": 3827}}, "towns"),
        ],
    }


def questions(db):
    return {
        "tree": db.tree(1),
        "nodes": [db.nodes(run) for run in (1, 2, 3)],
        "ties": db.ties(1),
        "measures": db.measures(2),
        "clusters": db.clusters(1, threshold=[0, 1], min_size=2),
        "cluster_table": db.cluster_table(1, 3, by="country"),
        "edge_changes": db.edge_changes(3, 4),
        "bootstrap": db.bootstrap(3, samples=20, seed=1, jobs=1),
        "frames": [
            result.to_frame().to_dict("list")
            for result in (db.nodes(1), db.clusters(1, 2), db.cluster_table(1, 2, by="country"))
        ],
        "networkx": dict(db.to_networkx(2).nodes(data=True)),
        "verify": db.verify(full=True),
    }


def studies(db):
    subjects = [f"sub-{subject}.csv" for subject in range(6)]
    db.ingest_and_run(subjects, experiment="study", kind="series")
    windows = db.ingest_all(["prices.csv"], "windows", kind="prices", window=8, step=5)
    db.run_all(windows)
    db.sweep("powers", [12], 2, weights=["power:-1", "power:1"], keep="summary", jobs=1)
    study = {"experiment": "study", "jobs": 1}
    return {
        "windows": windows,
        "annotate_graphs": db.annotate_graphs("subjects.csv", "study"),
        "measure_table": list(db.measure_table(**study)),
        "trend": db.trend("max_degree", "theta", experiment="powers", jobs=1),
        "group_test": list(db.group_test("group", permutations=99, seed=2, **study)),
        "paired": list(db.group_test("group", paired="pair", measure="kappa", **study)),
        "consensus": db.consensus(name="typical", **study),
    }


def files(db):
    """Write figures and exports. Of a figure, only its being there and its title are pinned."""
    db.draw(1, "pies.svg", color="country", threshold=1, merge=True, edge_labels="weight", width=90)
    db.draw(3, "support.html", support=True, size="staff", route=("AA", "DD"), labels=False)
    view = db.draw(2, layout="coordinates", region=(-82, -17, -68, -2), k=2, title="Peru")
    db.export(1, "optimal.csv", all_optimal=True)
    db.export(1, "tree.nwk")
    return {
        "title": view.title,
        "figures": ["<svg" in Path("pies.svg").read_text(), Path("support.html").exists()],
        "exports": [Path(name).read_text() for name in ("optimal.csv", "tree.nwk")],
    }


def trees_in_memory():
    points = noise(3, 5, 2) * 80
    metrics = ("euclidean", "manhattan", "cosine", "great-circle", "angle")
    metrics += ("tsplib-euc", "tsplib-ceil", "tsplib-att", "tsplib-geo")
    return {
        "metrics": {name: mstdb.spanning_tree(points, "points", metric=name) for name in metrics},
        "maximum": mstdb.spanning_tree(points.T, "points", transpose=True, maximum=True),
        "columns": mstdb.spanning_tree("isolates.tsv", "profiles", columns="adk,fum", id="id"),
    }
