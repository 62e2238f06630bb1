"""`draw`: what a figure shows is read back from Matplotlib, and held to the data."""

import json
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import mstdb
from mstdb.errors import LimitError, NotFoundError
from mstdb.figures.figure_files import render
from mstdb.figures.tree import scene, strokes
from mstdb.figures.tree.colouring import MISSING, OTHER, PALETTE
from mstdb.figures.tree.drawing import scene_figure
from mstdb.figures.tree.scene import DrawOptions
from mstdb.workflows.drawing import cluster_scenes, scene_of
from mstdb.workflows.loading import load_tree
from tests.conftest import SIX_NODES
from tests.figures.samples import growing_lab


@pytest.fixture
def db(tmp_path):
    with mstdb.connect(tmp_path / "mstdb.sqlite") as database:
        yield database


class Drawn:
    def __init__(self, db, run, **options):
        self.figure = scene_figure(scene_of(db._store, run.run_id, DrawOptions(**options)))
        self.axes = self.figure.axes[0]
        self.marks = self.axes.collections[0]
        self.fills = list(map(to_hex, self.marks.get_facecolors()))
        self.texts = [text.get_text() for text in self.axes.texts]
        self.numbers = [t.get_text() for t in self.axes.texts if t.get_color() == "#a11d1d"]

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


def test_the_outbreak_with_pies_and_distances(agona, shared):
    db, run = agona
    published = json.loads((shared / "tables/expected.json").read_text())
    (expected,) = (case for case in published if case["file"] == "Grapetree_Agona.profile")
    for threshold in (None, 10):
        options = {"color": "Country", "labels": False}
        drawn = Drawn(db, run, merge=True, threshold=threshold, **options)
        pies, area = np.unique(drawn.marks.get_offsets(), axis=0, return_index=True)
        assert len(pies) == expected["clusters_at_threshold"][str(threshold or 0)]
        area = drawn.marks.get_sizes()[area]
        assert area.sum() / area.min() == pytest.approx(67)
        beyond = [w for w in db.tree(run).weight if w > (threshold or 0)]
        assert sorted(map(float, drawn.numbers)) == sorted(beyond)
    size = np.bincount(db.clusters(run, threshold=10).cluster)
    names = {t.get_text(): t.get_position() for t in drawn.axes.texts if t.get_text()[1:].isdigit()}
    for number in np.flatnonzero(size > 1):  # each stands beside a pie of that cluster's size
        rim = np.hypot(*(pies - names[f"#{number}"]).T) - area**0.5
        assert area[rim.argmin()] / area.min() == pytest.approx(size[number])


@pytest.fixture(scope="module")
def agona(tmp_path_factory, shared):
    with mstdb.connect(tmp_path_factory.mktemp("agona") / "mstdb.sqlite") as db:
        db.ingest(shared / "tables/Grapetree_Agona.profile", "agona", kind="profiles")
        db.annotate_nodes(shared / "tables/Grapetree.Agona.meta.tsv", "agona")
        yield db, db.run_mst("agona")


@pytest.mark.parametrize(("lengths", "scale"), [("linear", lambda w: w), ("log", np.log1p)])
def test_a_ruler_laid_on_the_figure_reads_each_edges_weight_from_the_bar(agona, lengths, scale):
    db, run = agona
    drawn = Drawn(db, run, lengths=lengths, merge=True, threshold=5, labels=False)
    radius_at = dict(
        zip(map(tuple, drawn.marks.get_offsets()), drawn.marks.get_sizes() ** 0.5, strict=True)
    )
    edges, *bars = (patch.get_path().vertices.reshape(-1, 2, 2) for patch in drawn.axes.patches)
    edges = edges[np.ptp(edges, axis=1).any(axis=1)]  # those within a pie have no length
    seen = [np.hypot(*(a - b)) - radius_at[tuple(a)] - radius_at[tuple(b)] for a, b in edges]
    first = next(at for at, text in enumerate(drawn.texts) if text.startswith("Edge length")) + 1
    stated = np.array(drawn.texts[first : first + len(bars)], float)
    per_unit, *others = [np.ptp(bar[0, :, 0]) for bar in bars] / scale(stated)
    assert others == pytest.approx([per_unit] * (2 if lengths == "log" else 0))
    weights = np.sort([w for w in db.tree(run).weight if w > 5])
    assert sorted(seen) == pytest.approx(per_unit * scale(weights))
    assert "Edge lengths are not to scale" not in drawn.texts


def test_profiles_get_their_distances_unless_told_not_to(agona):
    plain, bare = (Drawn(*agona, labels=False, edge_labels=choice) for choice in (None, "none"))
    assert len(plain.numbers) == 66 and not bare.numbers
    assert "Numbers on edges are distances in alleles" in plain.texts
    assert "Edge lengths are not to scale" in bare.texts


def test_one_cluster_holds_its_members_in_the_colours_of_the_whole(agona):
    db, run = agona
    found = db.clusters(run, threshold=7)
    country = found.attributes["Country"]
    whole = Drawn(db, run, color="Country", lengths="log", labels=False, edge_labels="none")
    colour_of = dict(zip(country, whole.fills, strict=True))
    for number in (1, 3):
        nodes = np.flatnonzero(found.cluster == number)
        drawn = Drawn(db, run, color="Country", threshold=7, cluster=number)
        assert drawn.fills == [colour_of[country[node]] for node in nodes]
        assert drawn.texts[0] == f"agona: cluster {number} at threshold 7, {len(nodes)} nodes"
        assert {found.labels[node] for node in nodes} < set(drawn.texts)
        tree = db.tree(run)
        inside = np.isin(tree.source, nodes) & np.isin(tree.target, nodes)
        assert sorted(map(float, drawn.numbers)) == sorted(tree.weight[inside])


def test_chosen_colours_are_used_and_a_misspelt_value_gets_a_warning(agona, caplog):
    wishes = {"Ireland": "green", "germany": "red"}
    fills = Counter(Drawn(*agona, color="Country", colors=wishes, labels=False).fills)
    assert (fills["#008000"], fills[PALETTE[0]], fills[PALETTE[1]]) == (34, 0, 16)
    assert 'Did you mean "Germany"?' in caplog.text


def test_the_note_counts_the_texts_that_found_no_room(agona, caplog):
    db, _ = agona
    caplog.set_level("INFO", "mstdb")
    figure = scene_figure(scene_of(db._store, 1, DrawOptions(width=60, title="")), with_notes=True)
    on_tree = Counter(t.get_color() for t in figure.axes[0].texts if t.get_bbox_patch())
    numbers, labels = 66 - on_tree["#a11d1d"], 67 - on_tree["black"]
    assert f"numbers of {numbers} of 66 edges, nor for the labels of {labels} of 67" in caplog.text


def test_clusters_of_a_tree_too_large_to_draw_come_from_one_loading(db, monkeypatch):
    graph = nx.path_graph(12)
    nx.set_edge_attributes(
        graph, {(n, n + 1): 9 if n in (2, 7) else 1 for n in range(11)}, "weight"
    )
    db.ingest(graph, "g")
    run = db.run_mst("g")
    monkeypatch.setattr(scene, "MAX_DRAWN_NODES", 5)
    with pytest.raises(LimitError, match="`cluster`"):
        db.draw(run)
    loaded = load_tree(db._store, run.run_id)
    scenes = cluster_scenes(db._store, loaded, [3, 1, "#2"], DrawOptions(threshold=1))
    members = [list(map(int, one.tree.labels)) for one in scenes]
    assert members == [[0, 1, 2], [3, 4, 5, 6, 7], [8, 9, 10, 11]]
    assert ": cluster 1 at threshold 1, 5 nodes" in db.draw(run, threshold=1, cluster=1).title


def test_colours_numbers_and_names_last_through_an_update(db):
    growing_lab(db)
    old, new = db.run("lab@1"), db.run("lab")
    wales, ireland, spain, austria = PALETTE[:4]
    before, after = (Drawn(db, run, color="country", lengths="log") for run in (old, new))
    assert before.fills == [*[wales] * 3, ireland, ireland, spain]
    assert after.fills == [*before.fills, ireland, austria, austria, ireland]
    assert not any(text.startswith("New") for text in before.texts)
    rings = after.axes.collections[1].get_offsets()
    assert rings.tolist() == after.marks.get_offsets()[6:].tolist()
    assert "New in version 2 (4)" in after.texts
    assert "New in version 2 (4)" not in Drawn(db, new, mark_new=False).texts

    cork = Drawn(db, new, cluster=2, color="country")  # at the one tracked threshold
    assert cork.texts[0] == "lab: cluster 2 (Cork) at threshold 2, 5 nodes"
    assert cork.fills == [*[ireland] * 3, austria, austria]
    assert Drawn(db, new, cluster="Cork", color="day").fills == [*["#440154"] * 2, *["#fde725"] * 3]
    assert {"#1", "#2 Cork"} < set(Drawn(db, new, merge=True, threshold=2).texts)
    assert {"2 Cork (5)", "1 (3)"} < set(Drawn(db, new, color="cluster").texts)
    assert {"1 (5)", "2 (3)"} < set(Drawn(db, new, color="cluster", threshold=3).texts)
    chosen = Drawn(db, new, color="cluster", colors={"Cork": "red"})
    assert chosen.fills.count("#ff0000") == 5


def test_a_retired_number_draws_the_cluster_that_took_it_in(db, caplog):
    growing_lab(db)
    bridge = pd.DataFrame({"id": list("pqrstuv"), "x": range(27, 41, 2), "y": 0})
    db.update("lab", bridge, remove=["d1"])
    assert "cluster 2 (Cork) at threshold 2, 13 nodes" in db.draw("lab", cluster=3).title
    assert "Cluster 3 merged into cluster 2 in version 3." in caplog.text
    with pytest.raises(NotFoundError, match='no cluster "4"'):
        db.draw("lab", cluster=4)


def test_stable_clusters_have_colours_and_noise_is_grey(db):
    random = np.random.default_rng(0)
    blobs = [random.normal(centre, 0.3, (n, 2)) for centre, n in ((0, 20), (9, 12))]
    db.ingest(np.vstack([*blobs, [[40, -40], [-40, 40]]]), "blobs", kind="points")
    run = db.run_mst("blobs")
    drawn = Drawn(db, run, stable=True, min_size=11, labels=False)
    assert Counter(drawn.fills) == {PALETTE[0]: 20, PALETTE[1]: 12, OTHER: 2}
    assert "noise (2)" in drawn.texts
    assert len(Drawn(db, run, stable=True, min_size=11, cluster=2).fills) == 12


def test_edges_show_their_margins_and_a_bridge_has_none(db):
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 4), ("b", "c", 1), ("c", "a", 9), ("c", "d", 2)])
    db.ingest(graph, "g")
    assert sorted(Drawn(db, db.run_mst("g"), edge_labels="margin").numbers) == ["5", "8", "∞"]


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
    "options",
    [
        {"merge": True, "threshold": np.inf, "color": "far", "size": "far"},
        {"k": 2, "color": "cluster", "size": "cluster", "edge_labels": "weight"},
        {"layout": "coordinates", "color": "$^$", "size": "$^$", "route": ("a", "a")},
        {"layout": "coordinates", "merge": True, "threshold": 1e300, "width": 50},
        {"threshold": np.int64(0), "cluster": np.int64(2), "color": "far", "size": "far"},
        {"k": 2, "cluster": 1, "color": "cluster", "edge_labels": "margin", "route": ("c", "a")},
    ],
)
def test_odd_trees_and_values_still_give_a_figure_and_a_page(db, options):
    graph = nx.Graph([("a", "$\\frac{", {"weight": 1e300}), ("a", "c", {"weight": -1e-300})])
    for node, far in zip(graph, (1.7e308, -1.7e308, None), strict=True):
        graph.add_node(node, x=5, y=5, far=far, **{"$^$": node})
    db.ingest(graph, "odd")
    run = db.run_mst("odd")
    drawn = Drawn(db, run, **options)
    assert (
        np.isfinite(drawn.marks.get_offsets()).all() and np.isfinite(drawn.marks.get_sizes()).all()
    )
    assert render(drawn.figure, "png", dpi=20).startswith(b"\x89PNG")
    assert db.draw(run, **options).html.count("<script") == 2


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
        ("t.png --lengths log", "is a maximum tree"),
        ("t.png --lengths cubic", "--lengths linear or --lengths log"),
        ("t.png --lengths log --layout coordinates", "On a map"),
        ("t.png --cluster 1", "Give --threshold"),
        ("t.png --cluster 9 -k 2", "`mstdb clusters 1 -k 2`"),
        ("t.png --cluster 0 -k 2", 'no cluster "0"'),
        ("t.png --cluster 1 -k 6 --route 1 2", "is not in cluster 1"),
        ("t.png --colors a=red", "with --color"),
        ("t.png --colors red --color cluster", "Cannot read the colours"),
        ("t.png --colors 1=#12 --color cluster -k 2", '"#12", for "1", is not a colour'),
        ("t.png --colors 1=red --color betweenness", "on a scale"),
        ("t.png --stable --threshold 3", "not cut at one weight"),
        ("t.png --min-size 3", "Add --stable"),
    ],
)
def test_an_impossible_picture_says_why_and_writes_nothing(sqlite_cli, tmp_path, options, message):
    sqlite_cli("ingest", SIX_NODES, "--run", "--maximum")
    assert message in " ".join(sqlite_cli("draw", 1, *options.split(), code=1).stderr.split())
    assert not list(tmp_path.glob("t.*"))
