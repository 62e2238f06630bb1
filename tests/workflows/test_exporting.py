"""Coordinates in exports, read back by NetworkX and by GDAL."""

import json
import struct

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest

import mstdb

# Suva and Apia lie on either side of the 180th meridian.
ISLANDS = pd.DataFrame(
    {
        "name": ["Nouméa", "Suva", "Apia", "Papeete"],
        "lat": [-22.0, -18.0, -13.0, -17.5],
        "lon": [166.5, 178.0, -172.0, 210.5],
        "weight": ["heavy", None, "light", "light"],
    }
)
READERS = {
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "gml": nx.read_gml,
    "json": lambda path: nx.node_link_graph(json.loads(path.read_text()), edges="edges"),
}


@pytest.fixture
def store(tmp_path):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        yield db


@pytest.fixture
def islands(store):
    return store.run_mst(store.ingest(ISLANDS, "islands", kind="points"))


def by_gdal(path):
    """Return a row for each feature, with its shape as GDAL's well-known binary gives it."""

    def shape(data):
        (kind,) = struct.unpack_from("<I", data, 1)
        if kind == 5:  # a MultiLineString, here of two lines of two points
            return [shape(data[9:50]), shape(data[50:])]
        return np.frombuffer(data, offset=5 if kind == 1 else 9).tolist()

    about, _, shapes, columns = pyogrio.raw.read(path)
    table = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)))
    return table.assign(shape=[data and shape(data) for data in shapes])


@pytest.mark.parametrize("format", [*READERS, "networkx"])
def test_the_nodes_keep_their_coordinates_under_the_columns_names(store, islands, tmp_path, format):
    if format == "networkx":
        graph = store.to_networkx(islands)
    else:
        store.export(islands, tmp_path / f"tree.{format}")
        graph = READERS[format](tmp_path / f"tree.{format}")
    for axis in ("lat", "lon"):
        assert dict(graph.nodes(data=axis)) == dict(zip(ISLANDS.name, ISLANDS[axis], strict=True))


def test_pajek_places_the_nodes_and_an_edge_list_says_what_it_lacks(
    store, islands, tmp_path, caplog
):
    caplog.set_level("INFO", "mstdb")
    for name in ("tree.net", "tree.csv", "tree.dot"):
        store.export(islands, tmp_path / name)
    suva = nx.read_pajek(tmp_path / "tree.net").nodes["Suva"]
    assert (suva["x"], suva["y"]) == (178, -18)
    assert 'no room for "weight", which' in caplog.text
    assert 'no room for "weight", "lat", "lon", which' in caplog.text
    assert '"Suva" [lat="-18.0", lon="178.0"]' in (tmp_path / "tree.dot").read_text()


def test_an_attribute_keeps_its_name_beside_a_coordinate(store, islands):
    store.annotate_nodes(ISLANDS[["name", "lat"]].assign(lon="east"), graph="islands")
    suva = store.to_networkx(islands).nodes["Suva"]
    assert suva == {"lat": -18, "lon": "east", "coordinate_lon": 178}


def test_gdal_reads_lines_and_points_cut_at_the_180th_meridian(store, islands, tmp_path):
    store.export(islands, tmp_path / "tree.geojson")
    assert pyogrio.read_info(tmp_path / "tree.geojson")["crs"] == "EPSG:4326"
    table = by_gdal(tmp_path / "tree.geojson")
    lines, points = table[:3], table[3:]
    assert lines.source_label.tolist() == ["Nouméa", "Suva", "Apia"]
    assert lines.weight.tolist() == store.tree(islands).weight.tolist()
    assert lines["shape"].tolist() == [
        [166.5, -22, 178, -18],
        [[178, -18, 180, -17], [-180, -17, -172, -13]],
        [-172, -13, -149.5, -17.5],
    ]
    assert points.label.tolist() == ISLANDS.name.tolist()
    assert points.attribute_weight.fillna("").tolist() == ["heavy", "", "light", "light"]
    assert points["shape"].tolist() == [[166.5, -22], [178, -18], [-172, -13], [-149.5, -17.5]]


def test_a_network_is_placed_by_its_attributes_even_if_some_are_missing(store, tmp_path, caplog):
    roads = nx.path_graph("abcde")
    run = store.run_mst(store.ingest(roads, "roads"))
    with pytest.raises(mstdb.InputError, match="GeoJSON needs coordinates"):
        store.export(run, tmp_path / "tree.geojson")
    assert not list(tmp_path.glob("*.geojson*"))
    places = {"name": [*"abcd"], "Longitude": [-170, 180, -180, 170], "Latitude": [1, 2, 3, 4]}
    store.annotate_nodes(pd.DataFrame(places), graph="roads")
    store.export(run, tmp_path / "tree.geojson", whole_graph=True)
    assert by_gdal(tmp_path / "tree.geojson")["shape"].tolist()[:4] == [
        [-170, 1, -180, 2],
        [-180, 2, -180, 3],
        [180, 3, 170, 4],
        None,
    ]
    assert 'missing for 1 node, such as "e"' in caplog.text


@pytest.mark.parametrize(
    ("table", "options", "line"),
    [
        ({"x": [-170, 170], "y": [0, 1]}, {}, [-170, 0, 170, 1]),
        ({"a": [10.30, -0.45], "b": [20, 1.15]}, {"metric": "tsplib-geo"}, [20, 10.5, 1.25, -0.75]),
        (
            {"x": [5e5, 6e5], "y": [1e6, 2e6], "lon": [1, 2], "lat": [3, 4]},
            {"columns": ["x", "y"]},
            [1, 3, 2, 4],
        ),
    ],
    ids=["a plane is not cut", "minutes become degrees", "the globe is preferred"],
)
def test_each_table_is_placed_as_a_gis_needs_it(store, tmp_path, table, options, line):
    run = store.run_mst(store.ingest(pd.DataFrame(table), "two", kind="points", **options))
    store.export(run, tmp_path / "tree.geojson")
    assert by_gdal(tmp_path / "tree.geojson")["shape"][0] == pytest.approx(line)
