"""`margins`, against a fresh solve without each edge."""

import html
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

import mstdb
from mstdb.engine.pairs import workload

NAMES = (f"graph-{number}" for number in itertools.count())
ROADS = "from,to,km\na,b,1\nb,c,2\na,c,5\nc,d,3\nd,e,4\nd,f,4\ne,f,4\nf,g,9\n"


def kruskal(edges, sign):
    """Return the ids of the forest of a dictionary from id to (source, target, weight)."""
    sets, taken = nx.utils.UnionFind(), set()
    for edge_id, (a, b, _) in sorted(edges.items(), key=lambda e: (sign * e[1][2], e[0])):
        if sets[a] != sets[b]:
            sets.union(a, b)
            taken.add(edge_id)
    return taken


def check_against_fresh_solves(db, run, edges):
    found, sign = db.margins(run), -1 if run.objective == "maximum" else 1
    tree, nothing = set(found.edge_id.tolist()), (-1, -1, np.nan)
    for at, lost in enumerate(found.edge_id.tolist()):
        new = kruskal({i: edge for i, edge in edges.items() if i != lost}, sign) - tree
        *ends, weight = edges[new.pop()] if new else nothing
        assert not new
        assert sorted([found.replacement_source[at], found.replacement_target[at]]) == sorted(ends)
        np.testing.assert_equal(found.replacement_weight[at], weight)
        np.testing.assert_equal(found.margin[at], sign * (weight - edges[lost][2]) + 0.0)
    ties = db.ties(run)
    assert (found.margin == 0).tolist() == (ties.in_trees[ties.in_tree] == "some").tolist()


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with mstdb.connect(tmp_path_factory.mktemp("margins") / "store.sqlite") as db:
        yield db


PAIRS = list(itertools.combinations(range(8), 2))


@settings(max_examples=40)
@given(st.dictionaries(st.sampled_from(PAIRS), st.integers(-2, 3), min_size=1), st.booleans())
def test_a_networks_margins_are_those_of_fresh_solves(store, weights, maximum):
    graph = nx.Graph([(a, b, {"weight": weight}) for (a, b), weight in weights.items()])
    run = store.run_mst(store.ingest(graph, next(NAMES)), "original", maximum=maximum)
    listed = store.ties(run)
    edges = dict(enumerate(zip(listed.source, listed.target, listed.weight, strict=True)))
    check_against_fresh_solves(store, run, edges)


@settings(max_examples=25)
@given(st.lists(st.sampled_from([np.nan, 1, 2, 3]), min_size=28, max_size=28), st.booleans())
def test_a_tables_margins_are_those_of_fresh_solves(store, values, maximum):
    values[0] = 1
    graph = store.ingest(squareform(values), next(NAMES), kind="distances")
    edges = {i: (*PAIRS[i], value) for i, value in enumerate(values) if not np.isnan(value)}
    check_against_fresh_solves(store, store.run_mst(graph, maximum=maximum), edges)


@pytest.mark.parametrize("ties", ["id", "random"])
def test_in_a_table_of_many_blocks_the_replacement_is_the_first_best_pair_across(store, ties):
    points = np.random.default_rng(1).integers(0, 40, (900, 2)).astype(float)
    found = store.margins(
        store.run_mst(store.ingest(points, next(NAMES), kind="points"), ties=ties)
    )
    distance, tree = squareform(pdist(points)), np.zeros((900, 900), bool)
    tree[found.source, found.target] = True
    for at in range(0, 899, 45):
        rest = tree.copy()
        rest[found.source[at], found.target[at]] = False
        side = connected_components(rest, directed=False)[1]
        across = np.where(np.triu(side != side[:, None]) & ~tree, distance, np.inf)
        assert divmod(across.argmin(), 900) == (
            found.replacement_source[at],
            found.replacement_target[at],
        )
        assert found.replacement_weight[at] == across.min()


def test_the_command_and_the_report_name_bridges_and_replacements(cli, tmp_path):
    (tmp_path / "roads.csv").write_text(ROADS)
    cli("ingest", "roads.csv", "--run")
    assert [list(row.values()) for row in cli.json("margins", 1)] == [
        ["a", "b", 1, "a", "c", 5, 4],
        ["b", "c", 2, "a", "c", 5, 3],
        ["c", "d", 3, None, None, None, None],
        ["d", "e", 4, "e", "f", 4, 0],
        ["d", "f", 4, "e", "f", 4, 0],
        ["f", "g", 9, None, None, None, None],
    ]
    assert "c,d,3.0,,,,\n" in cli("margins", 1, "--csv").stdout
    assert (
        "none: a bridge" in (table := cli("margins", 1).stdout) and "2 have no replacement" in table
    )
    with mstdb.connect(cli.address) as db:
        assert db.margins(1).to_frame().to_csv(index=False) == cli("margins", 1, "--csv").stdout
    cli("report", "--out", "report.html", "--graph", "roads")
    page = html.unescape((tmp_path / "report.html").read_text())
    assert "most to lose joins “a” and “b”: its replacement is worse by 4." in page
    assert '<td>c – d</td><td class="number">3</td><td class="number">3</td>' in page


def test_a_long_list_is_printed_as_a_short_one_is(sqlite_cli, tmp_path, monkeypatch):
    (tmp_path / "roads.csv").write_text(ROADS.replace("a,", "=a,"))
    sqlite_cli("ingest", "roads.csv", "--run")
    plain = sqlite_cli("margins", 1, "--csv").stdout
    monkeypatch.setattr("mstdb.cli.printing._ROWS_WORTH_ARROW", 1)
    assert sqlite_cli("margins", 1, "--csv").stdout == plain


def test_a_table_past_the_limit_of_work_is_refused(store, monkeypatch):
    run = store.run_mst(store.ingest(np.eye(5), next(NAMES), kind="points"))
    monkeypatch.setattr(workload, "MAX_WORK", 10)
    with pytest.raises(mstdb.LimitError, match="margins must compare all 10 pairs"):
        store.margins(run)
