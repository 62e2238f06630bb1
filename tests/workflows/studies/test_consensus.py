import pytest

from mstdb import ConflictError, InputError
from mstdb.store.attribute_rows import save_node_attributes


def add_paths(db, *paths):
    """Store paths through one-letter labels, each with its own node ids."""
    for path in paths:
        nodes = range(len(path))
        db.run_mst(db.add_graph(path, nodes[:-1], nodes[1:], labels=list(path), experiment="e"))


def test_edges_match_by_label_and_shares_count_the_trees_with_both_ends(cli, db):
    add_paths(db, "abcd", "dcab", "bac")
    rows = cli.json("consensus", "--experiment", "e")
    assert [tuple(row.values()) for row in rows] == [
        ("a", "b", 1, 3, 3, True),
        ("c", "d", 1, 2, 2, True),
        ("a", "c", 2 / 3, 2, 3, True),
        ("b", "c", 1 / 3, 1, 3, False),
    ]
    assert "3 of 4 are in every tree" in cli("consensus").stderr


def test_a_stored_consensus_is_an_ordinary_run_and_no_part_of_the_next(db):
    add_paths(db, "abcd", "acbd", "adcb", "badc")  # with ties among the shares
    for graph in db.graphs():
        with db._store.writing() as transaction:
            attributes = {"upper": list(graph.name.upper()), "place": [0, 1, 2, 3]}
            save_node_attributes(transaction, graph, attributes)
    found = db.consensus(name="typical")
    assert db.tree(found.run).edge_id.tolist() == found.in_consensus.nonzero()[0].tolist()
    assert (found.run.objective, found.run.tree_weight) == ("maximum", 2)
    assert db.nodes(found.run).attributes == {"upper": list("ABCD")}
    assert db.compare([1, found.run]).shared[0][1] == 3
    assert not db.verify().problems

    assert db.consensus(name="typical").run == found.run
    with pytest.raises(ConflictError):
        db.consensus(name="typical", run=[1, 2])


def test_a_mix_of_schemes_gets_a_warning(lite, caplog):
    add_paths(lite, "abc")
    lite.run_mst("abc", "unit")
    assert lite.consensus().share.tolist() == [1, 1]
    assert "mixes kinds of tree" in caplog.text


@pytest.mark.parametrize(
    ("paths", "words"), [(["ab"], "two trees"), (["ab", "cd"], "share a node")]
)
def test_a_consensus_with_no_answer_says_why_and_stores_nothing(lite, paths, words):
    add_paths(lite, *paths)
    with pytest.raises(InputError, match=words):
        lite.consensus(name="typical")
    assert len(lite.graphs()) == len(paths)


def test_trees_with_no_edges_have_an_empty_consensus(lite):
    for name in "ab":
        lite.run_mst(lite.add_graph(name, [], [], n_nodes=2))
    found = lite.consensus(name="typical")
    assert (len(found.share), found.run.n_components) == (0, 2)


def test_a_graph_that_counts_twice_beside_others_gets_a_warning(lite, caplog):
    add_paths(lite, "abc", "bac")
    lite.run_mst("abc", ties="random")
    lite.consensus(graph="abc")
    assert "more than once" not in caplog.text
    lite.consensus()
    assert 'Runs 1 and 3 are both on "abc", so one graph counts more than once' in caplog.text
