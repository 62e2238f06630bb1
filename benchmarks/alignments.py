"""FASTA alignments, from file to stored tree: many short genomes, and a few long ones."""

import gzip
from functools import partial
from pathlib import Path

from benchmarks.commands import mstdb, peer, python, remove_databases, scratch
from benchmarks.timing import race, report, verdict


def write_outbreak(
    path: str, n_genomes: int, length: int, n_variable: int, steps: float, n_gaps: int
) -> None:
    """Write genomes that each differ from an earlier one at about `steps` of the variable sites.

    Each has `n_gaps` missing runs, of about 0.2% of its sites each. They are written as gaps, since
    hammingdist counts an N as a difference.
    """
    import numpy as np

    random = np.random.default_rng(0)
    letters = np.frombuffer(b"ACGT", np.uint8)
    root = random.integers(4, size=length, dtype=np.uint8)
    variable, genome = random.permutation(length)[:n_variable], letters[root]
    changes: list[dict[int, int]] = [{}]
    n_used = 0
    for _ in range(n_genomes - 1):
        changes.append(own := dict(changes[random.integers(len(changes))]))
        for _ in range(random.poisson(steps)):
            site, n_used = int(variable[n_used % n_variable]), n_used + 1
            own[site] = (own.get(site, root[site]) + random.integers(1, 4)) % 4
    with gzip.open(path, "wb", 1) if path.endswith(".gz") else open(path, "wb") as file:
        for number, own in enumerate(changes):
            sequence = genome.copy()
            sequence[list(own)] = letters[list(own.values())]
            for start in random.integers(length, size=n_gaps):
                sequence[start : start + random.integers(length // 250)] = ord("-")
            lines = np.pad(sequence.reshape(-1, 80), ((0, 0), (0, 1)), constant_values=ord("\n"))
            file.write(b">genome-%d\n" % number + lines.tobytes())


def _write(*arguments: object) -> None:
    """A child writes the file, as peaks of memory are inherited."""
    root = str(Path(__file__).parents[1])
    python(
        f"import sys; sys.path.insert(0, {root!r})\n"
        f"from benchmarks.alignments import write_outbreak; write_outbreak{arguments!r}"
    )


def many_short_genomes(n_gaps: int) -> None:
    """Without gaps, hammingdist takes its fast path for sequences that differ little."""
    _write("virus.fasta", 10_000, 30_000, 20_000, 3, n_gaps)
    sides = {
        "mstdb": partial(mstdb, "ingest virus.fasta --run --json"),
        "hammingdist + SciPy": partial(peer, "hammingdist_linkage.py", "virus.fasta"),
    }
    sides["mstdb"]()  # which may compile
    seconds, answers = race(sides, 1 if n_gaps else 3, remove_databases, warm_up=False)
    ours, theirs = answers.values()
    assert ours.rows[0]["tree_weight"] == float(theirs.stdout.split()[-1])
    report(f"10,000 × 30,000 with {n_gaps} gaps each, file to stored tree", seconds, 1, "all each")
    print(f"    peak memory: {ours.peak_bytes / 1e6:.0f} MB and {theirs.peak_bytes / 1e6:.0f} MB")


def few_long_genomes() -> None:
    for name in ("bacterium.fasta", "bacterium.fasta.gz"):
        remove_databases()
        _write(name, 500, 2_000_000, 4000, 8.5, 5)
        done = mstdb(f"ingest {name} --run")
        print(
            f"500 × 2,000,000 with 4,000 variable sites, {name} of "
            f"{Path(name).stat().st_size / 1e6:.0f} MB: {done.peak_bytes / 1e6:.0f} MB of memory, "
            f"under 700: {verdict(done.peak_bytes < 700e6)}\n    {done.seconds:.1f} s; "
            f"the database has {Path('mstdb.sqlite').stat().st_size / 1e6:.1f} MB"
        )
        Path(name).unlink()


def main() -> None:
    with scratch():
        many_short_genomes(n_gaps=0)
        many_short_genomes(n_gaps=5)
        few_long_genomes()
