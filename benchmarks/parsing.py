"""Parse 2 million edges into labels and ids, against `pandas.read_csv` plus `factorize`."""

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import race, report
from mstdb.formats.reading import read_file

N_EDGES = 2_000_000
N_NODES = 500_000


def with_mstdb(path: Path) -> tuple[Any, ...]:
    (network,) = read_file(path).networks
    return network.labels, network.source, network.target, network.weight


def with_pandas(path: Path) -> tuple[Any, ...]:
    table = pd.read_csv(path)
    ids, labels = pd.factorize(pd.concat([table["source"], table["target"]], ignore_index=True))
    return labels, ids[: len(table)], ids[len(table) :], table["weight"].to_numpy()


def main() -> None:
    rng = np.random.default_rng(0)
    source, target = rng.integers(0, N_NODES, (2, N_EDGES))
    weight = rng.random(N_EDGES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for kind, prefix in (("numeric", ""), ("text", "node_")):
            names = np.array([f"{prefix}{node}" for node in range(N_NODES)], object)
            columns = {"source": names[source], "target": names[target], "weight": weight}
            pd.DataFrame(columns).to_csv(path, index=False)
            sides = {"mstdb": partial(with_mstdb, path), "pandas": partial(with_pandas, path)}
            seconds, answers = race(sides)
            for side, (labels, sources, targets, weights) in answers.items():
                labels = np.array(list(map(str, labels)), object)
                assert np.array_equal(labels[sources], names[source]), side
                assert np.array_equal(labels[targets], names[target]), side
                assert np.allclose(weights, weight, rtol=0, atol=0 if side == "mstdb" else 1e-12)
            threads = f"up to {os.cpu_count()} on each side"
            report(f"Parse {N_EDGES:,} edges with {kind} labels", seconds, 1.0, threads)


if __name__ == "__main__":
    main()
