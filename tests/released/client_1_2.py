"""A user's program, written against release 1.2.0: versions, tracked clusters, stable clusters,
margins and alignments."""

import json
from pathlib import Path

import mstdb
from tests.released import client_1_1
from tests.released.client_1_1 import noise

RELATIONS = (*client_1_1.RELATIONS, "node_clusters", "cluster_changes", "cluster_numbers")
COMMAND_LINES = (
    "update lab week-3.tsv --replace --dry-run",
    "update lab week-3.tsv --replace --remove s4 --max-missing 0.4",
    "update roads --remove-edge a b --dry-run",
    *("near lab --new --within 1", "near lab s1 -k 2", "near lab@1 --file week-2.tsv"),
    *("track lab --threshold 0 --name 1=first", "changes lab", "changes lab --since 1"),
    *("clusters lab", "clusters lab --threshold 1 --cluster 1"),
    "clusters lab --threshold 1 --table --by country --by sampled --by age",
    *("clusters blobs --stable --min-size 3", "clusters blobs --stable --min-size 3 --table"),
    *("margins roads", "margins towns", "graphs --all", "runs --all --graph lab", "verify"),
    "ingest titled.csv --kind points --lines 2- --exclude height --missing -9 --name told --run",
    "ingest genomes.fasta --name again --dry-run",
    "annotate nodes dates.csv --graph lab --date-order mdy",
)
CORRECTED = set()

HEAD = "id country adk fum gyr icd mdh pur\n"
PROFILES = {
    "week-1.tsv": """\
s1 Peru 11 20 31 40 5 6
s2 Peru 11 20 31 40 5 6
s3 Chile 11 20 31 41 5 7
s4 Chile 11 20 31 41 5 8
s5 Peru 13 22 33 44 8 9
""",
    "week-2.tsv": "s6 Peru 11 20 31 40 5 7\ns7 Chile 14 23 34 44 8 9\n",
    "week-3.tsv": "s5 Peru 14 23 34 44 8 1\ns8 Peru 0 0 0 0 5 6\ns9 Chile 11 20 31 40 0 6\n",
}
FILES = {
    **{name: (HEAD + rows).replace(" ", "\t") for name, rows in PROFILES.items()},
    **{name: client_1_1.FILES[name] for name in ("towns.csv", "roads.csv")},
    "dates.csv": "id,sampled,age\ns1,01/02/2024,30\ns2,03/02/2024,41\ns3,02/04/2024,7\n",
    "titled.csv": "A survey\nid,x,y,height\na,0,0,5\nb,3,4,-9\nc,3,5,7\n",
    "genomes.fasta": ">g1 first\nACGTACGT\n>g2\nACGTACGA\n>g3\nACNTTCGA\n",
    "later.fasta": ">g4\nCCGTACGT\n",
    "more-roads.csv": "from,to,km,surface\nd,e,2,tar\nb,e,9,tar\n",
}


def library_results(db):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return {**versions(db), **other_kinds(db), **questions(db)}


def versions(db):
    db.run_mst(db.ingest("week-1.tsv", "lab", kind="profiles"))
    db.annotate_nodes("dates.csv", "lab", date_order="dmy")
    found = {
        "track": db.track("lab", [0, 1], names="country"),
        "dry_run": db.update("lab", "week-2.tsv", dry_run=True),
        "update": db.update("lab", "week-2.tsv"),
        "name": db.track("lab", 1, name={3: "far"}),
        "tracking": db.tracking("lab"),
        "changes": db.changes("lab", since=0, threshold=1),
        "near": [db.near("lab", "s1", k=2), db.near("lab", new=True, within=1)],
        "members": db.clusters("lab", threshold=1, cluster=1),
        "summary": db.cluster_table("lab", threshold=1, by=["country", "sampled", "age"]),
        "whole": db.update("lab", "week-1.tsv", whole=True),
        "undo": db.delete(graph="lab@3"),
        "graphs": db.graphs(all=True),
        "sql": list(db.sql("SELECT label FROM node_attributes WHERE date = ?", ["2024-02-01"])),
    }
    frames = [found[key].to_frame().to_dict("list") for key in ("summary", "members")]
    return {**found, "frames": [*frames, found["near"][0].to_frame().to_dict("list")]}


def other_kinds(db):
    db.ingest_and_run(["genomes.fasta", "roads.csv"])
    db.ingest_and_run(["towns.csv"], kind="points", angles="degrees")
    return {
        "sequences": db.update("genomes", "later.fasta"),
        "network": db.update("roads", "more-roads.csv", remove="c"),
        "preview": db.preview(["titled.csv"], kind="points", lines="2-", exclude="height"),
    }


def questions(db):
    points = noise(4, 12, 2) + [[5 * (row % 2)] for row in range(12)]
    run = db.run_mst(db.ingest(points, "blobs", kind="points"), "reachability:3")
    db.draw("lab", "cluster.svg", threshold=1, cluster=1, lengths="log", mark_new=False)
    db.draw("lab", "colours.html", color="country", colors={"Peru": "#123456"})
    db.draw(run, "stable.svg", stable=True, min_size=3)
    db.export("towns", "towns.geojson")
    return {
        "reachability": mstdb.spanning_tree(points, "points", weights="reachability:3"),
        "stable": db.clusters(run, stable=True, min_size=3),
        "stability": db.cluster_table(run, stable=True, min_size=3),
        "margins": [db.margins("roads"), db.margins("towns")],
        "figures": "#123456" in Path("colours.html").read_text(),
        "geojson": len(json.loads(Path("towns.geojson").read_text())["features"]),
    }
