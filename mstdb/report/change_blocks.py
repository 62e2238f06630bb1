"""The part of a report that says what the last update changed."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from mstdb.attributes import Attributes, is_numeric
from mstdb.feedback import counted
from mstdb.figures.numbers import number
from mstdb.figures.tree.drawing import scene_figure
from mstdb.figures.tree.scene import DrawOptions
from mstdb.option_names import command
from mstdb.report import page
from mstdb.report.page import Html
from mstdb.results import ClusterChange, Graph, Run
from mstdb.results.change_words import changes_in_words
from mstdb.results.groupings import cluster_table_in_words
from mstdb.store import catalogue, histories, tracked_clusters
from mstdb.store.attribute_rows import node_attributes, node_dates
from mstdb.store.connection import Store
from mstdb.workflows.cluster_summaries import summarise
from mstdb.workflows.drawing import cluster_scenes
from mstdb.workflows.loading import LoadedTree, load_graph, load_tree, read_labels
from mstdb.workflows.requests import default_schemes
from mstdb.workflows.versions.nearest import Reach, nearest
from mstdb.workflows.versions.tracking import largest_first, tracked_cuts

_MOST_GRAPHS = 3
_MOST_NEW_NODES = 200
_NEIGHBOURS = 3
_MOST_CLUSTERS = 100  # at each threshold
_MOST_PICTURES = 40  # at each threshold, for the largest clusters
_MOST_NODES_DRAWN = 2000
_MOST_NODES_AS_VECTORS = 100
_MOST_ATTRIBUTES = 4


def change_blocks(store: Store, runs: Sequence[Run]) -> Iterator[Html]:
    """Yield the new nodes and the changed clusters of the first few graphs that were updated."""
    updated = list(dict.fromkeys(run.graph_id for run in runs if run.graph_version > 1))
    with store.reading() as transaction:
        graphs = catalogue.graphs_with_ids(transaction, updated[:_MOST_GRAPHS])
    for graph in graphs:
        yield from _of_version(store, graph)
    if others := len(updated) - len(graphs):
        yield page.paragraph(f"{counted(others, 'other graph')} had updates too.")


def _of_version(store: Store, graph: Graph) -> Iterator[Html]:
    with store.reading() as transaction:
        new = histories.new_nodes(transaction, graph).tolist()
        older = [v for v in catalogue.versions(transaction, graph) if v.graph_id < graph.graph_id]
        run_id = tracked_clusters.tracked_run(transaction, graph.graph_id)
        changes = tracked_clusters.changes(transaction, graph, graph.graph_version - 1)
    before = f" Version {older[-1].graph_version} had {older[-1].n_nodes:,}." if older else ""
    yield page.paragraph(
        f"Version {graph.graph_version} of “{graph.base_name}” was stored on "
        f"{graph.created_at[:10]}. It added or replaced {counted(len(new), 'node')}, and has "
        f"{graph.n_nodes:,} in all.{before}"
    )
    loaded = None if run_id is None else load_tree(store, run_id)
    if new:
        yield _new_nodes(store, graph, new, loaded)
    if loaded is None:
        return
    if not changes:
        yield page.paragraph("No tracked cluster changed.")
    for threshold, group in groupby(largest_first(changes), lambda change: change.threshold):
        yield from _clusters(store, loaded, threshold, list(group))


def _new_nodes(store: Store, graph: Graph, new: list[int], loaded: LoadedTree | None) -> Html:
    labels, scheme = read_labels(store, graph), default_schemes(graph)[0]
    shown, everyone = new[:_MOST_NEW_NODES], np.ones(graph.n_nodes, np.bool_)
    found = nearest(load_graph(store, graph, [scheme]), scheme, shown, everyone, Reach(_NEIGHBOURS))
    near: dict[int, list[str]] = {node: [] for node in shown}
    for query, node, weight in found:
        near[query].append(f"{labels[node]} ({number(weight)})")
    cuts = tracked_cuts(store, loaded) if loaded else {}
    rows = (
        [labels[node], ", ".join(near[node]), *(str(cut.cluster[node]) for cut in cuts.values())]
        for node in shown
    )
    note = ""
    if len(shown) < len(new):
        note = f"These are the first {len(shown)}. {command('near', graph.name, new=True)} has all."
    columns = ["Node", "Nearest nodes (distance)", *(f"Cluster at {at:g}" for at in cuts)]
    return page.table("New nodes", columns, rows, names=2, note=note)


def _clusters(
    store: Store, loaded: LoadedTree, threshold: float, changes: Sequence[ClusterChange]
) -> Iterator[Html]:
    """Yield the changes at one threshold, then a summary and a picture of each such cluster."""
    lines = changes_in_words(changes, _MOST_CLUSTERS, command("changes", loaded.graph.name))
    yield page.points(f"Clusters at {threshold:g}", lines)
    living = [change.cluster for change in changes if change.size > 1][:_MOST_CLUSTERS]
    if not living:
        return
    cut = tracked_cuts(store, loaded)[threshold]
    by, color = _telling_attributes(store, loaded.graph)
    chosen = np.where(np.isin(cut.cluster, living), cut.cluster, 0)
    table = summarise(store, loaded, {threshold: chosen}, {threshold: cut.names}, by)
    columns = cluster_table_in_words(table)
    del columns["threshold"], columns["first_node"]
    figures = [key for key in ("size", "largest_distance", "smallest_weight") if key in columns]
    keys = [key for key in columns if key not in figures] + figures
    titles = [key if key in by else key.replace("_", " ").capitalize() for key in keys]
    rows = ([_cell(columns[key][row]) for key in keys] for row in range(len(table.cluster)))
    heading = f"The clusters at {threshold:g} that changed"
    yield page.table(heading, titles, rows, names=len(keys) - len(figures))
    sizes = dict(zip(table.cluster, table.size, strict=True))
    drawn = [n for n, size in sizes.items() if size <= _MOST_NODES_DRAWN][:_MOST_PICTURES]
    options = DrawOptions(threshold=threshold, color=color, title="", width=130)
    pictures = []
    for cluster, scene in zip(drawn, cluster_scenes(store, loaded, drawn, options), strict=True):
        name = f" “{cut.names[cluster]}”" if cluster in cut.names else ""
        caption = f"Cluster {cluster}{name} at {threshold:g}: {counted(sizes[cluster], 'node')}."
        kind = "svg" if sizes[cluster] <= _MOST_NODES_AS_VECTORS else "png"
        pictures.append(page.picture(scene_figure(scene), caption, kind))
    yield page.gallery(pictures)
    if len(drawn) < len(sizes):
        drawing = command("draw", loaded.graph.name, "FILE", threshold=threshold, cluster="N")
        yield page.paragraph(
            f"{len(drawn)} of these {len(sizes)} are drawn. For others: {drawing}."
        )


def _telling_attributes(store: Store, graph: Graph) -> tuple[list[str], str | None]:
    """Return the first few attributes that hold dates or shared words, and one to colour by."""
    with store.reading() as transaction:
        attributes = node_attributes(transaction, graph)
        dated = [name for name in attributes if node_dates(transaction, graph, name)]
    shared = [name for name in _shared_words(attributes) if name not in dated]
    return [*dated[:1], *shared][:_MOST_ATTRIBUTES], next(iter(shared), None)


def _shared_words(attributes: Attributes) -> Iterator[str]:
    """Yield the text attributes that most nodes have, and that vary without being ids."""
    for name, column in attributes.items():
        values = [value for value in column if value is not None]
        is_common = 2 * len(values) > len(column)
        if is_common and not is_numeric(values) and 1 < len(set(values)) <= len(values) // 2:
            yield name


def _cell(value: object) -> str:
    return "" if value is None else number(value) if isinstance(value, float) else str(value)
