"""Drive the store with random commands, beside a model made of dictionaries and NetworkX."""

import networkx as nx
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import mstdb

WEIGHTS = {
    "original": lambda graph, a, b: graph.edges[a, b]["weight"],
    "product": lambda graph, a, b: graph.degree[a] * graph.degree[b],
    "max": lambda graph, a, b: max(graph.degree[a], graph.degree[b]),
}
edge_lists = st.dictionaries(
    st.tuples(st.sampled_from("abc"), st.sampled_from("xy")), st.integers(-2, 3), min_size=1
)
sizes = st.sampled_from([3, 5])
sets = st.sampled_from(["read", "other", None])


def best_weight(graph, scheme, maximum):
    weighted = nx.Graph((a, b, {"weight": WEIGHTS[scheme](graph, a, b)}) for a, b in graph.edges)
    return (nx.maximum_spanning_tree if maximum else nx.minimum_spanning_tree)(weighted).size(
        "weight"
    )


class Machine(RuleBasedStateMachine):
    def __init__(self, new_address, folder):
        super().__init__()
        self.new_address, self.file = new_address, folder / "edges.txt"
        self.db = mstdb.connect(new_address())
        self.graphs, self.files, self.experiments = {}, {}, {}
        self.standalone, self.runs, self.ids = set(), set(), {}
        self.counted = {"s": set(), "t": set()}  # each sweep's own runs

    def teardown(self):
        self.db.close()

    def add(self, name, graph, experiment=None):
        self.graphs[name] = graph
        members = self.experiments.setdefault(experiment, set()) if experiment else self.standalone
        members.add(name)

    def remove(self, names):
        self.graphs = {name: graph for name, graph in self.graphs.items() if name not in names}
        self.runs = {run for run in self.runs if run[0] not in names}
        for members in (self.standalone, *self.experiments.values()):
            members -= names

    @initialize(data=st.data(), empty=st.booleans())
    def create(self, data, empty):
        """Chance alone seldom makes experiments share graphs, which is where deleting is hard."""
        self.db.upgrade()
        if not empty:
            for experiment in ("read", "other"):
                self.ingest("f", {("a", "x"): 1}, experiment)
            self.run(data, "original", False)
            self.sweep("s", 3, 2, "product", "summary")
            self.sweep("t", 3, 1, "max", "edges")

    @precondition(lambda self: self.files.keys() & self.graphs)
    @rule(data=st.data(), experiment=sets)
    def ingest_again(self, data, experiment):
        name = data.draw(st.sampled_from(sorted(self.files.keys() & self.graphs)))
        self.file.write_text(self.files[name])
        self.db.ingest(self.file, name, experiment=experiment)
        self.add(name, self.graphs[name], experiment)

    @rule(name=st.sampled_from("fg"), edges=edge_lists, experiment=sets)
    def ingest(self, name, edges, experiment):
        text = "".join(f"{a} {b} {weight}\n" for (a, b), weight in edges.items())
        self.file.write_text(text)
        if name in self.graphs and self.files[name] != text:
            with pytest.raises(mstdb.ConflictError):
                self.db.ingest(self.file, name, experiment=experiment)
            return
        self.db.ingest(self.file, name, experiment=experiment)
        self.files[name] = text
        self.add(name, nx.read_weighted_edgelist(self.file), experiment)

    @rule(size=sizes)
    def generate(self, size):
        self.add(self.db.generate("complete", size).name, nx.complete_graph(size))

    @precondition(lambda self: self.graphs)
    @rule(data=st.data(), scheme=st.sampled_from(list(WEIGHTS)), maximum=st.booleans())
    def run(self, data, scheme, maximum):
        name = data.draw(st.sampled_from(sorted(self.graphs)))
        if scheme == "original" and name not in self.files:
            scheme = "product"
        self.db.run_mst(name, scheme, maximum=maximum)
        if (run := (name, scheme, maximum)) not in self.runs:
            self.runs.add(run)
            for sweep, counted in self.counted.items():
                counted |= {run} if name in self.experiments.get(sweep, ()) else set()

    @rule(
        name=st.sampled_from("st"),
        size=sizes,
        samples=st.integers(1, 3),
        scheme=st.sampled_from(["product", "max"]),
        keep=st.sampled_from(["edges", "summary"]),
    )
    def sweep(self, name, size, samples, scheme, keep):
        self.db.sweep(name, size, samples, model="complete", weights=scheme, keep=keep)
        for suffix in ("", "-1", "-2")[:samples]:
            self.add(graph := f"complete-n{size}-seed0{suffix}", nx.complete_graph(size), name)
            self.runs.add((graph, scheme, False))
            self.counted[name].add((graph, scheme, False))

    @precondition(lambda self: self.runs)
    @rule(data=st.data())
    def delete_run(self, data):
        run = data.draw(st.sampled_from(sorted(self.runs)))
        self.db.delete(run=self.ids[run])
        self.runs.remove(run)

    @precondition(lambda self: self.graphs)
    @rule(data=st.data())
    def delete_graph(self, data):
        name = data.draw(st.sampled_from(sorted(self.graphs)))
        self.db.delete(graph=name)
        self.remove({name})

    @precondition(lambda self: self.experiments)
    @rule(data=st.data())
    def delete_experiment(self, data):
        name = data.draw(st.sampled_from(sorted(self.experiments)))
        self.db.delete(experiment=name)
        members = self.experiments.pop(name)
        self.remove(members.difference(self.standalone, *self.experiments.values()))
        if name in self.counted:
            own, self.counted[name] = self.counted[name], set()
            own = own.difference(*self.counted.values())
            self.runs -= {run for run in own if run[0] not in self.standalone}

    @precondition(lambda self: self.runs)
    @rule()
    def move_to_a_copy(self):
        self.db.copy(address := self.new_address())
        self.db.close()
        self.db = mstdb.connect(address)

    @invariant()
    def store_matches_the_model(self):
        sizes = {name: (len(graph), graph.size()) for name, graph in self.graphs.items()}
        assert {graph.name: (graph.n_nodes, graph.n_edges) for graph in self.db.graphs()} == sizes
        assert self.experiments == {
            found.name: {graph.name for graph in self.db.graphs(experiment=found.name)}
            for found in self.db.experiments()
        }
        stored = {(r.graph, r.scheme, r.objective == "maximum"): r for r in self.db.runs()}
        assert {key: run.tree_weight for key, run in stored.items()} == {
            (name, *request): best_weight(self.graphs[name], *request)
            for name, *request in self.runs
        }
        for sweep, counted in self.counted.items():
            counted &= self.runs
            if sweep in self.experiments:
                assert self.db.runs(experiment=sweep) == [
                    r for k, r in stored.items() if k in counted
                ]
        newest = self.ids.get("newest", 0)
        for key, run in stored.items():
            assert run.run_id == self.ids[key] if key in self.ids else run.run_id > newest
        self.ids = {key: run.run_id for key, run in stored.items()}
        self.ids["newest"] = max([newest, *self.ids.values()])
        assert self.db.verify().ok


@pytest.mark.timeout(3600)
def test_any_sequence_of_commands_matches_the_model(new_address, tmp_path, is_long):
    examples = 60 if is_long else 5
    run_state_machine_as_test(
        lambda: Machine(new_address, tmp_path),
        settings=settings(max_examples=examples, stateful_step_count=20),
    )
