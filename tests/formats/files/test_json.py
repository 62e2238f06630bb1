import json
import re

import networkx as nx
import pytest

from mstdb.errors import InputError
from tests.formats.oracle import edges, pairs, zipped

A_B = [{"name": "a"}, {"name": "b"}]
FORMS = {
    "D3, by place": {"nodes": A_B, "links": [{"source": 0, "target": 1, "value": 2}]},
    "D3, by place as text": {"nodes": A_B, "links": [{"source": "0", "target": 1.0, "value": 2}]},
    "D3, by name": {"nodes": A_B, "links": [{"source": "a", "target": "b", "value": "2"}]},
    "D3, by place beside ids": {
        "nodes": [{"id": "a"}, {"id": "b"}],
        "links": [{"source": 0, "target": 1, "value": 2}],
    },
    "D3, after a simulation": {
        "nodes": [{"id": "a", "index": 0}, {"id": "b", "index": 1}],
        "links": [{"source": {"id": "a"}, "target": {"id": "b"}, "value": 2, "index": 0}],
    },
    "ids that are numbers are no places": {
        "nodes": [{"id": 1, "name": "a"}, {"id": 0, "name": "b"}],
        "links": [{"source": 1, "target": 0, "weight": 2}],
    },
    "vis.js": {
        "nodes": [{"id": 7, "label": "a"}, {"id": 8, "label": "b"}],
        "edges": [{"from": 7, "to": "8", "value": 2}],
    },
    "Graphology": {
        "nodes": [{"key": "a"}, {"key": "b"}],
        "edges": [{"key": "e", "source": "a", "target": "b", "attributes": {"weight": 2}}],
    },
    "JSON Graph Format": {
        "graph": {
            "nodes": {"1": {"label": "a"}, "2": {"label": "b"}},
            "edges": [{"source": "1", "target": "2", "metadata": {"cost": 2}}],
        }
    },
    "Cytoscape.js": {
        "elements": [
            {"data": {"id": "a"}, "selected": False},
            {"data": {"id": "e", "source": "a", "target": "b", "weight": 2}},
            {"data": {"id": "b"}},
        ]
    },
    "a frame's records": [{"source": "a", "target": "b", "km": 2}],
}


@pytest.mark.parametrize("document", FORMS.values(), ids=FORMS)
def test_each_dialect_gives_the_same_edge(document, read):
    network = read(json.dumps(document))
    assert (network.labels, edges(network)) == (["a", "b"], [("a", "b", 2)])


@pytest.mark.parametrize("convert", [nx.node_link_data, nx.cytoscape_data])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_what_networkx_writes_is_read(convert, kind, read):
    graph = kind(nx.karate_club_graph())
    network = read(json.dumps(convert(graph)))
    expected = [(str(u), str(v), weight) for u, v, weight in graph.edges(data="weight")]
    assert pairs(edges(network)) == pairs(expected)
    assert network.attributes["club"] == [club for _, club in graph.nodes(data="club")]


def test_cytoscape_gives_names_ids_and_positions(read):
    nodes = [
        {"data": {"id": str(suid), "name": name}, "position": {"x": 1.5, "y": suid}}
        for suid, name in ((61, "a"), (62, "b"))
    ]
    edge = {"data": {"id": "63", "SUID": 63, "source": "61", "target": "62", "EdgeScore": 0.5}}
    network = read(zipped({"g.cyjs": json.dumps({"elements": {"nodes": nodes, "edges": [edge]}})}))
    assert edges(network) == [("a", "b", 0.5)]
    assert network.attributes == {"id": [61, 62], "x": [1.5, 1.5], "y": [61, 62]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"nodes": [],\n"links": [}', "line 2: the JSON is faulty"),
        ('{"type": "Catalogue", "features": []}', 'its keys are "type", "features"'),
        ("[[0, 1], [1, 0]]", "no list of edges"),
        ("[" * 100_000, "nested too deeply"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', 'at "0"'),
        ('{"nodes": [{}, {}], "links": [{"source": 0, "target": 2}]}', "edge 1: an edge ends"),
        ('{"nodes": [{"id": 1}, {"id": 1}], "links": []}', "node 2: a second node"),
        ('[{"source": 1, "target": 2, "weight": NaN}]', "not a finite number"),
    ],
    ids=lambda value: value[:40],
)
def test_faulty_json_is_refused(text, message, read):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)
