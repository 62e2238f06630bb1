"""Trees and lasting numbers, written down plainly and with no mstdb code."""

from collections import Counter

import networkx as nx


def kruskal(edges, maximum=False):
    """Return the tree of (a, b, weight) edges. Among equal weights the earlier edge wins."""
    sets, tree = nx.utils.UnionFind(), set()
    for a, b, weight in sorted(edges, key=lambda edge: -edge[2] if maximum else edge[2]):
        if sets[a] != sets[b]:
            sets.union(a, b)
            tree.add((frozenset((a, b)), weight))
    return tree


def hamming(a, b):
    shared = [(x, y) for x, y in zip(a, b, strict=True) if x and y]
    return sum(x != y for x, y in shared) if shared else None


def stored_tree(db, run):
    tree = db.tree(run)
    columns = tree.source.tolist(), tree.target.tolist(), tree.weight.tolist()
    return {
        (frozenset((tree.labels[a], tree.labels[b])), w) for a, b, w in zip(*columns, strict=True)
    }


def true_clusters(labels, edges, threshold, maximum=False):
    """Return lists of labels, by falling size and then by first node."""
    graph = nx.Graph((a, b) for a, b, w in edges if (w >= threshold if maximum else w <= threshold))
    graph.add_nodes_from(labels)
    found = [sorted(part, key=labels.index) for part in nx.connected_components(graph)]
    return sorted(found, key=lambda part: (-len(part), labels.index(part[0])))


def renumbered(old, clusters, labels, highest):
    """Return each label's number, given the old ones."""
    shared = Counter((old[x], at) for at, part in enumerate(clusters) for x in part if x in old)
    numbers = {}
    for number, at in sorted(
        shared, key=lambda pair: (-shared[pair], pair[0], labels.index(clusters[pair[1]][0]))
    ):
        if at not in numbers and number not in numbers.values():
            numbers[at] = number
    for at in range(len(clusters)):
        if at not in numbers:
            numbers[at] = highest = highest + 1
    return {label: numbers[at] for at, part in enumerate(clusters) for label in part}


def changes(old, new):
    """Return (cluster, change, other, size, previous size) for each number that changed."""

    def most(numbers):
        counts = Counter(numbers)
        return min(counts, key=lambda number: (-counts[number], number), default=None)

    found = set()
    for number in {*old.values(), *new.values()}:
        before, after = ({x for x in side if side[x] == number} for side in (old, new))
        came_from = most(old[x] for x in after - before if x in old)
        went_to = most(new[x] for x in before - after if x in new)
        if not before:
            change = ("split" if came_from else "new", came_from)
        elif not after:
            change = ("merged" if went_to else "ended", went_to)
        elif before != after:
            change = ("grew", came_from) if after - before else ("shrank", went_to)
        else:
            continue
        found.add((number, *change, len(after), len(before)))
    return found
