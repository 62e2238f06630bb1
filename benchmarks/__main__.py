"""`python -m benchmarks [NAME...]` runs the named comparisons, or all of them."""

import os
import platform
import sqlite3
import subprocess
import sys

import psutil

NAMES = (
    *("kernel", "pairs", "everyday", "pipeline", "parsing", "graph_files", "sweep", "resampling"),
    *("null_speed", "drawing", "printing", "postgres", "queries", "startup", "growth", "fits"),
    *("questions", "release", "alignments", "reading_profiles", "clonal", "updating"),
    *("national", "error_rates"),
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(NAMES)}.")
print(
    f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, "
    f"{psutil.virtual_memory().total / 2**30:.0f} GiB; Python {platform.python_version()}, "
    f"SQLite {sqlite3.sqlite_version}"
)
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    # A process each, so that none inherits another's caches or heap.
    subprocess.run([sys.executable, "-c", f"import benchmarks.{name} as b; b.main()"], check=True)
