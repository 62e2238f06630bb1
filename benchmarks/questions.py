"""Stable clusters beside quitefastmst and fast_hdbscan, and margins beside ties."""

import numpy as np
import pandas as pd
import quitefastmst
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

import mstdb
from benchmarks import commands
from benchmarks.timing import race, report
from mstdb.limits import count_cores

SIZES = ((500_000, 2), (200_000, 8))
K, MIN_SIZE = 10, 100
THREADS = f"{count_cores()} on each side"


def main() -> None:
    for n_points, n_axes in SIZES:
        trees(n_points, n_axes)
        labels(n_points, n_axes)
    margins()


def _blobs(n_points: int, n_axes: int) -> np.ndarray:
    return make_blobs(n_points, n_axes, centers=20, center_box=(-30, 30), random_state=0)[0]


def trees(n_points: int, n_axes: int) -> None:
    quitefastmst.omp_set_num_threads(count_cores())
    points = _blobs(n_points, n_axes)
    sides = {
        "mstdb": lambda: mstdb.spanning_tree(points, "points", weights=f"reachability:{K}").weight,
        # Its M does not count the point itself.
        "quitefastmst": lambda: quitefastmst.mst_euclid(points, M=K - 1)[0],
    }
    seconds, weights = race(sides, rounds=3)
    np.testing.assert_allclose(*map(np.sort, weights.values()), rtol=1e-9)
    report(f"reachability:{K}, {n_points:,} points in {n_axes} dimensions", seconds, 1, THREADS)


def labels(n_points: int, n_axes: int) -> None:
    """Time whole commands from a file, beside a peer that is given the array and is compiled."""
    import fast_hdbscan

    def ours() -> None:
        commands.mstdb(f"ingest points.csv --kind points --run --weights reachability:{K}")
        printed.append(commands.mstdb(f"clusters 1 --stable --min-size {MIN_SIZE} --csv").stdout)

    def theirs(points: np.ndarray) -> np.ndarray:
        return fast_hdbscan.HDBSCAN(min_cluster_size=MIN_SIZE, min_samples=K - 1).fit_predict(
            points
        )

    points, printed = _blobs(n_points, n_axes), []
    with commands.scratch():
        pd.DataFrame(points).add_prefix("axis ").to_csv("points.csv", index=False)
        ours(), theirs(points[:2000])  # both compile
        sides = {"mstdb": ours, "fast_hdbscan": lambda: theirs(points)}
        seconds, answers = race(sides, 1, commands.remove_databases, warm_up=False)
    clusters = [row.partition(",")[2] for row in printed[-1].splitlines()[1:]]
    assert adjusted_rand_score(clusters, answers["fast_hdbscan"]) > 0.999
    report(f"File to stable clusters, {n_points:,} × {n_axes}", seconds, 2, THREADS)


def margins() -> None:
    with commands.scratch():
        commands.write_network("network.csv", 2_000_000)
        commands.mstdb("ingest network.csv --run")
        sides = {
            "mstdb": lambda: commands.mstdb("margins 1 --csv").stdout,
            "ties": lambda: commands.mstdb("ties 1 --csv").stdout,
        }
        seconds, printed = race(sides, rounds=3)
    assert printed["mstdb"].count("\n") - 1 == printed["ties"].count(",1\n")  # the tree's edges
    report("margins of 2 million edges", seconds, 0.8, THREADS)  # about as long
