"""GeoJSON points: as GDAL writes them, as mstdb exports them, and with faults."""

import json
import struct

import numpy as np
import pandas as pd
import pyogrio
import pytest

import mstdb
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_file

LINE = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}


def point(*place, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": place}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def read(tmp_path, features, name="places.geojson", more=(), **options):
    document = {"features": features, "type": "FeatureCollection", **dict(more)}
    (tmp_path / name).write_text(json.dumps(document))
    (table,) = read_file(tmp_path / name, ReadOptions(**options)).networks
    return table


@pytest.mark.parametrize(
    ("crs", "scale", "metric"), [("EPSG:4326", 1, "great-circle"), ("EPSG:3857", 1e5, "euclidean")]
)
def test_points_that_gdal_wrote_keep_their_places_and_values(tmp_path, crs, scale, metric):
    places = np.array([[-9.125, 38.75], [139.5, 35.625], [2.25, 48.875]]) * scale
    shapes = np.array([struct.pack("<BIdd", 1, 1, *place) for place in places], object)
    columns = {
        "people": np.array([0.5, 14, 2.1]),
        "Name": np.array(["Lisboa", "東京", "Paris"], object),
        "zip": np.array(["01000", None, "75001"], object),
    }
    path = tmp_path / "towns.geojson"
    pyogrio.raw.write(path, shapes, [*columns.values()], [*columns], crs=crs, geometry_type="Point")
    (table,) = read_file(path, ReadOptions(kind="points")).networks
    assert (list(table.labels), table.observations.metric) == (columns["Name"].tolist(), metric)
    order = ["x", "y"] if metric == "euclidean" else ["longitude", "latitude"]
    values = pd.DataFrame(table.observations.values, columns=table.columns)[order]
    assert values.to_numpy().tolist() == places.tolist()
    assert dict(table.attributes) == {"people": [0.5, 14, 2.1], "zip": ["01000", None, "75001"]}


@pytest.mark.parametrize("names", [("latitude", "longitude"), ("lat", "lon"), ("x", "y")])
def test_an_exported_tree_is_found_again_from_its_points(sqlite_cli, names):
    table = pd.DataFrame(np.random.default_rng(0).uniform(-80, 80, (12, 2)), columns=names)
    table.assign(kind=["a", "b"] * 6).rename(index="p{}".format).to_csv("first.csv")
    sqlite_cli("ingest", "first.csv", "--kind", "points", "--run")
    sqlite_cli("export", 1, "second.geojson")
    assert "left out 11 lines" in sqlite_cli("ingest", "second.geojson", "--run").stderr
    assert sqlite_cli.json("ties", 2) == sqlite_cli.json("ties", 1)
    assert [node["kind"] for node in sqlite_cli.json("nodes", 2)] == ["a", "b"] * 6


def test_labels_altitudes_and_nested_values(tmp_path):
    features = [
        point(1, 2, 30, name="twin", tags={"a": 1}, latitude=7) | {"id": "n1"},
        point(["3", "4.0"], kind="MultiPoint", name="twin") | {"id": "n2"},
    ]
    table = read(tmp_path, features, "places.json")
    assert (list(table.labels), table.observations.values.tolist()) == (
        ["n1", "n2"],
        [[2, 1], [4, 3]],
    )
    assert dict(table.attributes) == {
        "name": ["twin", "twin"],
        "tags": ['{"a": 1}', None],
        "attribute_latitude": [7, None],
        "altitude": [30, None],
    }


def test_a_graph_that_holds_geojson_as_a_value_stays_a_graph(tmp_path):
    nodes = [{"id": 1, "area": {"type": "FeatureCollection"}}, {"id": 2}]
    graph = {"nodes": nodes, "links": [{"source": 1, "target": 2}]}
    (tmp_path / "graph.json").write_text(json.dumps(graph))
    assert read_file(tmp_path / "graph.json").networks[0].format == "json"


def test_a_later_file_adds_its_points(tmp_path):
    read(tmp_path, [point(0, 0, name="a"), point(0, 1, name="b")])
    read(tmp_path, [point(0, 3, colour="red", name="c"), point(0, 1, name="b")], "more.geojson")
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        db.run_mst(db.ingest(tmp_path / "places.geojson"))
        db.update("places", tmp_path / "more.geojson")
        tree = db.tree("places")
    assert list(tree.labels) == ["a", "b", "c"]
    assert tree.weight == pytest.approx(np.radians([1, 2]) * 6371.0088)


@pytest.mark.parametrize("kind", [None, "points"])
@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([{"geometry": LINE}], "no points, only 1 line"),
        ([], "no points"),
        (7, 'no list of "features"'),
        ([{"geometry": LINE}, point(1, 2), {"geometry": None}], "feature 3: the coordinate"),
        ([point(1, 2), point("1", True)], "feature 2: the coordinate"),
        ([point([1, 2], [3, 4], kind="MultiPoint")], "holds 2 points"),
        ([point(48.9, 139.5)], "not swapped"),
        ([point(1, 2), point(3, 4), point(5, 99)], "feature 3: .* is not a latitude"),
    ],
)
def test_a_faulty_file_gets_one_error_with_or_without_its_kind(tmp_path, features, message, kind):
    with pytest.raises(mstdb.InputError, match=message):
        read(tmp_path, features, kind=kind)


def test_metres_under_the_name_of_degrees_are_read_only_on_request(tmp_path):
    features, crs = [point(907, 534), point(922, 574)], {"crs": {"name": "OGC:1.3:CRS84"}}
    with pytest.raises(mstdb.InputError, match=r"metric.*euclidean"):
        read(tmp_path, features, more=crs)
    table = read(tmp_path, features, more=crs, metric="euclidean")
    assert table.observations.values.tolist() == [[907, 534], [922, 574]]
