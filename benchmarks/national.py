"""A collection of 200,000 profiles, once, from its file to tracked clusters and an update."""

from pathlib import Path

from benchmarks.clonal import COLLECTIONS
from benchmarks.commands import mstdb, python, scratch
from benchmarks.timing import verdict

N_PROFILES, N_ADDED, N_LOCI = 200_000, 100, 3000
MOST_BYTES = 4e9


def main() -> None:
    if not COLLECTIONS.is_dir():
        print("Skipped, since ../shared/collections is absent.")
        return
    with scratch():
        python(f"""
import sys
sys.path.insert(0, {str(COLLECTIONS)!r})
from clonal_profiles import profiles, write
table = profiles({N_PROFILES + N_ADDED}, {N_LOCI})
write(table[:{N_PROFILES}], "all.tsv")
write(table[{N_PROFILES}:], "week.tsv", {N_PROFILES + 1})
""")
        print(f"The file has {Path('all.tsv').stat().st_size / 1e9:.2f} GB.", flush=True)
        for command in (
            "ingest all.tsv --kind profiles",
            "run-mst all",
            "track all --threshold 5,10,50",
            "update all week.tsv",
            "near all S1",
        ):
            done = mstdb(command)
            print(
                f"{command}: {done.seconds:.1f} s and {done.peak_bytes / 1e9:.2f} GB, at most "
                f"{MOST_BYTES / 1e9:.0f} GB: {verdict(done.peak_bytes <= MOST_BYTES)}",
                flush=True,
            )
            if estimates := [line for line in done.stderr.splitlines() if line.endswith(" left")]:
                print(f"    its first estimate: {estimates[0]}")
        print(f"The database has {Path('mstdb.sqlite').stat().st_size / 1e9:.2f} GB.")
