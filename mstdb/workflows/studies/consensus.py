"""`consensus`: the edges that many trees share, and the tree that sums them up."""

from collections.abc import Sequence
from dataclasses import replace

from mstdb.analysis.studies.edge_shares import EdgeTally
from mstdb.attributes import Attributes, Value, uniform
from mstdb.engine.topology import Topology
from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.limits import count_jobs
from mstdb.option_names import command, option
from mstdb.results import Run
from mstdb.results.many_trees import Consensus
from mstdb.store import catalogue
from mstdb.store.attribute_rows import node_attribute_names, node_attributes
from mstdb.store.connection import Store
from mstdb.store.records import ORIGINAL, Request
from mstdb.store.saving import save_graphs
from mstdb.store.selection import Selection, check_name
from mstdb.workflows.ingest.prepared_graphs import from_edges
from mstdb.workflows.loading import load_labels, tree_edges
from mstdb.workflows.solving import WholeGraph
from mstdb.workflows.studies.measuring import in_batches
from mstdb.workflows.studies.selected import Member, Study, listed, load_study

SOURCE_FORMAT = "consensus"  # marks a stored graph of shares


def consensus(store: Store, selection: Selection, name: str | None, jobs: int | None) -> Consensus:
    if name is not None:
        check_name("graph", name)
        store.check_writable()
    study = load_study(store, selection)
    if not (selection.graphs or selection.runs):  # an earlier consensus is not one more subject
        study = study.only(member.graph.source_format != SOURCE_FORMAT for member in study.members)
    found, notes = consensus_of(store, study, jobs)
    for note in notes:
        log.warning("%s", note)
    return found if name is None else replace(found, run=_save(store, study, found, name))


def consensus_of(store: Store, study: Study, jobs: int | None) -> tuple[Consensus, list[str]]:
    """Return the shares, and what a reader must know about them."""
    if len(study.members) < 2:
        raise InputError(
            f"A consensus needs two trees or more.\nSelect more runs. {command('runs')} lists them."
        )

    def load(batch: Sequence[Member]) -> list[tuple[Sequence[str], Topology]]:
        with store.reading() as transaction:
            return [
                (load_labels(transaction, m.graph), tree_edges(transaction, m.run, m.graph).forest)
                for m in batch
            ]

    tally, jobs = EdgeTally(), count_jobs(jobs)
    if all(run.has_rows for run in study.runs):  # threads help to solve again, but not to read
        jobs = 1
    for labels, forest in in_batches("Reading trees", load, study.members, jobs):
        tally.add(labels, forest)
    trees = tally.trees_by_node()
    if trees.max() < 2:
        raise InputError(
            "No two of the selected trees share a node, so they have no consensus.\n"
            "Nodes are matched by label: give a node the same label in every graph."
        )
    notes = []
    if partial := int((trees < len(study.members)).sum()):
        notes.append(
            f"The trees are on different nodes: {len(trees) - partial:,} of {len(trees):,} are "
            "in every tree. An edge's share counts only the trees that have both of its ends."
        )
    kinds = dict.fromkeys(f"{run.objective} {run.scheme}" for run in study.runs)
    if len(kinds) > 1:
        notes.append(
            f"The consensus mixes kinds of tree ({listed(kinds, 4)}). "
            f"To keep to one, use {option('weights')} or {option('run')}."
        )
    elif twice := study.counted_unevenly():
        notes.append(
            f"{twice}, so one graph counts more than once in the shares. "
            f"To choose one run for each graph, use {option('run')}."
        )
    if len({member.graph.graph_id for member in study.members if member.is_generated}) > 1:
        notes.append(
            "The nodes of generated graphs have only numbers. They are matched by number, "
            "although each sample is a different network."
        )
    return tally.consensus(), notes


def _save(store: Store, study: Study, found: Consensus, name: str) -> Run:
    """Store the graph of shares together with its maximum tree."""
    edges = found.source, found.target, found.share
    entry = from_edges(
        name, len(found.labels), found.labels, edges, "min", source_format=SOURCE_FORMAT
    )
    assert entry.topology is not None
    request = Request(ORIGINAL, weight_seed=None, maximum=True, tie_seed=None)
    run = WholeGraph(entry.graph, entry.topology, found.share).solve(request)
    attributes = _agreed_attributes(store, study, found.labels)
    with store.writing() as transaction:
        entry = replace(entry, runs=[run], node_attributes=attributes)
        _, (run_id,) = save_graphs(transaction, [entry])
        return catalogue.run(transaction, run_id)


def _agreed_attributes(store: Store, study: Study, labels: Sequence[str]) -> Attributes:
    """Return the node attributes on which no two graphs disagree, such as a stock's sector."""
    values: dict[str, dict[str, Value]] = {}
    disputed: set[str] = set()
    with store.reading() as transaction:
        for graph in dict.fromkeys(m.graph for m in study.members if not m.is_generated):
            if names := set(node_attribute_names(transaction, graph.graph_id)) - disputed:
                own = load_labels(transaction, graph)
                for name, column in node_attributes(transaction, graph, names).items():
                    known = values.setdefault(name, {})
                    for label, value in zip(own, column, strict=True):
                        if value is not None and known.setdefault(label, value) != value:
                            disputed.add(name)
    agreed = (name for name in values if name not in disputed)
    return {name: uniform(map(values[name].get, labels)) for name in agreed}
