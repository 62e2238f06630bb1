"""An alignment through the commands, held to the plain NumPy version of `snps`."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import mstdb
from mstdb.analysis.studies.edge_support import drawn_steps
from tests import plain
from tests.engine.alignments.plain import distances, fasta, outbreak

SEQUENCES = outbreak(25, 120)


def plain_tree(sequences):
    """Return Kruskal's edges, with ties going to the first pair."""
    square, sets = distances(sequences), nx.utils.UnionFind()
    pairs = zip(*np.nonzero(np.triu(np.isfinite(square), 1)), strict=True)
    tree = {}
    for a, b in sorted(pairs, key=square.__getitem__):
        if sets[a] != sets[b]:
            sets.union(a, b)
            tree[a, b] = square[a, b]
    return tree


def edges_of(tree):
    return dict(zip(zip(tree.source, tree.target, strict=True), tree.weight, strict=True))


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "outbreak.txt").write_text(fasta(SEQUENCES))
    return path


def test_the_public_alignment_gives_its_expected_tree(sqlite_cli, shared):
    cases = json.loads((shared / "collections" / "expected.json").read_text())
    (case,) = (case for case in cases if case["file"].endswith(".fas"))
    (run,) = sqlite_cli.json("ingest", shared / "collections" / case["file"], "--run")
    assert {key: run[key] for key in case["expect"]} == case["expect"]


def test_a_stored_alignment_is_solved_proved_and_drawn(cli, db, path):
    (graph,) = cli.json("ingest", path)
    assert (graph["kind"], graph["metric"], graph["n_edges"]) == ("sequences", "snps", 300)
    run = db.run_mst("outbreak")
    assert edges_of(db.tree(run)) == plain_tree(SEQUENCES)
    assert edges_of(mstdb.spanning_tree(path, "sequences")) == plain_tree(SEQUENCES)
    assert run.graph_weight == np.triu(distances(SEQUENCES)).sum()
    assert cli.json("verify", "--full") == []
    twin = db.run_mst(db.ingest(distances(SEQUENCES), "twin", kind="distances"))
    assert cli.json("ties", run.run_id) == [
        row | {end: f"s{row[end]}" for end in ("source_label", "target_label")}
        for row in cli.json("ties", twin.run_id)
    ]
    cli("draw", run.run_id, "tree.html", "--merge")
    assert "s24" in Path("tree.html").read_text()


def test_sequences_that_share_no_called_site_are_not_joined(sqlite_cli):
    Path("parts.fa").write_text(fasta(["ACNN", "ATNN", "NNGT", "NNGT", "NNNN"]))
    (run,) = sqlite_cli.json("ingest", "parts.fa", "--run")
    assert (run["n_edges"], run["n_components"], run["tree_weight"]) == (2, 3, 1)


def test_a_bootstrap_draws_from_all_sites(path, tmp_path):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        graph = db.ingest(path)
        found = db.bootstrap(db.run_mst(graph), samples=12, seed=3, jobs=1)
    draws = (drawn_steps(graph.content_hash, 3, sample, 120) for sample in range(12))
    trees = [plain_tree(["".join(s[site] for site in sites) for s in SEQUENCES]) for sites in draws]
    expected = [np.mean([edge in tree for tree in trees]) for edge in edges_of(found)]
    assert found.support.tolist() == expected
    assert min(expected) < 1


def test_updates_give_the_plain_tree_with_new_variable_and_newly_called_sites(db, tmp_path):
    def send(sequences, first=0, **options):
        (tmp_path / "week.fa").write_text(fasta(sequences, first))
        done = db.update("g", tmp_path / "week.fa", **options)
        assert edges_of(db.tree("g")) == plain_tree(now)
        return done.added, done.replaced, done.unchanged

    now = ["N" * 30 + sequence[30:] for sequence in SEQUENCES[:10]]
    (tmp_path / "g.fa").write_text(fasta(now))
    db.run_mst(db.ingest(tmp_path / "g.fa"))
    now += SEQUENCES[10:20]
    assert send(now) == (10, 0, 10)
    now += [SEQUENCES[20].translate(str.maketrans("AC", "CA"))]
    assert send(now[20:], 20) == (1, 0, 0)
    now[:12] = SEQUENCES[24:] + SEQUENCES[:11]  # so no row of the first file is left
    with pytest.raises(mstdb.ConflictError, match='"s0" is stored with other values'):
        send(now)
    assert send(now, replace=True)[1] >= 10
    with pytest.raises(mstdb.InputError, match="119 sites, but those of the graph have 120"):
        send([SEQUENCES[0][1:]], 30)
    now = [sequence[:70] for sequence in SEQUENCES[:8]]
    send(now, whole=True)
    now += [SEQUENCES[8][:70]]
    assert send(now[8:], 40) == (1, 0, 0)
    db.delete(graph="g@1")
    assert db.verify(full=True).ok


def test_the_database_follows_the_differences_and_holds_one_reference(cli, address):
    sequences = outbreak(30, 200_000)
    for week in range(3):
        Path("week.fa").write_text(fasta(sequences[10 * week : 10 * week + 10], 10 * week))
        cli(*(("update", "week") if week else ("ingest",)), "week.fa")
    n_bytes = plain.scalar(address, "SELECT sum(length(content)) FROM observation_blocks")
    assert 100_000 < n_bytes < 102_000


def test_near_track_and_max_missing_follow_the_plain_distances(sqlite_cli):
    poor = "N" * 40 + SEQUENCES[0][40:]
    Path("g.fa").write_text(fasta([*SEQUENCES[:20], poor]).replace(">s20", ">poor"))
    assert '"poor"' in sqlite_cli("ingest", "g.fa", "--run", "--max-missing", 0.3).stderr
    sqlite_cli("track", "g", "--threshold", 1)
    square = distances(SEQUENCES)

    Path("one.fa").write_text(fasta(SEQUENCES[24:], 24))
    with mstdb.connect(sqlite_cli.address) as db:
        found = db.near("g", file="one.fa", k=4)
    nearest = np.argsort(square[24, :20], kind="stable")[:4]
    assert list(zip(found.label, found.weight, strict=True)) == [
        (f"s{j}", square[24, j]) for j in nearest
    ]

    Path("more.fa").write_text(fasta([*SEQUENCES[20:], poor], 20))
    sqlite_cli("update", "g", "more.fa")
    found = sqlite_cli.json("near", "g", "--new", "--within", 3)
    close = {(f"s{i}", f"s{j}") for i, j in np.argwhere(square <= 3) if i >= 20 and i != j}
    assert {(row["query"], row["label"]) for row in found} == close
    numbers = sqlite_cli.json(
        "sql", "SELECT cluster FROM node_clusters WHERE graph = 'g' ORDER BY node_id"
    )
    cluster, true = (
        np.array([row["cluster"] for row in numbers]),
        connected_components(square <= 1)[1],
    )
    assert np.array_equal(cluster[:, None] == cluster, true[:, None] == true)
