import gzip
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import mstdb
from mstdb.engine.pairs import scanning
from mstdb.errors import InputError
from mstdb.workflows.versions import updating
from tests import plain
from tests.workflows.versions import plain_model as model

HEAD = "id,country,L1,L2,L3"
FIRST = (HEAD, "a,IE,1,1,1", "b,IE,1,1,2", "c,FR,3,3,2")


@pytest.fixture
def lab(db, write):
    db.ingest_and_run(write(*FIRST), "lab", kind="profiles", experiment="study")
    return db


@pytest.fixture
def local(tmp_path):
    with mstdb.connect(tmp_path / "local.sqlite") as database:
        yield database


def counts(done):
    return done.added, done.replaced, done.removed, done.unchanged, done.skipped


def same_as_fresh(db, name, data, **options):
    fresh = f"fresh-{len(db.graphs())}"
    (run,) = db.ingest_and_run([data], fresh, **options)
    return model.stored_tree(db, name) == model.stored_tree(db, run)


def test_the_name_and_the_experiment_pass_to_the_newest_version(lab, address, write):
    first, run = lab.graph("lab"), lab.run("lab")
    done = lab.update(first, write(HEAD, "d,DE,1,1,3"))
    assert (done.graph_version, done.n_nodes, done.tree_weight, done.run_id) == (2, 4, 4, 2)
    query = "SELECT run_id, graph, base_name, graph_version FROM run_summary ORDER BY 1"
    assert plain.sql(address, query) == [(1, "lab@1", "lab", 1), (2, "lab", "lab", 2)]
    for filters in ({}, {"graph": "lab"}, {"experiment": "study"}, {"weights": "original"}):
        assert [found.run_id for found in lab.runs(**filters)] == [2]
        assert [found.run_id for found in lab.runs(all=True, **filters)] == [1, 2]
    assert [graph.name for graph in lab.graphs(experiment="study", all=True)] == ["lab@1", "lab"]
    assert [lab.run(given).run_id for given in (run, first, "lab@1", "1", "lab@2")] == [1] * 4 + [2]
    assert lab.verify() == mstdb.Verification(graphs=2, runs=2, problems=())
    assert lab.ingest(write(*FIRST), "lab", kind="profiles").name == "lab@1"
    assert lab.update(first, remove="d").graph_version == 3
    with pytest.raises(mstdb.NotFoundError, match="no version 7"):
        lab.graph("lab@7")
    with pytest.raises(mstdb.InputError, match="older version"):
        lab.update("lab@1", remove="a")


def test_deleting_the_newest_version_undoes_it_and_frees_its_rows(lab, address, write):
    shared = ("observations", "observation_blocks", "nodes", "tree_pairs", "experiment_graphs")
    before = plain.dump(address, only=shared)
    lab.update("lab", write(HEAD, "d,DE,1,1,3", "a,UK,1,1,1"))
    assert lab.delete(graph="lab@2").restored == ("lab@1",)
    assert plain.dump(address, only=shared) == before
    assert lab.nodes("lab").attributes["country"] == ["UK", "IE", "FR"]
    assert lab.update("lab", write(HEAD, "d,DE,1,1,3")).graph_version == 3
    assert lab.delete(experiment="study").graphs == 2
    assert lab.graphs(all=True) == [] and lab.verify().ok


def test_a_graph_that_is_really_named_like_a_version_wins(local, write):
    local.ingest(write(*FIRST), "lab", kind="profiles")
    other = local.add_graph("lab@1", [0], [1])
    assert local.graph("lab@1") == other
    with pytest.raises(mstdb.ConflictError, match='called "lab@1"'):
        local.update("lab", remove="a")
    local.delete(graph="lab@1")
    local.update("lab", remove="a")
    with pytest.raises(mstdb.ConflictError, match="names version 1"):
        local.add_graph("lab@1", [0], [1])


def test_a_full_export_adds_only_its_new_rows_and_updates_attributes(lab, address, write):
    done = lab.update("lab", write("L3,id,L1,country,L2", "1,a,1,UK,1", "2,b,1,IE,1"))
    assert (done.is_new_version, done.graph_version, counts(done)) == (False, 1, (0, 0, 0, 2, 0))
    assert counts(lab.update("lab", write(*FIRST[:1], *FIRST[2:], "d,DE,1,1,3"))) == (1, 0, 0, 2, 0)
    assert plain.sql(address, "SELECT n_nodes FROM observations ORDER BY 1") == [(1,), (3,)]
    assert plain.scalar(address, "SELECT count(*) FROM label_attribute_values") == 4
    assert lab.nodes("lab@1").attributes["country"] == ["UK", "IE", "FR"]
    assert lab.nodes("lab").attributes["country"] == ["UK", "IE", "FR", "DE"]


@pytest.mark.parametrize(
    ("lines", "asked", "cause"),
    [
        ((HEAD, "d,DE,1,1,3", "b,IE,1,9,2"), {}, '"b" is stored with other values, first in "L2"'),
        (("id,L1,L2", "d,1,1"), {}, "L3"),
        ((f"{HEAD},L4", "d,DE,1,1,3,7"), {}, "L4"),
        ((HEAD, "d,DE,1,1,3", "d,DE,1,1,4"), {}, '"d" is also in'),
        ((HEAD, "d,DE,1,1,3", "e,DE,1,1.5x,3"), {}, "1.5x"),
        ((HEAD, f"d,DE,{'ab12' * 8},{'cd34' * 8},{'ef56' * 8}"), {}, "none of them would match"),
        ((HEAD, "d,DE,1,1,3"), {"remove": "z"}, 'no node "z"'),
        ((HEAD, "d,DE,1,1,3"), {"kind": "points"}, "has the kind profiles"),
        ((HEAD, "d,DE,1,1,3"), {"remove_edge": ("a", "b")}, "is for networks"),
        ((), {"remove": ["a", "b"]}, "would leave 1 node"),
        ((), {"whole": True}, "applies to a file"),
        ((), {}, "nothing to update"),
    ],
)
def test_a_bad_update_names_its_cause_and_changes_nothing(
    local, tmp_path, write, lines, asked, cause
):
    local.ingest(write(*FIRST), "lab", kind="profiles")
    before = plain.dump(tmp_path / "local.sqlite")
    with pytest.raises(mstdb.MstdbError, match=cause):
        local.update("lab", write(*lines) if lines else None, **asked)
    assert plain.dump(tmp_path / "local.sqlite") == before


def test_a_removed_label_stays_out_until_it_is_asked_back(local, write, notes):
    local.ingest(write(*FIRST), "lab", kind="profiles")
    local.update("lab", remove="a")
    assert counts(local.update("lab", write(*FIRST))) == (0, 0, 0, 2, 1)
    assert 'earlier update removed: "a"' in notes.text
    assert not local.update("lab", remove="a").is_new_version
    assert counts(local.update("lab", write(*FIRST), replace=True)) == (1, 0, 0, 2, 0)
    assert local.nodes(local.run_mst("lab")).labels == ["b", "c", "a"]


def test_generated_graphs_and_windows_are_refused_with_the_reason(local):
    with pytest.raises(mstdb.InputError, match="its recipe decides"):
        local.update(local.generate("ba", 10), remove="1")
    values = np.random.default_rng(0).random((12, 3))
    window, _ = local.ingest_all([values], "w", kind="series", window=6)
    with pytest.raises(mstdb.InputError, match="is a window"):
        local.update(window, values)


def test_every_run_is_made_again_with_its_measures(local):
    points = np.random.default_rng(0).integers(0, 4, (30, 2))
    asked = [
        {"measures": True},
        {"maximum": True},
        {"weights": "reachability:3"},
        {"weights": "unit"},
    ]
    for name, rows in (("grown", points[:20]), ("fresh", points)):
        local.ingest(rows, name, kind="points")
        for options in (*asked, {"ties": "random", "seed": 3}):
            local.run_mst(name, **options)
    assert local.update("grown", points[20:]).added == 10
    grown, fresh = (local.runs(graph=name) for name in ("grown", "fresh"))
    assert [run.tree_weight for run in grown] == [run.tree_weight for run in fresh]
    for one, other in zip(grown[:4], fresh, strict=False):
        assert model.stored_tree(local, one) == model.stored_tree(local, other)
    assert next(iter(local.sql("SELECT count(*) FROM tree_measures"))) == (3,)
    assert local.verify().ok
    with pytest.raises(mstdb.InputError, match="is a graph with 5 runs: 11 "):
        local.tree("grown")


def test_rows_without_labels_get_numbers_that_were_never_used(local):
    local.ingest(np.array([[0.0, 0], [1, 0], [5, 0]]), "p", kind="points")
    local.update("p", remove=2)
    local.update("p", np.array([[1.0, 0]]))
    assert list(local.tree(local.run_mst("p")).labels) == ["0", "1", "3"]


def test_an_addition_weighs_only_the_pairs_of_the_new_nodes(local, monkeypatch):
    codes = np.random.default_rng(0).integers(1, 4, (1210, 20))
    local.ingest_and_run([codes[:1200]], "p", kind="profiles")
    monkeypatch.setattr("mstdb.engine.pairs.pair_weights.MAX_TOTAL_WORK", 0)  # α needs all pairs
    weighed, weigh = [], scanning.Scan._weigh

    def counting(self, pairs, *rest):
        weights = weigh(self, pairs, *rest)
        weighed.append(weights.size)
        return weights

    monkeypatch.setattr(scanning.Scan, "_weigh", counting)
    local.update("p", codes[1200:])
    assert 10 * 1200 <= sum(weighed) <= 12 * 1210


def test_the_whole_table_may_have_other_columns(local, write):
    local.ingest_and_run(write(*FIRST), "lab", kind="profiles")
    wider = ("id,L1,L2,L3,L4", "c,3,3,2,1", "b,1,1,2,1", "e,1,1,1,2")
    assert counts(local.update("lab", write(*wider), whole=True)) == (1, 2, 1, 0, 0)
    assert same_as_fresh(
        local, "lab", write(wider[0], wider[2], wider[1], wider[3]), kind="profiles"
    )
    assert local.update("lab", write("id,L4,L3,L2,L1", "f,2,1,1,1")).tree_weight == 4


def test_a_rare_kind_of_allele_joins_numbered_ones(local, write):
    local.ingest_and_run(write(*FIRST), "lab", kind="profiles")
    later = ("d,IE,*1,1,70000", "e,IE,*1,1,2", "f,IE,1,1,70000")
    for row in later:
        local.update("lab", write(HEAD, row))
    assert same_as_fresh(local, "lab", write(*FIRST, *later), kind="profiles")


def hashed(*rows):
    return ["id,L1,L2", *(f"{r[0]},{r[1] * 7}0,{r[2] * 7}0" for r in rows)]


def test_graphs_that_share_a_table_keep_their_own_alleles(local, tmp_path, write):
    local.ingest(write(*hashed("xaa", "ybb")), "one", kind="profiles")
    local.ingest(write(*hashed("xbb", "ycc")), "two", kind="profiles")
    assert plain.scalar(tmp_path / "local.sqlite", "SELECT count(*) FROM observations") == 1
    for name, twin in (("one", "y"), ("two", "x")):
        found = local.near(name, file=write(*hashed("zbb")), within=0)
        assert found.label == [twin]
    with pytest.raises(mstdb.ConflictError, match="other alleles"):
        local.ingest(write(*hashed("xbb", "ycc")), "one", kind="profiles")


@pytest.mark.parametrize("grown", [False, True])
def test_ranks_without_a_dictionary_ask_for_the_whole_table_once(local, tmp_path, write, grown):
    rows = ["xbb", "ycb", "zcd"]
    local.ingest_and_run(write(*hashed(*rows)), "lab", kind="profiles")
    for statement in (  # as release 1.1 left it
        "DELETE FROM allele_names",
        "UPDATE graph_histories SET plain_alleles = NULL, alleles_since = NULL",
        "UPDATE graphs SET reading = NULL",
    ):
        plain.sql(tmp_path / "local.sqlite", statement)
    with pytest.raises(mstdb.InputError, match="whole=True"):
        local.update("lab", write(*hashed("vcb")))
    rows += ["waa"] * grown  # which changes every rank
    assert counts(local.update("lab", write(*hashed(*rows)), whole=True)) == (grown, 0, 0, 3, 0)
    local.update("lab", write(*hashed("vcb", "uad")))
    assert same_as_fresh(local, "lab", write(*hashed(*rows, "vcb", "uad")), kind="profiles")


def test_poor_samples_are_named_and_the_limit_is_remembered(local, write, notes):
    poor = "p,IE,1,0,0"
    local.ingest_and_run(write(*FIRST, poor), "all", kind="profiles")
    assert '1 profile lacks over 5% of the calls: "p". It holds 3 of the tree\'s 3' in notes.text
    assert counts(local.update("all", max_missing=0.5)) == (0, 0, 1, 0, 0)
    assert local.ingest(write(*FIRST, poor), "lab", kind="profiles", max_missing=0.5).n_nodes == 3
    for name in ("all", "lab"):
        notes.clear()
        done = local.update(name, write(HEAD, "q,IE,0,0,1", "r,IE,1,0,1"))
        assert counts(done) == (1, 0, 0, 0, 1)
        assert 'values missing: "q"' in notes.text and "Warning" not in notes.text


def test_where_most_samples_lack_calls_the_advised_limit_keeps_most(local, notes):
    calls = np.random.default_rng(0).integers(1, 4, (20, 100))
    calls[0, :60] = 0
    calls[1:, :20] = np.tile([[0, 1], [1, 0]], (10, 10))[1:]
    local.ingest(calls, "gappy", kind="profiles")
    assert "pass max_missing=0.1." in notes.text
    assert local.update("gappy", max_missing=0.1).n_nodes == 19


@pytest.mark.parametrize("kind", ["series", "prices"])
def test_times_are_added_in_order_replaced_and_shared(db, address, kind):
    values = np.random.default_rng(0).random((30, 5)) + 1
    values[3, 1] = np.nan
    frame = pd.DataFrame(values, pd.date_range("2024-01-01", periods=30, name="date"), [*"ABCDE"])
    db.ingest_and_run([frame[5:20]], "m", kind=kind)
    assert counts(db.update("m", frame[18:][[*"EDCBA"]])) == (10, 0, 0, 2, 0)
    assert counts(db.update("m", frame[:5])) == (5, 0, 0, 0, 0)
    assert plain.scalar(address, "SELECT sum(n_columns) FROM observations") == 30
    assert same_as_fresh(db, "m", frame, kind=kind)
    frame.iloc[7, 2] = 9
    with pytest.raises(mstdb.ConflictError, match=r'At "2024-01-08", "C" .* now has 9'):
        db.update("m", frame)
    assert counts(db.update("m", frame[7:8], replace=True)) == (0, 1, 0, 0, 0)
    assert counts(db.update("m", remove="B")) == (0, 0, 1, 0, 0)
    assert not db.update("m", frame).is_new_version
    assert same_as_fresh(db, "m", frame.drop(columns="B"), kind=kind)
    assert counts(db.update("m", frame[10:], whole=True)) == (1, 0, 10, 20, 0)
    assert same_as_fresh(db, "m", frame[10:][[*"ACDEB"]], kind=kind)
    assert db.verify().ok


def test_series_without_times_are_appended(local):
    values = np.random.default_rng(0).random((20, 4))
    local.ingest_and_run([values[:12]], "s", kind="series")
    assert local.update("s", values[12:]).added == 8
    assert same_as_fresh(local, "s", values, kind="series")


@pytest.mark.parametrize("index", [range(1, 13), range(12, 0, -1), range(2001, 2013)])
def test_rows_without_times_follow_the_stored_ones_however_those_count(local, tmp_path, index):
    prices = pd.DataFrame(np.random.default_rng(0).random((20, 5)) + 1, columns=list("abcde"))
    prices[:12].set_axis(index).to_csv(tmp_path / "first.csv")
    local.ingest_and_run(tmp_path / "first.csv", "p", kind="prices")
    assert counts(local.update("p", prices[12:].reset_index(drop=True))) == (8, 0, 0, 0, 0)
    assert same_as_fresh(local, "p", prices, kind="prices")


@pytest.mark.parametrize("kind", ["points", "series"])
def test_unlabelled_rows_that_come_twice_get_a_warning(local, notes, kind):
    values = np.random.default_rng(0).random((20, 4))
    local.ingest(values[:12], "t", kind=kind)
    local.update("t", values[12:15])
    assert "count twice" not in notes.text
    local.update("t", values[12:15], dry_run=True)
    assert "begins with 3 rows that the graph has" in notes.text
    assert local.update("t", values).added == 20
    assert "begins with 15 rows that the graph has" in notes.text


def test_a_long_file_without_a_series_leaves_its_values(local, write):
    rows = [
        f"{s},2024-01-0{d},{d * k % 7 + 1}" for d in range(1, 8) for k, s in enumerate("abc", 1)
    ]
    head = "symbol,date,price"
    local.ingest_and_run(write(head, *rows[:18]), "p", kind="prices")
    assert counts(local.update("p", write(head, *rows[15:17], *rows[18:20]))) == (1, 0, 0, 1, 0)
    local.update("p", write(head, rows[20]), replace=True)
    assert same_as_fresh(local, "p", write(head, *rows), kind="prices")


def test_a_matrix_is_replaced_whole_and_its_nodes_keep_their_order(local):
    labels, points = [*"abcdef"], np.random.default_rng(0).integers(0, 3, (6, 2))
    matrix = pd.DataFrame(squareform(pdist(points, "cityblock")), labels, labels)
    local.ingest_and_run([matrix.iloc[:5, :5]], "d", kind="distances")
    with pytest.raises(mstdb.InputError, match="whole new matrix"):
        local.update("d", matrix)
    matrix.loc["b", "c"] = matrix.loc["c", "b"] = 0.5
    done = local.update("d", matrix.iloc[:0:-1, :0:-1], whole=True)
    assert counts(done) == (1, 2, 1, 2, 0)
    edges = [(a, b, matrix.loc[a, b]) for a, b in combinations("bcdef", 2)]
    assert model.stored_tree(local, "d") == model.kruskal(edges)


def test_a_networks_edges_are_removed_by_their_ends(sqlite_cli, write):
    roads = write("from,to,km,lanes", "a,b,1,2", "b,c,2,2", "c,a,5,1", "c,d,1,4", name="roads.csv")
    sqlite_cli("ingest", roads, "--weight", "lanes", "--run")
    (done,) = sqlite_cli.json(
        "update", "roads", "--remove-edge", "d", "c", "--remove-edge", "a", "c"
    )
    assert (done["removed"], done["n_nodes"], done["tree_weight"]) == (2, 4, 4)
    assert (
        'no edge "a" – "d"'
        in sqlite_cli("update", "roads", "--remove-edge", "a", "d", code=1).stderr
    )
    sqlite_cli("update", "roads", "--remove", "c")
    (done,) = sqlite_cli.json("update", "roads", write("to,lanes,from,km", "c,1,x,9", "d,7,a,9"))
    assert (done["added"], done["skipped"], done["n_nodes"], done["tree_weight"]) == (1, 1, 3, 9)


def test_a_dry_run_gives_each_new_nodes_nearest_older_one(sqlite_cli, write):
    sqlite_cli("ingest", write(*FIRST), "--kind", "profiles", "--name", "lab")
    before = plain.dump(sqlite_cli.address)
    week = write(HEAD, "d,DE,3,3,3", "e,DE,3,3,3")
    (done,) = sqlite_cli.json("update", "lab", week, "--dry-run")
    assert (done["graph_id"], done["graph_version"], done["tree_weight"]) == (None, 2, 4)
    assert done["nearest"] == [
        {"query": query, "label": "c", "weight": 1, "country": "FR"} for query in "de"
    ]
    assert "would weigh 4." in sqlite_cli("update", "lab", week, "--dry-run").stdout
    assert plain.dump(sqlite_cli.address) == before
    error = sqlite_cli("ingest", week, "--kind", "profiles", "--name", "lab", code=1).stderr
    assert "mstdb update lab" in error


def test_an_update_that_is_overtaken_follows_the_other(lab, address, write, monkeypatch):
    solved, ours, theirs = updating._solved, write(HEAD, "d,DE,1,1,3"), write(HEAD, "e,DE,3,3,3")

    def overtaken(plan):
        monkeypatch.setattr(updating, "_solved", solved)
        with mstdb.connect(address) as other:
            other.update("lab", theirs)
            other.run_mst("lab", maximum=True)
        return solved(plan)

    monkeypatch.setattr(updating, "_solved", overtaken)
    assert lab.update("lab", ours).graph_version == 3
    assert [list(lab.tree(run).labels) for run in lab.runs()] == [[*"abced"]] * 2


def test_updates_at_once_all_end_up_in_the_graph(lab, address, write, is_long):
    lab.track("lab", 1)
    files = [write(HEAD, f"n{n},DE,1,{n + 2},3") for n in range(16 if is_long else 3)]

    def update(file):
        command = [sys.executable, "-m", "mstdb", "update", "lab", file, "--db", address, "--json"]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)[0]

    with ThreadPoolExecutor(len(files)) as pool:
        versions = sorted(done["graph_version"] for done in pool.map(update, files))
    assert versions == list(range(2, len(files) + 2))
    assert lab.graph("lab").n_nodes == 3 + len(files) and lab.verify().ok


def test_every_command_works_on_an_older_version(sqlite_cli, write, tmp_path):
    sqlite_cli("ingest", write(*FIRST), "--kind", "profiles", "--name", "lab", "--run")
    sqlite_cli("update", "lab", write(HEAD, "d,DE,1,1,3"), "--remove", "a")
    sqlite_cli("update", "lab", write(HEAD, "e,DE,3,3,3"))
    for line in (
        *("show", "nodes", "ties", "explain", "margins", "path {} b d", "clusters {} -k 2"),
        *("bootstrap {} --samples 5", "draw {} a.html", "export {} a.graphml", "run-mst"),
        *("compare {} lab@1", "alpha --graph", "verify --run", "null-test {} --samples 20"),
    ):
        sqlite_cli(*(line if "{}" in line else line + " {}").format("lab@2").split())
    assert 'id="d"' in (tmp_path / "a.graphml").read_text()
    sqlite_cli("db", "copy", "copy.sqlite")
    assert plain.dump(tmp_path / "copy.sqlite") == plain.dump(sqlite_cli.address)


def test_four_versions_of_a_real_collection(local, shared, write, notes):
    folder = shared / "collections"
    expected = json.loads((folder / "expected.json").read_text())[0]
    header, *rows = gzip.decompress((folder / expected["file"]).read_bytes()).decode().splitlines()
    local.track(local.ingest_and_run(write(header, *rows[:3000]), "y", kind="profiles")[0], 10)
    steps = [{"data": write(header, *rows[3000:3700])}, {"data": write(header, *rows)}]
    for version, step in zip(
        expected["versions"], [None, *steps, {"max_missing": 0.05}], strict=True
    ):
        if step:
            local.update("y", **step)
        cluster, changes = local.clusters("y").cluster, local.changes("y").to_frame()
        found = {
            "n_nodes": len(cluster),
            "tree_weight": local.run("y").tree_weight,
            "clusters_at_10": len(set(cluster)),
            # The file counts the numbers that are fresh or retired.
            "changes_at_10": changes.query("size == 0 or previous_size == 0")
            .change.value_counts()
            .to_dict(),
            "highest_number": next(iter(local.sql("SELECT max(cluster) FROM cluster_numbers")))[0],
            "last_node_cluster": cluster[-1],
        }
        if "near_new_within_10" in version:
            found["near_new_within_10"] = len(local.near("y", new=True, within=10).query)
        assert found | {"rows": version["rows"]} == version
    assert "257 profiles lack over 5% of the calls" in notes.text


@pytest.mark.parametrize(
    ("first", "later", "mention"),
    [
        ("a b\nb c\n", "c d 4\n", "first file had none"),
        (
            "graph [ edge [ source 1 target 2 weight 3 ] ]",
            "graph [ edge [ source 2 target 3 ] ]",
            "has no weights",
        ),
    ],
)
def test_a_later_file_has_weights_only_if_the_first_had(db, tmp_path, first, later, mention):
    (tmp_path / "first.txt").write_text(first)
    (tmp_path / "later.txt").write_text(later)
    db.ingest(tmp_path / "first.txt", name="g")
    with pytest.raises(InputError, match=mention):
        db.update("g", tmp_path / "later.txt")
