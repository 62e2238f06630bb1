"""`draw`: what a figure shows is read back from Matplotlib, and held to the data."""

import json
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import mstdb
from mstdb.figures.figure_files import render
from mstdb.figures.tree import strokes
from mstdb.figures.tree.colouring import MISSING, PALETTE
from mstdb.figures.tree.drawing import scene_figure
from mstdb.figures.tree.scene import DrawOptions
from mstdb.workflows.drawing import scene_of
from tests.conftest import SIX_NODES


@pytest.fixture
def db(tmp_path):
    with mstdb.connect(tmp_path / "mstdb.sqlite") as database:
        yield database


class Drawn:
    def __init__(self, db, run, **look):
        self.figure = scene_figure(scene_of(db._store, run.run_id, DrawOptions(**look)))
        self.axes = self.figure.axes[0]
        self.marks = self.axes.collections[0]
        self.fills = list(map(to_hex, self.marks.get_facecolors()))
        self.texts = [text.get_text() for text in self.axes.texts]

    def count_lines(self, stroke):
        """The key's samples, which are not clipped to the picture's own frame, do not count."""
        ours = [p for p in self.axes.patches if p.get_clip_box().y0 > 0]
        alike = [p for p in ours if to_hex(p.get_edgecolor()) == stroke.colour]
        return sum(len(patch.get_path().vertices) // 2 for patch in alike)


def test_the_stocks_by_sector(sqlite_cli, db, shared):
    sectors = shared / "tables/huge_sp500_sectors.csv"
    prices = shared / "tables/huge_sp500_prices.csv"
    sqlite_cli("ingest", prices, "--kind", "prices", "--name", "sp", "--run")
    sqlite_cli("annotate", "nodes", sectors, "--graph", "sp")
    assert "304 of 451" in sqlite_cli("draw", 1, "sp.html", "--color", "sector").stderr
    drawn, counts = Drawn(db, db.run(1), color="sector"), pd.read_csv(sectors).sector.value_counts()
    assert Counter(drawn.fills) == dict(zip(PALETTE, counts, strict=False))
    assert {f"{sector} ({n})" for sector, n in counts.items()} < set(drawn.texts)
    assert "Degree in the tree" in drawn.texts  # in the graph, all have the same
    assert len(set(drawn.texts) & set(db.nodes(1).labels)) > 400


def test_the_outbreak_with_pies_and_distances(db, shared):
    db.ingest(shared / "tables/Grapetree_Agona.profile", "agona", kind="profiles")
    db.annotate_nodes(shared / "tables/Grapetree.Agona.meta.tsv", "agona")
    run = db.run_mst("agona")
    published = json.loads((shared / "tables/expected.json").read_text())
    (expected,) = (case for case in published if case["file"] == "Grapetree_Agona.profile")
    for threshold in (None, 10):
        look = {"color": "Country", "edge_labels": "weight", "labels": False}
        drawn = Drawn(db, run, merge=True, threshold=threshold, **look)
        pies, area = np.unique(drawn.marks.get_offsets(), axis=0, return_index=True)
        assert len(pies) == expected["clusters_at_threshold"][str(threshold or 0)]
        area = drawn.marks.get_sizes()[area]
        assert area.sum() / area.min() == pytest.approx(67)
        red = [float(t.get_text()) for t in drawn.axes.texts if t.get_color() == "#a11d1d"]
        assert sorted(red) == sorted(w for w in db.tree(run).weight if w > (threshold or 0))


def test_a_slice_takes_the_share_of_its_nodes(db):
    graph = nx.path_graph(5)
    nx.set_edge_attributes(graph, {(0, 1): 0, (1, 2): 0, (2, 3): 0, (3, 4): 7}, "weight")
    nx.set_node_attributes(graph, {0: "a", 1: "b", 2: "a", 3: "a"}, "kind")
    db.ingest(graph, "g")
    drawn = Drawn(db, db.run_mst("g"), merge=True, color="kind")
    assert drawn.fills == [PALETTE[0], PALETTE[1], MISSING]
    angle = np.linspace(0.001, 2 * np.pi, 400, endpoint=False)
    ring = 0.5 * np.column_stack([np.cos(angle), np.sin(angle)])
    shares = [path.contains_points(ring).mean() for path in drawn.marks.get_paths()]
    assert shares == pytest.approx([0.75, 0.25, 1], abs=0.01)


def test_a_map_keeps_the_pacific_whole_and_a_region_only_its_own(db, shared):
    airports = pd.read_csv(shared / "tables/airports.csv")
    db.ingest(shared / "tables/airports.csv", kind="points")
    run = db.run_mst("airports")
    points = scene_of(db._store, 1, DrawOptions(layout="coordinates")).points
    assert np.corrcoef(points[:, 0], airports.longitude % 360)[0, 1] == pytest.approx(1)
    assert np.corrcoef(points[:, 1], airports.latitude)[0, 1] == pytest.approx(1)
    drawn = Drawn(db, run, layout="coordinates", region=(140, 10, -150, 30), labels=False)
    inside = (airports.longitude % 360).between(140, 210) & airports.latitude.between(10, 30)
    assert len(drawn.fills) == inside.sum() > 0
    assert {"180°", "160°W", "20°N"} < set(drawn.texts)


def test_sizes_dashes_and_a_route_on_coordinates_from_attributes(db):
    graph = nx.les_miserables_graph()
    random = np.random.default_rng(0)
    known = pd.DataFrame(random.normal(size=(77, 3)), list(graph), ["X", "Y", "mass"])
    nx.set_node_attributes(graph, known.to_dict("index"))
    db.ingest(graph, "story")
    run, ends = db.run_mst("story", maximum=True), ("Napoleon", "Gavroche")
    drawn = Drawn(db, run, layout="coordinates", size="mass", threshold=5, route=ends, width=180)
    assert drawn.figure.get_figwidth() * 25.4 == pytest.approx(180)
    shown = np.column_stack([drawn.marks.get_offsets(), drawn.marks.get_sizes()])
    for ours, theirs in zip(shown.T, known.sort_values("mass")[::-1].to_numpy().T, strict=True):
        assert np.corrcoef(ours, theirs)[0, 1] == pytest.approx(1)
    tree = nx.maximum_spanning_tree(graph)
    assert drawn.count_lines(strokes.BEYOND) == sum(w < 5 for *_, w in tree.edges(data="weight"))
    assert drawn.count_lines(strokes.ROUTE) == len(db.path(run, *ends).weights)
    assert set(ends) < set(drawn.texts)


def test_edges_show_their_stored_support(db):
    noise = np.random.default_rng(1).normal(size=(30, 8))
    db.ingest(noise.cumsum(axis=1), "walk", kind="series")
    run = db.run_mst("walk")
    support = db.bootstrap(run, samples=20, jobs=1).support.tolist()
    drawn = Drawn(db, run, support=True, edge_labels="support")
    assert len(set(support)) > 1
    for share, count in Counter(support).items():
        assert drawn.count_lines(strokes.supported(round(share, 2))) == count
        assert drawn.texts.count(f"{share:.0%}") >= count


@pytest.mark.parametrize(
    "look",
    [
        {"merge": True, "threshold": np.inf, "color": "far", "size": "far"},
        {"k": 2, "color": "cluster", "size": "cluster", "edge_labels": "weight"},
        {"layout": "coordinates", "color": "$^$", "size": "$^$", "route": ("a", "a")},
        {"layout": "coordinates", "merge": True, "threshold": 1e300, "width": 50},
    ],
)
def test_odd_trees_and_values_still_give_a_figure_and_a_page(db, look):
    graph = nx.Graph([("a", "$\\frac{", {"weight": 1e300}), ("a", "c", {"weight": -1e-300})])
    for node, far in zip(graph, (1.7e308, -1.7e308, None), strict=True):
        graph.add_node(node, x=5, y=5, far=far, **{"$^$": node})
    db.ingest(graph, "odd")
    run = db.run_mst("odd")
    drawn = Drawn(db, run, **look)
    assert (
        np.isfinite(drawn.marks.get_offsets()).all() and np.isfinite(drawn.marks.get_sizes()).all()
    )
    assert render(drawn.figure, "png", dpi=20).startswith(b"\x89PNG")
    assert db.draw(run, **look).html.count("<script") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("t.jpg", "or .html"),
        ("t.png --color tree-degree", 'Did you mean "tree_degree"'),
        ("t.png --size height", "`mstdb annotate nodes`"),
        ("t.png --color cluster", "--threshold"),
        ("t.png --layout coordinates", "have no coordinates"),
        ("t.png --layout spring", "--layout tree or --layout coordinates"),
        ("t.png --region 0 0 1 1", "--layout coordinates"),
        ("t.png --merge", "not distances"),
        ("t.png --support", "`mstdb bootstrap 1`"),
        ("t.html --route 1 9", 'no node "9"'),
        ("t.png --width 7", "millimetres"),
        ("t.png -k 2 --threshold 3", "exactly one"),
    ],
)
def test_an_impossible_picture_says_why_and_writes_nothing(sqlite_cli, tmp_path, options, message):
    sqlite_cli("ingest", SIX_NODES, "--run", "--maximum")
    assert message in " ".join(sqlite_cli("draw", 1, *options.split(), code=1).stderr.split())
    assert not list(tmp_path.glob("t.*"))
