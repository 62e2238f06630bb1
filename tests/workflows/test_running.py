import dataclasses
import logging

import networkx as nx
import numpy as np
import pytest

import mstdb
from mstdb.store.connection import Store
from mstdb.store.measure_rows import METHOD
from mstdb.workflows import loading
from tests import plain
from tests.conftest import SIX_NODES


def test_the_lectures_graph_gives_its_steps_weight_and_alpha(db):
    run = db.run_mst(db.ingest(SIX_NODES))
    assert (run.tree_weight, run.graph_weight, run.alpha) == (22, 60, 11 / 30)
    steps = [(step.source_label + step.target_label, step.taken) for step in db.explain(run)]
    assert steps == [
        ("56", True),
        ("23", True),
        ("12", True),
        ("45", True),
        ("46", False),
        ("35", True),
    ]
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.alpha = 1


@pytest.mark.parametrize("model", ["ba", "er", "configuration", "complete"])
def test_stored_trees_weigh_what_networkx_finds_in_the_stored_edges(db, address, model):
    graph = db.generate(model, 40, seed=3)
    for maximum in (False, True):
        for run in db.run_all(graph, ["product", "ratio", "exponential"], maximum=maximum):
            query = "SELECT source, target, weight FROM {} WHERE {}_id = {}"
            edges = plain.sql(
                address, query.format("weighted_edges", "weighting", run.weighting_id)
            )
            whole = nx.empty_graph(40)
            whole.add_weighted_edges_from(edges)
            best = (nx.maximum_spanning_tree if maximum else nx.minimum_spanning_tree)(whole)
            stored = plain.sql(address, query.format("tree_edges", "run", run.run_id))
            assert sorted(w for *_, w in stored) == sorted(w for *_, w in best.edges(data="weight"))
            assert run.tree_weight == pytest.approx(best.size("weight"))
            assert run.n_components == nx.number_connected_components(whole)


def test_asking_again_returns_the_stored_run(db, address):
    run = db.run_mst(db.ingest(SIX_NODES))
    before = plain.dump(address)
    assert db.run_mst(db.ingest(SIX_NODES), "original", seed=5) == run
    assert plain.dump(address) == before


def test_a_seed_makes_a_new_run_only_where_something_is_drawn_from_it(db):
    graph = db.generate("complete", 12, seed=4)
    drawn = [db.run_mst(graph, "uniform", seed=seed) for seed in (None, 4, 5)]
    assert [run.weight_seed for run in drawn] == [4, 4, 5]
    assert drawn[0] == drawn[1]
    assert drawn[0].tree_weight != drawn[2].tree_weight
    tied = [db.run_mst(graph, "unit", ties="random", seed=seed) for seed in (1, 2)]
    assert [(run.weight_seed, run.ties, run.tie_seed) for run in tied] == [
        (None, "random", 1),
        (None, "random", 2),
    ]
    assert db.tree(tied[0]).edge_id.tolist() != db.tree(tied[1]).edge_id.tolist()
    assert (
        sorted(step.edge_id for step in db.explain(tied[0]) if step.taken)
        == db.tree(tied[0]).edge_id.tolist()
    )


def test_a_generated_graph_gets_both_of_the_lectures_schemes(db):
    assert [run.scheme for run in db.run_all(db.generate("ba", 9))] == [
        "product",
        "inverse-product",
    ]
    with pytest.raises(mstdb.InputError, match="generated graph has none"):
        db.run_mst("ba-m2-n9-seed0", "inverse")


def test_a_scheme_that_cannot_apply_names_the_edge_and_stores_nothing(db, address):
    graph = db.add_graph("g", [0, 1], [1, 2], [2, 0], labels=["Ann", "Bo", "Cy"])
    before = plain.dump(address)
    with pytest.raises(mstdb.InputError, match="Bo – Cy"):
        db.run_all(graph, ["original", "inverse"])
    assert plain.dump(address) == before


def test_a_name_belongs_to_one_graph(db):
    assert db.generate("complete", 5, name="k5") == db.generate("complete", 5, name="k5")
    for other in ({"nodes": 6}, {"nodes": 5, "seed": 1}):
        with pytest.raises(mstdb.ConflictError, match="k5"):
            db.generate("complete", name="k5", **other)
    db.add_graph("g", [0], [1], [1.0], labels=["a", "b"])
    for weight, labels in (([np.nextafter(1, 2)], ["a", "b"]), ([1.0], ["b", "a"])):
        with pytest.raises(mstdb.ConflictError):
            db.add_graph("g", [0], [1], weight, labels=labels)


def test_a_maximum_tree_warns_where_min_merged_differing_weights(db, caplog):
    edges = [0, 1], [1, 0], [2, 5]
    with caplog.at_level(logging.WARNING, "mstdb"):
        db.run_mst(db.add_graph("min", *edges))
        db.run_mst(db.add_graph("max", *edges, duplicates="max"), maximum=True)
        assert not caplog.text
        db.run_mst("min", maximum=True)
        db.null_test("min", maximum=True, samples=1)
    assert caplog.text.count('duplicates="max"') == 2


def test_measures_can_be_added_to_a_stored_run(db, address):
    run = db.run_mst(db.ingest(SIX_NODES))
    computed = db.measures(run)
    assert plain.sql(address, "SELECT * FROM tree_measures") == []
    assert db.run_mst("six-nodes", measures=True) == run
    assert plain.sql(address, "SELECT * FROM tree_measures") == [
        (1, *dataclasses.astuple(computed), METHOD)
    ]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE edges SET target = 2000000000 WHERE edge_id = 2",
        "UPDATE edges SET weight = 1 WHERE edge_id = 2",
        "DELETE FROM edges WHERE edge_id = 8",
    ],
)
def test_damaged_rows_never_reach_the_kernel(db, address, damage):
    db.ingest(SIX_NODES)
    plain.sql(address, damage)
    with pytest.raises(mstdb.DamageError):
        db.run_mst("six-nodes")
    assert db.runs() == []


@pytest.mark.parametrize("step", ["load_edges", "load_original"])
def test_a_graph_deleted_while_it_loads_is_not_called_damaged(db, address, monkeypatch, step):
    graph, load = db.ingest(SIX_NODES), getattr(loading, step)

    def late(transaction, graph):
        with mstdb.connect(address) as other:
            other.delete(graph=graph)
        with Store(address) as store, store.reading() as fresh:
            return load(fresh, graph)

    monkeypatch.setattr(loading, step, late)
    with pytest.raises(mstdb.ConflictError, match="deleted meanwhile"):
        db.run_mst(graph)


def test_merged_weights_that_a_scheme_does_not_use_get_no_warning(db, caplog):
    db.run_mst(db.add_graph("g", [0, 1], [1, 0], [2, 5]), "product", maximum=True)
    assert not caplog.text
