"""The page, in a real Chromium and Firefox with no network, held to the Python API."""

import re
import xml.etree.ElementTree as ET
from base64 import b64decode
from collections import Counter
from contextlib import contextmanager
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from mstdb.cli import printing

import mstdb
from mstdb.figures.literal_text import shown
from mstdb.figures.tree import interactive
from mstdb.figures.tree.colouring import PALETTE
from mstdb.figures.tree.strokes import TIED
from tests import firefox
from tests.conftest import lacking
from tests.figures.samples import growing_lab

HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    "\"'&amp; $title ${script} `x` \\",
    "<!--<script>",
    "]]></text><svg onload=alert(3)>",
    "__proto__",
    "東京 😀",
]
HOSTILE_NAME = "<b onclick=alert(4)>$data"
N = 40
SVG = {"": "http://www.w3.org/2000/svg"}


@pytest.fixture(scope="module")
def outbreak(tmp_path_factory):
    """Profiles that descend from each other, so that there are ties and distances of 0."""
    folder, random = tmp_path_factory.mktemp("page"), np.random.default_rng(5)
    alleles = np.ones((N, 30), int)
    for row in range(1, N):
        alleles[row] = alleles[random.integers(row)]
        alleles[row, random.choice(30, random.integers(6))] = random.integers(2, 5)
    labels = [*HOSTILE, *(f"isolate {n}" for n in range(len(HOSTILE), N))]
    profiles = pd.DataFrame(alleles, pd.Index(labels, name="id")).add_prefix("locus")
    known = {HOSTILE_NAME: random.choice(HOSTILE[:4], N), "age": random.random(N).round(3)}
    profiles.to_csv(folder / "profiles.csv")
    pd.DataFrame(known, profiles.index).to_csv(folder / "known.csv")
    with mstdb.connect(folder / "store.sqlite") as db:
        db.ingest(folder / "profiles.csv", "</title><i>", kind="profiles")
        run = db.run_mst("</title><i>")
        db.annotate_nodes(folder / "known.csv", graph=run.graph)
        support = db.bootstrap(run, samples=20, jobs=1)
        db.draw(run, folder / "tree.html")
        yield SimpleNamespace(
            db=db, run=run, folder=folder, labels=labels, support=support, **known
        )


@contextmanager
def opened(browser, path, **device):
    """Open a page, and fail if it asks the network, shows a dialog or reports an error."""
    context = browser.new_context(
        offline=True, **{"viewport": {"width": 1120, "height": 800}} | device
    )
    page, trouble = context.new_page(), []
    page.set_default_timeout(30_000)
    page.on("request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or trouble.append(r))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.goto(path.as_uri())
    try:
        yield page
    finally:
        context.close()
        assert not trouble


@pytest.fixture
def page(browser, outbreak):
    with opened(browser, outbreak.folder / "tree.html") as page:
        yield settled(page)


def settled(page):
    page.wait_for_selector("canvas[aria-busy=false]")
    return page


def saved(page, kind):
    with page.expect_download() as download:
        page.click(f"#save-{kind}")
    return download.value.path()


def drawn(page):
    """Return what the saved SVG shows: marks, and the lines and texts of each layer."""
    layers = {g.get("id"): g for g in ET.parse(saved(page, "svg")).iterfind(".//g", SVG)}
    below_title = re.findall(r"\d+", layers[None].get("transform"))
    circles = layers["nodes"].findall("circle", SVG)

    def lines(name, colour=None):
        paths = [p for p in layers[name].iterfind("path", SVG) if colour in (None, p.get("stroke"))]
        numbers = re.findall(r"-?[\d.]+", "".join(path.get("d") for path in paths))
        return np.array(numbers, float).reshape(-1, 2, 2)

    return SimpleNamespace(
        layers=layers,
        offset=np.array(below_title, float),
        points=np.array([(float(c.get("cx")), float(c.get("cy"))) for c in circles]),
        fills=[mark.get("fill") for mark in layers["nodes"]],
        lines=lines,
        texts=lambda name: [text.text for text in layers[name].iterfind("text", SVG)],
    )


def facts(page, place):
    names, values = (page.locator(f"{place} {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def find(page, label):
    page.fill("#search", label)
    page.press("#search", "Enter")
    box = settled(page).locator("canvas").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_search_centres_a_node_and_hover_shows_its_hostile_label_and_attributes(page, outbreak):
    nodes = outbreak.db.nodes(outbreak.run)
    assert page.title().startswith("</title><i>: minimum")
    for node, label in enumerate(HOSTILE):
        page.mouse.move(*find(page, label))
        assert page.text_content("#tip h2") == page.text_content("#details h2") == label
        told = facts(page, "#tip")
        assert told == facts(page, "#details")
        assert told[HOSTILE_NAME] == nodes.attributes[HOSTILE_NAME][node]
        assert float(told["age"]) == outbreak.age[node]
        assert int(told["Degree in the tree"]) == nodes.tree_degree[node]
        page.mouse.move(1, 1)
    assert page.locator("script").count() == 2
    assert not page.locator("b, i, svg, img:not(#legend img)").count()
    page.fill("#search", "ONERROR")
    wanted = [
        HOSTILE[1] in pair
        for pair in zip(nodes.labels, nodes.attributes[HOSTILE_NAME], strict=True)
    ]
    assert page.text_content("#found") == f"Found {sum(wanted)} nodes."
    assert len(drawn(page).layers["matches"]) > 0


def test_edges_tell_their_weight_ties_and_support(page, outbreak):
    ties = outbreak.db.ties(outbreak.run).to_frame().query("in_tree")
    ties["support"] = outbreak.support.support
    n_tied = (ties.in_trees == "some").sum()
    assert 0 < n_tied < N - 1
    assert page.text_content("#ties-text").endswith(f"({n_tied})")
    page.check("#ties")
    tied = drawn(page).lines("within", TIED.colour)
    assert len(tied) == n_tied
    page.uncheck("#ties")
    lines = drawn(page).lines("within")
    assert len(lines) == N - 1
    expected = {f"{e.source_label} – {e.target_label}": e for e in ties.itertuples()}
    seen = Counter()
    for line in lines:
        page.mouse.move(*line.mean(axis=0))
        if edge := expected.get(page.text_content("#tip h2")):  # long labels are shortened
            is_tied = any((line == other).all() for other in tied)
            assert is_tied == (edge.in_trees == "some")
            assert facts(page, "#tip") == {
                "Weight": f"{edge.weight:g}",
                "Bootstrap support": f"{edge.support:.0%}",
                "Depends on ties": "yes" if is_tied else "no",
            }
            seen[is_tied] += 1
        if min(seen[True], seen[False]) >= 3:
            break
    assert min(seen[True], seen[False]) >= 3

    page.uncheck("#labels")
    page.check("#support")
    page.select_option("#edge-labels", "weight")
    picture = drawn(page)
    assert not picture.texts("labels")
    assert Counter(map(float, picture.texts("numbers"))) == Counter(ties.weight)
    by_width = sorted(picture.layers["within"], key=lambda path: float(path.get("stroke-width")))
    assert [p.get("d").count("M") for p in by_width] == ties.groupby("support").size().tolist()


def test_the_chosen_attribute_colours_the_nodes_and_the_legend(page, outbreak):
    page.select_option("#colour", label=HOSTILE_NAME)
    counts = Counter(outbreak.db.nodes(outbreak.run).attributes[HOSTILE_NAME])
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    entries = [f"{value} ({count})" for value, count in ranked]
    picture = drawn(page)
    assert Counter(picture.fills) == {PALETTE[at]: n for at, (_, n) in enumerate(ranked)}
    assert picture.texts("key")[:5] == [HOSTILE_NAME, *entries]
    assert settled(page).locator("#legend span").all_text_contents()[:4] == entries
    image = imread(saved(page, "png"), "png")[..., :3]
    assert image.shape[1] == 3 * page.locator("canvas").bounding_box()["width"]
    for (x, y), fill in zip(picture.points + picture.offset, picture.fills, strict=True):
        assert (
            "#" + bytes((255 * image[round(3 * y), round(3 * x)]).round().astype("u1")).hex()
            == fill
        )
    page.select_option("#colour", label="age")
    ends = settled(page).locator("#legend span").all_text_contents()[:2]
    assert list(map(float, ends)) == [outbreak.age.min(), outbreak.age.max()]


def test_the_slider_steps_through_the_clusters_of_each_threshold(page, outbreak):
    weights = sorted(set(outbreak.db.tree(outbreak.run).weight.tolist()))
    expected = outbreak.db.clusters(outbreak.run, threshold=weights).by_threshold
    page.press("#slider", "Home")
    assert page.text_content("#clusters") == f"{N} clusters"
    for weight in weights[:-1]:
        page.press("#slider", "ArrowRight")
        sizes = np.bincount(expected[weight])[1:]
        assert float(page.input_value("#threshold")) == weight
        assert page.text_content("#clusters") == f"{len(sizes)} clusters"
        picture = drawn(page)
        assert len(picture.lines("beyond")) == len(sizes) - 1
        assert [picture.fills.count(colour) for colour in PALETTE[: sum(sizes > 1)]] == list(
            sizes[sizes > 1]
        )
    page.fill("#threshold", "2.5")
    for node in (0, 5, 17, N - 1):
        find(page, outbreak.labels[node])
        assert int(facts(page, "#details")["Cluster"]) == expected[2][node]


def test_a_route_by_typing_by_clicking_and_by_keyboard_is_pythons(page, outbreak):
    def check(start, end):
        route = outbreak.db.path(outbreak.run, start, end)
        words = f"total {route.total:g}. Bottleneck {route.bottleneck:g}, at "
        assert re.match(rf"{len(route.weights)} edges?, {words}", page.text_content("#route"))
        page.click("#fit")
        assert len(drawn(page).lines("route")) == len(route.weights)

    page.fill("#from", HOSTILE[0])
    page.fill("#to", "nobody")
    assert "No node has the label “nobody”" in page.text_content("#route")
    page.fill("#to", "isolate 39")
    check(HOSTILE[0], "isolate 39")

    first, *_, last = drawn(page).points
    page.mouse.click(*first)
    start = page.text_content("#details h2")
    page.keyboard.down("Shift")
    page.mouse.click(*last)
    page.keyboard.up("Shift")
    assert page.input_value("#from") == start
    check(start, page.text_content("#tip h2"))

    find(page, "isolate 20")
    n_neighbours = page.locator("#neighbours button").count()
    for key in (*["Tab"] * (n_neighbours + 3), "Enter"):  # and "close", "from here", "to here"
        page.keyboard.press(key)
    check(start, "isolate 20")
    page.keyboard.press("Escape")
    assert page.is_hidden("#details")


def test_mouse_and_keys_pan_and_zoom(page):
    before = drawn(page).points
    page.mouse.move(5, 5)
    page.mouse.down()
    page.mouse.move(25, 15, steps=2)
    page.mouse.up()
    assert drawn(page).points == pytest.approx(before + np.array([20, 10]), abs=0.02)
    for key in ("0", "-", "ArrowLeft", "ArrowDown"):
        page.press("canvas", key)
    assert drawn(page).points == pytest.approx((before - 400) / 1.5 + (460, 340), abs=0.02)
    for tool in ("fit", "zoom-out", "zoom-out", "zoom-in"):
        page.click(f"#{tool}")
    assert drawn(page).points == pytest.approx((before - 400) / 1.5 + 400, abs=0.02)
    page.click("#fit")
    page.mouse.move(100, 200)
    page.mouse.wheel(0, 200)
    shrunk = (drawn(page).points - (100, 200)).ravel()
    factor = np.ptp(shrunk[::2]) / np.ptp(before[:, 0])
    assert factor < 0.9
    assert shrunk == pytest.approx(factor * (before - (100, 200)).ravel(), abs=0.1)


def test_on_a_phone_fingers_pan_pinch_and_tap_pies(browser, outbreak):
    db, run, path = outbreak.db, outbreak.run, outbreak.folder / "pies.html"
    db.draw(run, path, merge=True, threshold=2, color=HOSTILE_NAME)
    table = db.cluster_table(run, threshold=2, by=HOSTILE_NAME)
    phone = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}
    with opened(browser, path, **phone) as page:
        screen = page.context.new_cdp_session(settled(page))

        def swipe(start, end):
            for kind, fingers in (("touchStart", start), ("touchMove", end), ("touchEnd", [])):
                touches = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(fingers)]
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})

        assert page.evaluate("document.documentElement.scrollWidth") == 375
        picture = drawn(page)
        assert len(picture.fills) == sum(map(len, table.make_up)) > len(table.size)
        swipe([(100, 100)], [(120, 75)])
        moved = picture.points + np.array([20, -25])
        assert drawn(page).points == pytest.approx(moved, abs=0.02)
        swipe([(100, 200), (300, 200)], [(150, 200), (250, 200)])
        assert drawn(page).points == pytest.approx((moved - 200) / 2 + 200, abs=0.02)
        middle = find(page, table.first_node[0])
        page.tap("#close")
        page.touchscreen.tap(*middle)
        assert page.text_content("#details h2") == table.first_node[0]
        assert page.is_hidden("#tip") and page.locator("#details").bounding_box()["height"] > 300
        assert page.locator("#neighbours button").first.bounding_box()["y"] < 500
        assert page.locator("#members button").count() == table.size[0]
        parts = [f"{value} ({count})" for value, count in table.make_up[0].items()]
        assert sorted(page.locator("#details .part").all_text_contents()) == sorted(parts)
        assert drawn(page).texts("chosen")[0].startswith("#1: ")


def test_a_notebooks_view_runs_in_its_frame_with_a_maximum_forest(browser, tmp_path):
    graph = nx.les_miserables_graph()
    graph.add_edge("x", "y", weight=1)
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        db.ingest(graph, "story")
        run = db.run_mst("story", maximum=True)
        view = db.draw(run, threshold=5, route=("Napoleon", "Gavroche"))
        n_clusters = [db.clusters(run, threshold=w).cluster.max() for w in (5, 8)]
        bottleneck = db.path(run, "Napoleon", "Gavroche").bottleneck
    (tmp_path / "notebook.html").write_text(f"<!DOCTYPE html>{view._repr_html_() * 2}", "utf-8-sig")
    with opened(browser, tmp_path / "notebook.html") as page:
        first, second = map(settled, page.frames[1:])
        second.fill("#threshold", "8")
        counts = [frame.text_content("#clusters") for frame in (first, second)]
        assert counts == [f"{n} clusters" for n in n_clusters]
        assert f"Bottleneck {bottleneck:g}," in first.text_content("#route")
        first.fill("#to", "x")
        assert "different components" in first.text_content("#route")


def test_a_large_map_moves_as_one_image_and_is_painted_again_at_rest(browser, tmp_path):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        db.ingest(np.random.default_rng(0).random((2500, 2)), "dots", kind="points")
        db.draw(db.run_mst("dots"), tmp_path / "dots.html", layout="coordinates", labels=False)
    count_texts = """() => {
        window.texts = 0;
        const write = CanvasRenderingContext2D.prototype.fillText;
        CanvasRenderingContext2D.prototype.fillText = function (...all) {
            window.texts++;
            write.apply(this, all);
        };
        const canvas = document.querySelector("canvas");
        canvas.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft"}));
        return new Promise((done) => requestAnimationFrame(() => done(window.texts)));
    }"""
    with opened(browser, tmp_path / "dots.html") as page:
        assert settled(page).evaluate(count_texts) == 0
        assert settled(page).evaluate("window.texts") > 0  # the grid's numbers


def controls(page):
    """Return what the controls say, and what the picture shows."""
    said = [page.input_value(f"#{name}") for name in ("threshold", "slider", "colour", "from")]
    picture = drawn(settled(page))
    seen = picture.fills, picture.points.tolist(), picture.texts("key")
    return said, page.is_checked("#ties"), page.text_content("#clusters"), *seen


def test_after_back_the_controls_and_the_picture_are_as_they_were_left(page, outbreak):
    fresh = controls(page)
    page.fill("#threshold", "2")
    page.select_option("#colour", label="age")
    page.check("#ties")
    page.fill("#from", "isolate 9")
    find(page, "isolate 20")
    left = controls(page)
    assert left[2] == f"{outbreak.db.clusters(outbreak.run, threshold=2).cluster.max()} clusters"
    page.goto("data:text/html,elsewhere")
    page.go_back()
    assert controls(page) == left != fresh
    page.reload()
    assert controls(page) == fresh


def test_a_selected_nodes_cluster_is_listed_marked_saved_and_printed(page, outbreak):
    found = outbreak.db.clusters(outbreak.run, threshold=3).to_frame()
    members = found[found.cluster == 1]
    page.fill("#threshold", "3")
    find(page, " Cluster 1")
    assert page.text_content("#found") == "Found 1 cluster."
    assert f"Cluster 1: {len(members)} nodes" in page.text_content("#details header")
    assert page.locator("#members button").all_text_contents() == members.node.tolist()
    columns = ["node", "cluster", HOSTILE_NAME, "age"]
    assert (
        pd.read_csv(saved(page, "csv"))[columns].values.tolist() == members[columns].values.tolist()
    )
    picture = drawn(page)
    assert len(picture.layers["cluster"].findall("circle", SVG)) == len(members) > 8
    assert len(picture.layers["selected"]) == 1
    assert " ".join(picture.texts("title")) == page.title()
    told = {f"Selected: {members.node.iloc[0]}", f"Cluster 1 ({len(members)} nodes)"}
    assert told < set(picture.texts("key"))

    page.evaluate("addEventListener('beforeprint', () => { window.printed = sheet.innerHTML })")
    assert page.pdf().count(b"/Type /Page\n") == 1
    printed = ET.fromstring(page.evaluate("printed"))
    assert {*told, *picture.texts("title")} < set(printed.itertext())


LONG = "Salmonella_enterica_Agona_2024_1{:03}.fasta".format
WEIGHTS = [1468.1, 7.5, 1234567.8, 0.00001234567, 0.1 + 0.2, 2e15, 999999.7, 75]


@pytest.fixture(scope="module")
def star(tmp_path_factory):
    """A hub with many attributes, and more neighbours than a list shows at first."""
    folder, graph = tmp_path_factory.mktemp("star"), nx.Graph()
    names = ["Łódź", "=1+1", "lome", "Lomé", *map(LONG, range(40))]
    weights = [*WEIGHTS, *range(100, 136)]
    graph.add_weighted_edges_from(("São Paulo", *pair) for pair in zip(names, weights, strict=True))
    for column in range(30):
        nx.set_node_attributes(graph, 'Côte "d", Ivoire', f"fact {column}")
    with mstdb.connect(folder / "store.sqlite") as db:
        db.ingest(graph, "star")
        db.draw(db.run_mst("star"), folder / "star.html", lengths="log")
    return SimpleNamespace(folder=folder, names=names, weights=weights)


@pytest.fixture
def star_page(browser, star):
    with opened(browser, star.folder / "star.html") as page:
        yield settled(page)


def test_lists_hold_whole_names_and_lead_to_their_end(star_page, star):
    page = star_page
    page.fill("#search", "agona")
    page.click("#matches .more")
    assert page.locator("#matches button").all_text_contents() == star.names[4:]
    page.click(f"#matches >> text={LONG(25)}")
    assert drawn(page).texts("chosen") == ["Salmonella_enteri…1025.fasta"] == [shown(LONG(25), 28)]
    page.eval_on_selector("#details", "box => box.scrollTop = 300")
    box, name = (page.locator(part).bounding_box() for part in ("#details", "#details h2"))
    assert box["y"] < name["y"] < box["y"] + 20
    page.locator("#neighbours button").dispatch_event("click")
    assert page.eval_on_selector("#details", "box => box.scrollTop") == 0
    page.click("#neighbours .more")
    rising = sorted(zip(star.weights, star.names, strict=True))
    expected = [f"{name} ({printing._text(float(weight), 6)})" for weight, name in rising]
    assert page.locator("#neighbours button").all_text_contents() == expected


def test_typing_forgives_case_accents_spaces_and_a_decimal_comma(star_page):
    page = star_page
    page.fill("#search", "COTE")
    assert page.text_content("#found") == "Found 45 nodes."
    find(page, " sao  paulo ")
    assert page.text_content("#details h2") == "São Paulo"
    page.fill("#from", "SAO PAULO ")
    page.fill("#to", " lodz")
    assert page.text_content("#route").startswith("1 edge, total 1468.1.")
    page.fill("#to", "LOME")
    assert "“lome” or “Lomé”" in page.text_content("#route")
    for typed, problem in (("1,500", "Type 1500 or 1.5"), ("0x10", "is not a number")):
        page.fill("#threshold", typed)
        assert problem in page.text_content("#cut") and not len(drawn(page).layers["beyond"])
    page.fill("#threshold", "")
    page.locator("#threshold").press_sequentially("7,5")
    assert page.text_content("#clusters") == f"{45 - sum(w <= 7.5 for w in WEIGHTS)} clusters"
    members = pd.read_csv(saved(page, "csv"))
    assert members.node.tolist() == ["São Paulo", "'=1+1", "Lomé", LONG(0)]
    assert set(members["fact 29"]) == {'Côte "d", Ivoire'} and set(members.threshold) == {7.5}


def test_the_pages_scale_bar_measures_the_edges_at_any_zoom(browser, outbreak):
    path = outbreak.folder / "to-scale.html"
    outbreak.db.draw(outbreak.run, path, lengths="linear")
    weights = sorted(outbreak.db.tree(outbreak.run).weight)
    with opened(browser, path) as page:
        for tool in ("fit", "zoom-out"):
            settled(page).click(f"#{tool}")
            picture = drawn(page)
            per_unit = np.ptp(picture.lines("scale", "#000000")[0, :, 0]) / float(
                picture.texts("scale")[1]
            )
            lengths = np.hypot(*np.diff(picture.lines("within"), axis=1)[:, 0].T)
            rim_to_rim = lengths - 2 * float(picture.layers["nodes"][0].get("r"))
            assert sorted(rim_to_rim / per_unit) == pytest.approx(weights, abs=0.01)


def test_the_page_has_lasting_numbers_only_at_tracked_thresholds(browser, tmp_path):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        growing_lab(db)
        db.draw("lab", tmp_path / "lab.html", color="day")
        alone = db.draw("lab", cluster="Cork").html
    assert '"b4"' in alone and '"a1"' not in alone and "Wales" not in alone
    with opened(browser, tmp_path / "lab.html") as page:
        assert len(drawn(settled(page)).layers["new"]) == 4
        assert drawn(page).texts("key")[:3] == ["day", "2024-01-01", "2024-03-04"]
        find(page, "cork")  # which also goes to the tracked threshold
        assert page.input_value("#threshold") == "2" and "lasting" in page.text_content("#cut")
        assert "Cluster 2 Cork: 5 nodes" in page.text_content("#details header")
        table = pd.read_csv(saved(page, "csv"))
        assert table.node.tolist() == ["b1", "b2", "b3", "b4", "b5"]
        assert set(zip(table.cluster, table.cluster_name, strict=True)) == {(2, "Cork")}
        page.press("#slider", "ArrowLeft")
        assert page.input_value("#threshold") == "1" and "do not last" in page.text_content("#cut")
        assert "Cluster 1: 5 nodes" in page.text_content("#details header")


def test_in_firefox_the_page_works_saves_prints_and_survives_back(outbreak, tmp_path):
    program = firefox.find_firefox() or lacking("Firefox, on PATH or named by MSTDB_FIREFOX")
    found = outbreak.db.clusters(outbreak.run, threshold=2.5).to_frame()
    members = found[found.cluster == found.cluster[20]].node.tolist()
    (tmp_path / "elsewhere.html").write_text("<!DOCTYPE html>elsewhere")
    with firefox.running(program, tmp_path) as client:

        def part(selector):
            return client.find_element("css selector", selector)

        def seen():
            firefox.until(lambda: part("canvas").get_attribute("aria-busy") == "false")
            return client.execute_script(
                """const value = (id) => document.getElementById(id).value;
                return [...["threshold", "slider", "colour", "clusters"].map(value),
                    document.getElementById("ties").checked,
                    document.getElementById("legend").innerText,
                    document.querySelector("canvas").toDataURL()]"""
            )

        client.navigate((outbreak.folder / "tree.html").as_uri())
        fresh = seen()
        part("#threshold").send_keys("2,5")
        part("#ties").click()
        part("#search").send_keys("ISOLATE 20\ue007")  # and Enter
        left = seen()
        assert left[3] == f"{found.cluster.max()} clusters" and left[-1] != fresh[-1]
        assert "Depends on ties" in left[5] and "Selected: isolate 20" in left[5]
        part("#save-csv").click()
        files = firefox.until(lambda: [f for f in tmp_path.glob("*.csv") if f.stat().st_size])
        assert pd.read_csv(files[0]).node.tolist() == members

        client.execute_script(
            """addEventListener("beforeprint", () => {
                document.body.dataset.printed = document.getElementById("sheet").textContent })"""
        )
        assert b64decode(client._send_message("WebDriver:Print", {}, key="value"))[:4] == b"%PDF"
        assert "Selected: isolate 20" in part("body").get_attribute("data-printed")

        # Back wakes the old page. One that listens for "unload" is not kept, and so runs anew.
        for script in ("", "addEventListener('unload', () => {})"):
            client.execute_script(script, sandbox=None)
            client.navigate((tmp_path / "elsewhere.html").as_uri())
            client.go_back()
            assert seen() == left
        assert part("body").get_attribute("data-printed") is None
        client.refresh()
        assert seen() == fresh


def test_a_page_with_too_many_values_keeps_the_one_that_colours(outbreak, monkeypatch, caplog):
    monkeypatch.setattr(interactive, "MOST_VALUES", N)
    html = outbreak.db.draw(outbreak.run, color="age").html
    assert re.findall('"name":"(.*?)"', html) == ["age"]
    assert "Left out the other 5" in caplog.text
