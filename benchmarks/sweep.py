"""A summary sweep beside a loop over igraph, on one core and two, and what a run costs on disk."""

import os
import shutil
import statistics
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import truediv

from benchmarks.commands import MSTDB, mstdb, peer, remove_databases, run, scratch
from benchmarks.timing import race, report
from mstdb.limits import count_cores

SWEEP = "sweep s --nodes 10000 --keep summary --json --samples"


def main() -> None:
    with scratch():
        _beside_igraph()
        if shutil.which("taskset") and len(os.sched_getaffinity(0)) > 1:
            _cores(10_000, rounds=5)
            _cores(40_000, rounds=3)
        for keep, samples in (("summary", 1000), ("edges", 50)):
            remove_databases()
            print(f"SQLite, {bytes_per_run(keep, samples)}")


def _beside_igraph() -> None:
    def ours() -> dict[str, float]:
        return {row["scheme"]: row["mean"] for row in mstdb(f"{SWEEP} 1000").rows}

    sides = {"igraph": lambda: peer("igraph_loop.py", 10_000, 1000).rows, "mstdb": ours}
    mstdb(f"{SWEEP} 1")
    seconds, answers = race(sides, rounds=7, before=remove_databases, warm_up=False)
    leaves = {
        r["scheme"]: r["probability"] for r in mstdb("degree-dist --json").rows if r["degree"] == 1
    }
    # Each side draws its own graphs and breaks its own ties, so they agree only in the mean.
    for scheme, (alpha, leaf_share) in answers["igraph"].items():
        assert abs(answers["mstdb"][scheme] - alpha) < 0.001, answers
        assert abs(leaves[scheme] - leaf_share) < 0.004, (leaves, answers)
    report("sweep, 1,000 graphs of 10⁴ nodes", seconds, 10, f"mstdb {count_cores()}, igraph 1")


def _cores(samples: int, rounds: int) -> None:
    cores = sorted(os.sched_getaffinity(0))[:2]

    def on(allowed: list[int], options: object) -> object:
        return run(
            "taskset", "-c", ",".join(map(str, allowed)), MSTDB, *f"{SWEEP} {options}".split()
        ).rows

    def apart() -> object:
        """Two sweeps that share nothing show how much a second core can give on this machine."""
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda n: on([n], f"{samples // 2} --db {n}.sqlite"), cores))

    sides = {
        "mstdb": partial(on, cores, samples),
        "one core": partial(on, cores[:1], samples),
        "apart": apart,
    }
    seconds, answers = race(sides, rounds, before=remove_databases, warm_up=False)
    assert answers["mstdb"] == answers["one core"]
    ceiling = statistics.median(map(truediv, seconds["one core"], seconds.pop("apart")))
    report(f"sweep of {samples:,} graphs on two cores, start-up included", seconds, 1.7, "2 and 1")
    print(f"    two separate sweeps of half the graphs, a core each: {ceiling:.2f}×")


def bytes_per_run(keep: str, samples: int, options: str = "") -> str:
    """Sweep into an empty database, and describe its size."""
    mstdb(f"sweep s --nodes 10000 --keep {keep} --samples {samples} {options}")
    (status,) = mstdb(f"db status --json {options}").rows
    return f"--keep {keep}: {status['bytes'] / status['runs']:,.0f} bytes a run of 10⁴ nodes"
