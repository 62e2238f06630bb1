"""Write the frozen database of the newest revision: `python -m tests.store.freeze`."""

import gzip
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

import mstdb
from mstdb.store import schema
from tests import plain
from tests.conftest import SIX_NODES

FROZEN = Path(__file__).resolve().parent / "frozen"
PUBLIC_TABLES = (
    "graphs",
    "nodes",
    "degree_counts",
    "tree_measures",
    "null_tests",
    "null_test_measures",
)


def public_values(address):
    return plain.dump(address, only=(*schema.VIEWS, *PUBLIC_TABLES))


def fill(db):
    Path("six-nodes.csv").write_bytes(SIX_NODES.read_bytes())
    db.run_all(
        db.ingest("six-nodes.csv", experiment="read"), ["original", "shuffled"], measures=True
    )
    db.null_test("six-nodes", samples=40)
    edges = [0, 1, 1, 2, 3], [1, 0, 2, 2, 0], [0.1, -5e-324, 0, 7, 1e300]
    signed = db.add_graph("Köln's", *edges, labels=["007", "7", "=1+1", "東京", " "])
    db.run_mst(signed, maximum=True, ties="random", seed=2**63 - 1)
    db.run_mst(db.generate("configuration", 9, seed=3), "power:0.5")
    db.sweep("rows", 5, 1, model="complete", weights="exponential")
    db.sweep("summary", [6, 8], 2, seed=1, keep="summary")
    db.delete(run=db.runs()[-1])
    rows = [
        f"2020-01-0{day},{day % 3 + 1},{day * day % 7 + 1},{day * 5 % 9 + 1}" for day in range(1, 9)
    ]
    Path("prices.csv").write_text("\n".join(["date,A,B,C", *rows]))
    first, _ = db.ingest_and_run("prices.csv", kind="prices", window=5, step=2, measures=True)
    db.bootstrap(first, samples=20)
    db.annotate_nodes({"sector": {"A": "oil", "C": "007"}, "size": {"B": 0.1}}, first.graph)
    db.ingest_and_run([np.array([[1, 2, 0], [1, 3, 4], [5, 3, 4]])], "alleles", kind="profiles")
    db.ingest_and_run([np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0.0]])], "matrix", kind="distances")
    for week, lines in enumerate([["a,1,1", "b,2,2", "c,2,3"], ["d,1,2"], ["e,7,7"]]):
        hashed = [
            f"{line[0]},{day}/02/2024,fe{line[2] * 6},fe{line[4] * 6}"
            for day, line in enumerate(lines, 13)
        ]
        Path(f"week{week}.csv").write_text("\n".join(["id,sampled,L1,L2", *hashed]))
    db.track(db.ingest_and_run("week0.csv", "lab", kind="profiles")[0], [0, 1], names="sampled")
    db.update("lab", "week1.csv")
    db.update("lab", "week2.csv", remove="a")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        with mstdb.connect("frozen.sqlite") as database:
            fill(database)
        packed = gzip.compress(Path("frozen.sqlite").read_bytes(), mtime=0)
        with open(FROZEN / f"{schema.HEAD}.sqlite.gz", "xb") as file:  # never over a released one
            file.write(packed)
        lines = (
            f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]"
            for name, rows in public_values("frozen.sqlite").items()
        )
        (FROZEN / f"{schema.HEAD}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
