"""Results in a real Jupyter kernel."""

import dataclasses
import re

import pytest
from jupyter_client.manager import start_new_kernel

import mstdb
from mstdb.api.arguments import Filters
from mstdb.formats.options import FLAGS
from tests.conftest import SIX_NODES

QUESTIONS = {
    "db.runs()": (2, "tree_weight"),
    "db.graphs()": (1, "n_edges"),
    "db.experiments()": (1, "name"),
    "run": (1, "alpha"),
    "db.measures(run)": (1, "diameter"),
    "db.tree(run)": (5, "source_label"),
    "db.ties(run)": (9, "in_trees"),
    "db.nodes(run)": (6, "note"),
    "db.clusters(run, 2)": (6, "cluster"),
    "db.path(run, 1, 6)": (4, "weight"),
    "db.compare([1, 2])": (2, "run_id"),
    "db.alpha()": (2, "mean"),
    "db.degree_dist(run=run)": (3, "probability"),
    "db.null_test('six-nodes', samples=9)": (10, "p_value"),
    "db.measure_table()": (2, "leaf_fraction"),
    "db.verify()": (0, "problem"),
    "db.sql('SELECT * FROM weighted_edges')": (18, "target_label"),
}


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    manager, client = start_new_kernel(cwd=folder)
    try:
        shown(
            client,
            "import mstdb\n"
            "db = mstdb.connect('notebook.sqlite')\n"
            f"(run,) = db.ingest_and_run({str(SIX_NODES)!r}, experiment='e')\n"
            "db.run_mst('six-nodes', 'unit')\n"
            "db.annotate_nodes({'note': {'1': '<script>alert(1)</script>'}}, 'six-nodes');",
        )
        yield client
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def shown(client, code):
    """Return what the cell displays, by media type."""
    data = {}
    reply = client.execute_interactive(
        code,
        timeout=200,
        output_hook=lambda message: data.update(message["content"].get("data", {})),
    )
    assert reply["content"]["status"] == "ok", reply["content"]
    return data


def test_results_show_as_short_tables_and_become_frames(kernel):
    for code, (n_rows, column) in QUESTIONS.items():
        data = shown(kernel, f"result = {code}; result")
        assert column in data["text/html"] and column in data["text/plain"], code
        assert "<script>" not in data["text/html"]
        assert n_rows == 1 or data["text/html"].count("<tr>") == 1 + min(n_rows, 10), code
        frame = shown(kernel, f"frame = result.to_frame(); len(frame), {column!r} in frame")
        assert frame["text/plain"] == f"({n_rows}, True)", code


def test_figures_and_the_view_of_a_tree_show_with_no_magic(kernel):
    assert shown(kernel, "mstdb.plot(db.degree_dist())")["image/png"].startswith("iVBOR")
    assert "<iframe" in shown(kernel, "db.draw(run)")["text/html"]


@pytest.mark.parametrize(
    ("call", "options"),
    [
        ("db.runs(", Filters.__optional_keys__),
        ("db.trend('kappa', 'm', ", Filters.__optional_keys__),
        ("db.ingest('x', ", FLAGS),
    ],
)
def test_filters_and_reading_options_complete(kernel, call, options):
    reply = kernel.complete(call, reply=True, timeout=200)
    offered = {re.sub("=$", "", match) for match in reply["content"]["matches"]}
    assert set(options) <= offered


def test_every_public_result_has_a_table():
    results = [getattr(mstdb, name) for name in mstdb.__all__ if name != "View"]
    assert not [r for r in results if dataclasses.is_dataclass(r) and not hasattr(r, "to_frame")]
