"""A week's update of a large collection, beside release 1.1, which has to start again."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.commands import mstdb, python, remove_databases, run, scratch
from benchmarks.release import RELEASE_1_1, ROOT, unpack_release
from benchmarks.timing import race, report, verdict

N_PROFILES, N_LOCI, N_ADDED, N_ATTRIBUTES = 50_000, 3000, 100, 20
MOST_BYTES_PER_NODE = 250


def write_files() -> None:
    python(f"""
import random, sys
sys.path.insert(0, {str(ROOT.parent / "shared" / "collections")!r})
from clonal_profiles import profiles, write
table = profiles({N_PROFILES + N_ADDED}, {N_LOCI})
write(table[:{N_PROFILES}], "first.tsv")
write(table[{N_PROFILES}:], "week.tsv", {N_PROFILES + 1})
write(table[-1:], "one.tsv", 0)
write(table[:300], "small.tsv")
with open("metadata.csv", "w") as file:
    print("id", *(f"field{{n}}" for n in range({N_ATTRIBUTES})), sep=",", file=file)
    for row in range(1, len(table) + 1):
        values = (f"value {{random.randrange(50)}}" for _ in range({N_ATTRIBUTES}))
        print(f"S{{row}}", *values, sep=",", file=file)
""")
    shutil.copy("first.tsv", "all.tsv")
    with open("all.tsv", "a") as file:
        file.write(Path("week.tsv").read_text().partition("\n")[2])


def used_bytes() -> int:
    query = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, "
    with closing(sqlite3.connect("mstdb.sqlite")) as connection:
        return connection.execute(query + "pragma_freelist_count, pragma_page_size").fetchone()[0]


def main() -> None:
    with scratch():
        write_files()
        unpack_release(Path("code"), RELEASE_1_1)

        def release(file: str) -> object:
            line = f"-m mstdb ingest {file} --kind profiles --run --json --db {file}.sqlite"
            return run(sys.executable, *line.split(), env=os.environ | {"PYTHONPATH": "code"})

        release("small.tsv")  # which compiles its kernels
        remove_databases()
        mstdb("ingest first.tsv --kind profiles --name lab --run")
        mstdb("annotate nodes metadata.csv --graph lab")
        mstdb("track lab --threshold 4,7,15")
        before, updates = used_bytes(), []
        for _ in range(4):
            if updates:
                mstdb(f"delete --graph lab@{updates[-1].rows[0]['graph_version']} --yes")
            updates.append(mstdb("update lab week.tsv --json"))
        theirs = release("all.tsv")  # once, since it takes a minute
        assert theirs.rows[0]["tree_weight"] == updates[-1].rows[0]["tree_weight"]
        seconds = {"mstdb": [done.seconds for done in updates[1:]], "1.1.0": [theirs.seconds] * 3}
        report(f"update, {N_ADDED} added to {N_PROFILES:,} × {N_LOCI:,}", seconds, 15, "all")

        each = (used_bytes() - before - N_ADDED * N_LOCI * 2) / N_PROFILES
        met = verdict(each <= MOST_BYTES_PER_NODE)
        print(f"a version: {each:.0f} bytes a node, at most {MOST_BYTES_PER_NODE}: {met}")
        for query in ("S1", "--file one.tsv"):
            sides = {
                "mstdb": lambda query=query: mstdb(f"near lab {query}"),
                "mstdb runs": lambda: mstdb("runs"),
            }
            report(f"near lab {query}", race(sides)[0], 1 / 4, "all")
