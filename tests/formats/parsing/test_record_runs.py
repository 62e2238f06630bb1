"""The quick path for runs of like records is held to the plain parsers."""

import random

import networkx as nx
import pytest

from mstdb.errors import InputError
from mstdb.formats.files import record_runs
from tests.formats.oracle import edges, pairs, saved

WRITERS = {"graphml": nx.write_graphml, "gexf": nx.write_gexf, "gml": nx.write_gml}
# Each is put at some place of a sound file.
INSERTS = [
    *("<!--", "-->", "<![CDATA[", "]]>", "&amp;", "&#10;", "<graph>", "</node>", "<node id='q'>"),
    *('"', "'", "#", "[", "]", " ", "\n", "\r\n", "\t", "\x01", "é", "\u00a0", "x", "1", "e9", "."),
    *(" weight 7 ", ' label "z" ', ' weight="7" ', '<data key="d1">4</data>', " graph [ "),
]


def some_graph(rng):
    graph = nx.gnm_random_graph(24, 40, seed=rng.randrange(1000))
    graph = nx.relabel_nodes(graph, lambda node: f"R&D {node}" if node % 11 == 0 else f"v {node}")
    for node in graph:
        graph.nodes[node].update(size=rng.randrange(9), town=rng.choice(["Ely", "Aix", "007"]))
    for *_, values in graph.edges(data=True):
        values.update(weight=rng.random(), **({"note": "odd"} if rng.random() < 0.05 else {}))
    return graph


@pytest.fixture
def both_ways(read_all, monkeypatch):
    """Return what each path gives, and whether the quick one got through."""
    plain_builder, used = record_runs.GraphBuilder, []
    monkeypatch.setattr(record_runs, "MIN_RUN", 2)
    monkeypatch.setattr(record_runs, "GraphBuilder", lambda *a: used.append(1) or plain_builder(*a))

    def outcome(content, format, min_bytes, options):
        monkeypatch.setattr(record_runs, "MIN_BYTES", min_bytes)
        try:
            networks = read_all(content, format=format, **options)
        except InputError as error:
            return str(error)
        return [(n.labels, edges(n), repr(n.attributes), n.notes) for n in networks]

    def both_ways(content, format, **options):
        used.clear()
        quick, got_through = outcome(content, format, 0, options), not used
        return quick, outcome(content, format, 2**40, options), got_through

    return both_ways


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("edges_for_arrow", [0, 1000])
def test_a_regular_file_takes_the_quick_path(format, edges_for_arrow, both_ways, monkeypatch):
    monkeypatch.setattr(record_runs, "MIN_EDGES_FOR_ARROW", edges_for_arrow)
    graph = some_graph(random.Random(0))
    quick, plain, got_through = both_ways(saved(lambda file: WRITERS[format](graph, file)), format)
    assert got_through
    assert quick == plain
    assert pairs(quick[0][1]) == pairs(graph.edges(data="weight"))


@pytest.mark.parametrize("format", WRITERS)
def test_an_altered_file_reads_as_the_plain_parser_reads_it(format, both_ways, monkeypatch):
    monkeypatch.setattr(record_runs, "MIN_EDGES_FOR_ARROW", 0)
    rng, n_quick, n_sound = random.Random(format), 0, 0
    sound = saved(lambda file: WRITERS[format](some_graph(rng), file)).decode()
    for _ in range(50):
        text = sound
        for _ in range(rng.choice([1, 1, 2])):
            place = rng.randrange(len(text))
            if rng.random() < 0.5:  # inside a value, where more is allowed
                place = text.find("Ely", place) + rng.randrange(4)
            text = text[:place] + rng.choice(INSERTS) + text[place + rng.choice([0, 0, 1]) :]
        quick, plain, got_through = both_ways(text, format, skip_invalid=rng.random() < 0.3)
        assert quick == plain, text
        n_quick += got_through
        n_sound += not isinstance(plain, str)
    assert n_quick > n_sound / 2 > 5


EDGES = "".join(f'<edge source="a" target="b" weight="{weight}"/>' for weight in range(5))


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("graphml", f"<graphml><graph><!-- {EDGES} --> {EDGES}</graph></graphml>"),
        ("graphml", f"<graphml><graph><data>{EDGES}</data>{EDGES}</graph></graphml>"),
        ("graphml", f"<graphml><graph><desc><![CDATA[{EDGES}]]></desc>{EDGES}</graph></graphml>"),
        ("gml", "graph [ # " + "edge [ source 1 target 2 ]\n" * 6 + "]"),
        ("gml", "graph [ x" + "edge [ source 1 target 2 ]\n" * 6 + "]"),
    ],
)
def test_records_that_are_no_edges_stay_out(format, text, both_ways):
    quick, plain, _ = both_ways(text, format)
    assert quick == plain
    assert len(quick[0][1]) == 5
