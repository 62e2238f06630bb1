"""How whole commands grow with a tenfold input, in time, peak memory and bytes on disk."""

import statistics
from pathlib import Path

from benchmarks.commands import Finished, mstdb, python, remove_databases, scratch, write_network
from benchmarks.timing import verdict

SIZES = (2_000_000, 20_000_000)
ROUNDS = 2
MOST_GROWTH = 13


def main() -> None:
    with scratch():
        mstdb("sweep compiled --nodes 1000 --samples 1")
        _storing()
        _asking()


def _storing() -> None:
    measured: dict[str, dict[int, list[Finished]]] = {"generate": {}, "ingest": {}, "run-mst": {}}
    for n_edges in SIZES:
        write_network("network.csv", n_edges)
        for _ in range(ROUNDS):
            remove_databases()
            done = [mstdb(f"generate ba --nodes {n_edges // 2}")]
            on_disk = [Path("mstdb.sqlite").stat().st_size / n_edges]
            remove_databases()
            for command in ("ingest network.csv", "run-mst network"):
                done.append(mstdb(command))
                on_disk.append(Path("mstdb.sqlite").stat().st_size / n_edges)
            for rounds, finished in zip(measured.values(), done, strict=True):
                rounds.setdefault(n_edges, []).append(finished)
        print(
            f"{n_edges:,} edges, bytes an edge on disk: generated {on_disk[0]:.0f}; "
            f"ingested {on_disk[1]:.0f}, with its tree {on_disk[2]:.0f}"
        )
    for command, rounds in measured.items():
        _report(f"{command}, 2 to 20 million edges", *rounds.values())
    bare = python("pass").peak_bytes
    loaded = python(
        "import mstdb.cli.app, mstdb.workflows.loading; mstdb.kruskal(2, [0], [1], [1])"
    )
    for n_edges, rounds_ in measured["run-mst"].items():
        peak = max(finished.peak_bytes for finished in rounds_)
        own = (peak - loaded.peak_bytes) / n_edges
        print(
            f"run-mst of {n_edges:,} edges peaks at {own:.0f} bytes an edge above an interpreter "
            f"with the libraries loaded, under 100: {verdict(own < 100)}; "
            f"{(peak - bare) / n_edges:.0f} above a bare one"
        )


def _asking() -> None:
    remove_databases()
    for n_nodes in (10**5, 10**6):
        mstdb(f"generate ba --nodes {n_nodes} --name n{n_nodes}")
        mstdb(f"run-mst n{n_nodes} --weights product")
    for command in ("show", "ties"):
        mstdb(f"{command} 1")
        small, large = ([mstdb(f"{command} {run} --csv") for _ in range(ROUNDS)] for run in (1, 2))
        _report(f"{command}, 10⁵ to 10⁶ nodes", small, large)


def _report(work: str, small: list[Finished], large: list[Finished]) -> None:
    seconds = [statistics.median(done.seconds for done in rounds) for rounds in (small, large)]
    peaks = [max(done.peak_bytes for done in rounds) for rounds in (small, large)]
    ratios = [b.seconds / a.seconds for a, b in zip(small, large, strict=True)]
    time, memory = seconds[1] / seconds[0], peaks[1] / peaks[0]
    print(
        f"{work}: time {time:.1f}× ({min(ratios):.1f} to {max(ratios):.1f}), memory {memory:.1f}×, "
        f"at most {MOST_GROWTH}×: {verdict(max(time, memory) <= MOST_GROWTH)}\n"
        f"    {seconds[0]:.2f} to {seconds[1]:.2f} s; "
        f"{peaks[0] / 1e6:,.0f} to {peaks[1] / 1e6:,.0f} MB",
        flush=True,
    )
