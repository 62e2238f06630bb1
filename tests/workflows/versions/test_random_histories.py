"""Random additions, replacements, removals and deletions of versions, beside a plain model.

The values are few, so ties, gaps and duplicates are the rule.
"""

import hashlib
import random
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, count

import pytest

import mstdb
from tests import plain
from tests.workflows.versions import plain_model as model

N_LOCI = 6


@dataclass
class Version:
    number: int
    labels: list
    rows: dict  # values by label, or weights by pair of labels
    clusters: dict  # by threshold, the number of each label


class Table:
    thresholds, maximum = (1, 2), False

    def __init__(self, kind, rng):
        self.kind, self.rng, self.serial = kind, rng, count()
        self.options = {"kind": "profiles"}
        if kind == "points":
            self.options = {"kind": "points", "metric": "manhattan"}

    def values(self, rows):
        """Return a row that is close to an older one."""
        row = list(self.rng.choice([*rows.values()] or [(2,) * N_LOCI]))
        for _ in range(self.rng.choice([0, 1, 1, 2, 3])):
            row[self.rng.randrange(1, N_LOCI)] = self.rng.randrange(4)
        return tuple(row)

    def new_rows(self, version, n):
        return {f"s{next(self.serial)}": self.values(version.rows) for _ in range(n)}

    def text(self, rows, shuffle):
        order = self.rng.sample(range(N_LOCI), N_LOCI) if shuffle else range(N_LOCI)

        def cell(value):
            is_hashed = self.kind == "hashes" and value
            return hashlib.sha1(b"%d" % value).hexdigest() if is_hashed else str(value)

        lines = [[label, *(cell(row[at]) for at in order)] for label, row in rows.items()]
        return "\n".join(map(",".join, [["id", *(f"L{at}" for at in order)], *lines]))

    def labels(self, rows):
        return list(rows)

    def without(self, rows, label):
        return {key: row for key, row in rows.items() if key != label}

    def edges(self, rows):
        def weigh(a, b):
            if self.kind == "points":
                return sum(abs(x - y) for x, y in zip(a, b, strict=True))
            return model.hamming(a, b)

        return [(a, b, weigh(rows[a], rows[b])) for a, b in combinations(rows, 2)]


class Network:
    thresholds, maximum, options = (2, 3), True, {}

    def __init__(self, kind, rng):
        self.rng, self.serial = rng, count()

    def values(self, rows):
        return self.rng.randrange(4)

    def new_rows(self, version, n):
        labels, rows = [*version.labels, *(f"s{next(self.serial)}" for _ in range(n + 1))], {}
        for _ in range(2 * n):
            pair = tuple(sorted(self.rng.sample(labels, 2)))
            rows[pair] = version.rows.get(pair, self.values(rows))
        return rows

    def text(self, rows, shuffle):
        flipped = (pair[::-1] if shuffle and sum(map(len, pair)) % 2 else pair for pair in rows)
        lines = [f"{a},{b},{w}" for (a, b), w in zip(flipped, rows.values(), strict=True)]
        return "\n".join(["source,target,weight", *lines])

    def without(self, rows, label):
        return {pair: weight for pair, weight in rows.items() if label not in pair}

    def edges(self, rows):
        return [(*pair, weight) for pair, weight in rows.items()]


class History:
    """Does each step to the database and to the model."""

    def __init__(self, db, data, file):
        self.db, self.data, self.rng, self.file = db, data, data.rng, file
        rows = data.new_rows(Version(0, [], {}, {}), 8)
        db.ingest_and_run(self.written(rows, False), "g", maximum=data.maximum, **data.options)
        db.run_mst("g", maximum=not data.maximum)
        db.track(1, data.thresholds)
        self.versions, self.highest = [], dict.fromkeys(data.thresholds, 0)
        self.last, self.changes, self.seen = 0, {}, Counter()
        self.add_version(self.file_labels(), rows)

    def written(self, rows, shuffle=True):
        self.file.write_text(self.data.text(rows, shuffle))
        return self.file

    def file_labels(self):
        lines = [line.split(",") for line in self.file.read_text().splitlines()[1:]]
        n_ends = 2 if isinstance(self.data, Network) else 1
        return list(dict.fromkeys(label for line in lines for label in line[:n_ends]))

    def add_version(self, labels, rows):
        self.last += 1
        edges, clusters = self.data.edges(rows), {}
        for at in self.data.thresholds:
            old = self.versions[-1].clusters[at] if self.versions else {}
            parts = model.true_clusters(labels, edges, at, self.data.maximum)
            clusters[at] = model.renumbered(old, parts, labels, self.highest[at])
            self.highest[at] = max(self.highest[at], *clusters[at].values())
            self.changes[self.last, at] = model.changes(old, clusters[at])
            self.seen.update(change[1] for change in self.changes[self.last, at])
        self.versions.append(Version(self.last, labels, rows, clusters))

    def update(self):
        rng, now = self.rng, self.versions[-1]
        whole = rng.random() < 0.2
        given = self.data.new_rows(now, rng.randrange(4))
        for key in rng.sample(list(now.rows), min(len(now.rows), rng.randrange(4))):
            given[key] = now.rows[key] if rng.random() < 0.5 else self.data.values(now.rows)
        remove = rng.sample(now.labels, rng.randrange(3) if len(now.labels) > 6 else 0)
        rows = now.rows | given
        for label in remove:
            rows, given = (self.data.without(part, label) for part in (rows, given))
        if whole := whole and len(rows) > 4:
            given, remove = dict(rng.sample(list(rows.items()), len(rows))), []
            rows = {key: given[key] for key in [*now.rows, *given] if key in given}
        if not (given or remove):
            return
        file = self.written(given) if given else None
        arrived = self.file_labels() if given else []
        kept = [x for x in now.labels if x not in remove and (x in arrived or not whole)]
        labels = list(dict.fromkeys([*kept, *arrived]))
        asked = {"remove": remove, "whole": whole}
        if not whole and any(now.rows.get(key, row) != row for key, row in given.items()):
            with pytest.raises(mstdb.ConflictError, match="replace"):
                self.db.update("g", file, **asked)
            asked["replace"] = True
        foretold = self.db.update("g", file, dry_run=True, **asked)
        done = self.db.update("g", file, **asked)
        assert (foretold.changes, foretold.tree_weight) == (done.changes, done.tree_weight)
        assert done.is_new_version == ((labels, rows) != (now.labels, now.rows))
        assert (done.added, done.removed, done.replaced) == (
            len(rows.keys() - now.rows.keys()),
            len(now.rows.keys() - rows.keys()),
            sum(now.rows.get(key, row) != row for key, row in rows.items()),
        )
        if done.is_new_version:
            self.add_version(labels, rows)
            assert done.changes == self.db.changes("g")
            fresh = f"fresh-{self.last}"
            file = self.written(rows, False)
            (run,) = self.db.ingest_and_run(
                file, fresh, maximum=self.data.maximum, **self.data.options
            )
            assert model.stored_tree(self.db, run) == model.stored_tree(self.db, "g")
            self.db.delete(graph=fresh)

    def delete_version(self):
        if len(self.versions) > 1:
            gone = self.versions.pop(self.rng.choice([-1, self.rng.randrange(len(self.versions))]))
            self.db.delete(graph=f"g@{gone.number}")
            newest = self.versions[-1].number
            self.seen["undo" if gone.number > newest else "older"] += 1
            self.changes = {key: rows for key, rows in self.changes.items() if key[0] <= newest}

    def check(self, address):
        db, now = self.db, self.versions[-1]
        names = [f"g@{version.number}" for version in self.versions[:-1]]
        assert [graph.name for graph in db.graphs(all=True)] == [*names, "g"]
        for version in (now, self.rng.choice(self.versions)):
            runs = db.runs(graph=f"g@{version.number}")
            assert len(runs) == 2 and list(db.tree(runs[0]).labels) == version.labels
            for run in runs:
                expected = model.kruskal(self.data.edges(version.rows), run.objective == "maximum")
                assert model.stored_tree(db, run) == expected
        stored = plain.sql(
            address, "SELECT graph_version, threshold, label, cluster FROM node_clusters"
        )
        assert set(stored) == {
            (version.number, at, *pair)
            for version in self.versions
            for at, numbers in version.clusters.items()
            for pair in numbers.items()
        }
        columns = "graph_version, threshold, cluster, change, other, size, previous_size"
        assert set(plain.sql(address, f"SELECT {columns} FROM cluster_changes")) == {
            (*key, *row) for key, rows in self.changes.items() for row in rows
        }
        stored = plain.sql(
            address, "SELECT threshold, cluster, current_cluster FROM cluster_numbers"
        )
        assert set(stored) == {
            (at, number, self.current(at, number))
            for at, highest in self.highest.items()
            for number in range(1, highest + 1)
        }

    def current(self, threshold, number):
        for (_, at), rows in sorted(self.changes.items()):
            for cluster, change, other, *_ in rows:
                if (at, cluster, change) == (threshold, number, "merged"):
                    return self.current(threshold, other)
        return number if number in self.versions[-1].clusters[threshold].values() else None


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("kind", ["numbers", "hashes", "points", "edges"])
def test_every_version_has_the_tree_and_numbers_of_the_plain_model(
    kind, new_address, tmp_path, is_long
):
    seen = Counter()
    for seed in range(12 if is_long else 1):
        address = new_address()
        data = (Network if kind == "edges" else Table)(kind, random.Random(f"{kind}{seed}"))
        with mstdb.connect(address) as db:
            history = History(db, data, tmp_path / "rows.csv")
            for step in range(40 if is_long else 12 if plain.is_postgres(address) else 24):
                history.delete_version() if step % 4 == 3 else history.update()
                history.check(address)
            assert db.verify().problems == ()
            seen += history.seen
            db.delete(graph="g")
        left = {name for name, rows in plain.dump(address).items() if rows}
        assert left == {"last_ids", "mstdb_version", "weight_bins"}
    if is_long:
        assert seen.keys() >= {"new", "grew", "shrank", "merged", "split", "ended", "undo", "older"}
