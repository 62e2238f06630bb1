"""`compile`: do a little of every kind of work, so that no later process has to compile.

Numba compiles a kernel for the types that it is called with. So the surest way to have the code
that users need is to make the calls that they make, here on made-up data in a temporary database.
"""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.api.database import Database
from mstdb.api.without_database import spanning_tree
from mstdb.engine import kernel_cache
from mstdb.engine.graph_models import MODELS
from mstdb.engine.kruskal import kruskal
from mstdb.engine.pairs.kinds import KINDS, METRICS, Kind
from mstdb.engine.scheme_names import SCHEMES
from mstdb.engine.shortcuts.two_threads import FEWEST_EDGES
from mstdb.errors import MstdbError
from mstdb.feedback import display, log, progress
from mstdb.results import Run

# More pairs than fit in one block, since a table of one block skips a part of the solver.
_TABLE_NODES = 600
_POINTS_FOR_KD_TREE = 6000
# Codes are stored in 1, 2, 4 or 8 bytes, and a kernel is compiled for each width.
_LARGEST_CODES = (200, 60_000, 10**9, 10**15)


def compile_kernels() -> list[Path]:
    """Compile what is not compiled yet, and return the files that were written."""
    n_before = len(kernel_cache.WRITTEN)
    steps: list[Callable[[Database, Path], None]] = [_networks, _models, _tables, _studies]
    with (
        tempfile.TemporaryDirectory() as folder,
        Database(os.path.join(folder, "examples.sqlite")) as db,
        progress("Compiling", len(steps)) as advance,
    ):
        for step in steps:
            with _without_notes():
                step(db, Path(folder))
            if kernel_cache.NOT_KEPT:
                raise MstdbError(
                    "The compiled code could not be kept.\n"
                    "Set NUMBA_CACHE_DIR to a writable folder with free space. If that does not "
                    "help, upgrade mstdb or install an older Numba."
                )
            advance(1)
    return kernel_cache.WRITTEN[n_before:]


@contextmanager
def _without_notes() -> Iterator[None]:
    """Hide the notes and the progress, which would be about the made-up data."""
    level, shown = log.level, display.set(None)
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
        display.reset(shown)


def _networks(db: Database, folder: Path) -> None:
    random = np.random.default_rng(0)
    # Small, dense, and large enough for two threads.
    for n_nodes, n_edges in ((50, 100), (100, 10_000), (FEWEST_EDGES, FEWEST_EDGES)):
        source, target = random.integers(n_nodes, size=(2, n_edges), dtype=np.int32)
        for weight in (random.random(n_edges), (source + target) % 7.0):
            for ends in (np.int32, np.int64):
                kruskal(n_nodes, source.astype(ends), target.astype(ends), weight)
            kruskal(n_nodes, source, target, weight, tie_seed=0)
    source, target = random.integers(50, size=(2, 200))
    graph = db.add_graph("network", source, target, random.uniform(0.1, 0.9, 200))
    schemes = [name for name, scheme in SCHEMES.items() if not scheme.argument]
    db.run_all([graph], [*schemes, "power:0.3"])
    db.run_mst(graph, ties="random")
    db.null_test(graph, samples=9, jobs=1)
    run = db.run_mst(graph, measures=True)
    _ask_about(db, run)
    for lengths in (None, "linear"):
        db.draw(run, folder / "tree.html", lengths=lengths)
    db.clusters(run, stable=True, min_size=3)


def _models(db: Database, folder: Path) -> None:
    for model in MODELS:
        db.sweep(model, [80], 2, model=model, keep="summary", measures=True, jobs=1)
        _ask_about(db, db.run_mst(db.generate(model, 80)))


def _tables(db: Database, folder: Path) -> None:
    for kind in KINDS.values():
        for metric in kind.metrics:
            for number, table in enumerate(_examples(kind, folder)):
                graph = db.ingest(
                    table, f"{kind.name} {metric} {number}", kind=kind.name, metric=metric
                )
                run = db.run_mst(graph, measures=True)
                db.verify(run=run)
                if kind.row == "node":
                    first, second = db.tree(run).labels[:2]
                    db.near(graph, first)
                    db.update(graph, remove=second)
                if kind.can_resample:
                    db.bootstrap(run, samples=1, jobs=1)
            if METRICS[metric].is_spatial:
                points = np.random.default_rng(0).uniform(1, 80, (_POINTS_FOR_KD_TREE, 2))
                for weights in (None, "reachability:5"):
                    spanning_tree(points, kind.name, metric=metric, weights=weights)
        _ask_about(db, run)


def _examples(kind: Kind, folder: Path) -> Iterator[NDArray[Any] | Path]:
    """Yield a table of this kind for each way in which the solver treats such tables."""
    random = np.random.default_rng(0)
    if kind.is_matrix:
        correlations = np.abs(np.corrcoef(random.random((_TABLE_NODES, 5))))
        yield correlations if kind.of_correlations else 1 - correlations.round(9)
    elif kind.has_alleles:
        for largest in _LARGEST_CODES:
            alleles = random.integers(largest // 2, largest, (_TABLE_NODES, 40))
            yield alleles
            clones = np.where(random.random(alleles.shape) < 0.05, alleles, alleles[0])
            clones[0, :20] = clones[1, 20:] = 0
            yield clones
    elif kind.has_calls:
        letters = random.choice(list("ACGTN"), (_TABLE_NODES, 20)).tolist()
        letters[0][:10], letters[1][10:] = "N" * 10, "N" * 10
        records = (f">{number}\n{''.join(row)}\n" for number, row in enumerate(letters))
        (folder / "sequences.fasta").write_text("".join(records))
        yield folder / "sequences.fasta"
    elif kind.has_windows:
        series = random.uniform(1, 2, (20, _TABLE_NODES))
        yield series
        yield np.where(random.random(series.shape) < 0.1, np.nan, series)
    else:
        yield random.uniform(1, 80, (_TABLE_NODES, 2))


def _ask_about(db: Database, run: Run) -> None:
    labels = db.nodes(run).labels
    db.path(run, labels[0], labels[1])
    db.ties(run)
    db.margins(run)
    db.clusters(run, run.n_components + 2)
    db.linkage(run)
    list(db.explain(run))
    db.verify(run=run)


def _studies(db: Database, folder: Path) -> None:
    series = np.random.default_rng(0).random((6, 20, 8))
    runs = db.ingest_and_run(list(series), "subject", experiment="study", kind="series")
    groups = {"group": {run.graph: "ab"[place % 2] for place, run in enumerate(runs)}}
    groups["pair"] = {run.graph: "xyz"[place // 2] for place, run in enumerate(runs)}
    db.annotate_graphs(groups, "study")
    for paired in (None, "pair"):
        db.group_test("group", paired=paired, permutations=9, experiment="study", jobs=1)
    db.consensus(experiment="study", jobs=1)
