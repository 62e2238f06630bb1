"""The published workloads, beside release 1.0.0 from this repository's history."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.commands import run, scratch, write_network
from benchmarks.timing import race, report

RELEASE_1_0, RELEASE_1_1 = "75661ed", "ea1132f"
ROOT = Path(__file__).resolve().parent.parent
NO_LOSS = 0.95  # two runs of one program differ by about this much
DRAWING = "draw of 20,000 nodes"  # must take a third of the time

# What to do first on a new database, and the commands that are then timed.
WORK = {
    "--help": ([], ["--help"]),
    "ingest and run-mst, 2,000 edges": ([], ["ingest ../small.csv", "run-mst small"]),
    "ingest and run-mst, 2 million edges": ([], ["ingest ../large.csv", "run-mst large"]),
    "generate, 2 million edges": ([], ["generate ba --nodes 1000000"]),
    "sweep of 1,000 summaries": ([], ["sweep s --nodes 10000 --samples 1000 --keep summary"]),
    "runs": (["ingest ../small.csv", "run-mst small"], ["runs"]),
    "alpha and degree-dist, 20,000 runs": (
        ["sweep s --nodes 100 --samples 10000 --keep summary"],
        ["alpha", "degree-dist"],
    ),
    "show, a million nodes": (["ingest ../large.csv", "run-mst large"], ["show 1"]),
    "ties --csv, the same": (["ingest ../large.csv", "run-mst large"], ["ties 1 --csv"]),
    DRAWING: (["generate ba --nodes 20000 --name g", "run-mst g"], ["draw 1 tree.png"]),
}


def unpack_release(folder: Path, commit: str) -> None:
    """Put the package of this commit into a new folder, which can then serve as PYTHONPATH."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    for package in ("cli", "migrations"):
        shutil.move(folder / package, folder / "mstdb")
    run(sys.executable, "-m", "compileall", folder / "mstdb")


def main() -> None:
    with scratch():
        unpack_release(Path("code"), RELEASE_1_0)
        settings = {"mstdb": {}, "1.0.0": {"PYTHONPATH": os.path.abspath("code")}}
        write_network("small.csv", 2000)
        write_network("large.csv", 2_000_000)

        def call(side: str, lines: list[str]) -> str:
            options = {"cwd": side, "env": os.environ | settings[side]}
            command = sys.executable, "-m", "mstdb"
            return "".join(run(*command, *line.split(), **options).stdout for line in lines)

        def empty() -> None:
            for side in settings:
                shutil.rmtree(side, ignore_errors=True)
                os.mkdir(side)

        empty()
        assert call("1.0.0", ["--version"]) == "mstdb 1.0.0\n" != call("mstdb", ["--version"])
        for work, (first, timed) in WORK.items():
            empty()
            for side in settings:
                call(side, first)
            sides = {side: partial(call, side, timed) for side in settings}
            seconds, _ = race(
                sides, rounds=3 if first else 5, before=(lambda: None) if first else empty
            )
            report(work, seconds, 3 if work == DRAWING else NO_LOSS, "the same")
