"""A summary sweep beside a loop over igraph, on one core and two, and what a run costs on disk."""

import os
from functools import partial

from benchmarks.commands import mstdb, peer, remove_databases, scratch
from benchmarks.timing import race, report

SWEEP = "sweep s --nodes 10000 --keep summary --json --samples"


def main() -> None:
    with scratch():
        _beside_igraph()
        if hasattr(os, "sched_setaffinity") and len(os.sched_getaffinity(0)) > 1:
            for samples in (1000, 20_000):
                _cores(samples)
        for keep, samples in (("summary", 1000), ("edges", 50)):
            remove_databases()
            print(f"SQLite, {bytes_per_run(keep, samples)}")


def _beside_igraph() -> None:
    def ours() -> dict[str, float]:
        return {row["scheme"]: row["mean"] for row in mstdb(f"{SWEEP} 1000").rows}

    sides = {"igraph": lambda: peer("igraph_loop.py", 10_000, 1000).rows, "mstdb": ours}
    mstdb(f"{SWEEP} 1")
    seconds, answers = race(sides, rounds=3, before=remove_databases, warm_up=False)
    leaves = {
        r["scheme"]: r["probability"] for r in mstdb("degree-dist --json").rows if r["degree"] == 1
    }
    # Each side draws its own graphs and breaks its own ties, so they agree only in the mean.
    for scheme, (alpha, leaf_share) in answers["igraph"].items():
        assert abs(answers["mstdb"][scheme] - alpha) < 0.001, answers
        assert abs(leaves[scheme] - leaf_share) < 0.004, (leaves, answers)
    report("sweep, 1,000 graphs of 10⁴ nodes", seconds, 5, f"mstdb {os.cpu_count()}, igraph 1")


def _cores(samples: int) -> None:
    def on(cores: int) -> object:
        allowed = sorted(os.sched_getaffinity(0))[:cores]
        return mstdb(
            f"{SWEEP} {samples}", preexec_fn=partial(os.sched_setaffinity, 0, allowed)
        ).rows

    sides = {"mstdb": partial(on, 2), "one core": partial(on, 1)}
    seconds, answers = race(sides, rounds=3, before=remove_databases, warm_up=False)
    assert answers["mstdb"] == answers["one core"]
    report(f"sweep of {samples:,} graphs on two cores, start-up included", seconds, 1.7, "2 and 1")


def bytes_per_run(keep: str, samples: int, options: str = "") -> str:
    """Sweep into an empty database, and describe its size."""
    mstdb(f"sweep s --nodes 10000 --keep {keep} --samples {samples} {options}")
    (status,) = mstdb(f"db status --json {options}").rows
    return f"--keep {keep}: {status['bytes'] / status['runs']:,.0f} bytes a run of 10⁴ nodes"
