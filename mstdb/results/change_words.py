"""Sentences that say what an update changed, for the terminal and the report."""

from collections import Counter
from collections.abc import Sequence

from mstdb.feedback import all_of, counted
from mstdb.limits import POOR_FROM
from mstdb.results.versions import ClusterChange, Update

_SINGLES = {"new": "new", "split": "split off", "ended": "removed"}


def update_in_words(done: Update, dry_run: bool) -> str:
    """Return the counts of an update, and the tree's new weight."""
    names = ("added", "replaced", "removed", "unchanged", "skipped")
    counts = ", ".join(f"{getattr(done, name):,} {name}" for name in names if getattr(done, name))
    if not done.is_new_version:
        return (
            f'No node, edge or value changes{f" ({counts})" if counts else ""}, so "{done.graph}" '
            f"stays at version {done.graph_version}."
        )
    has, weighs = ("would have", "would weigh") if dry_run else ("has", "weighs")
    words = f'Version {done.graph_version} of "{done.graph}" {has} {counted(done.n_nodes, "node")}.'
    if counts:
        words += f" Rows: {counts}."
    if done.tree_weight is not None:
        before = done.previous_tree_weight
        words += f" The tree {weighs} {done.tree_weight:,.10g}"
        words += "." if before is None else f", and weighed {before:,.10g} before."
    return words


def changes_in_words(changes: Sequence[ClusterChange], most: int, listing: str) -> list[str]:
    """Return sentences on the changes at one threshold, in their order. Only count single nodes.

    Merges with one cause share a sentence. After `most` sentences, only the merges that a lab must
    not miss follow, and a pointer to the command `listing`.
    """
    groups: dict[object, list[ClusterChange]] = {}
    for change in changes:
        if not _is_single(change):
            key = (change.other, change.cause) if change.change == "merged" else change.cluster
            groups.setdefault(key, []).append(change)
    told = [g for at, g in enumerate(groups.values()) if at < most or any(map(_is_notable, g))]
    lines = [_merges(group) if group[0].change == "merged" else _change(group[0]) for group in told]
    if untold := sum(map(len, groups.values())) - sum(map(len, told)):
        lines.append(f"{counted(untold, 'smaller cluster')} changed too. {listing} lists them all.")
    if singles := Counter(change.change for change in changes if _is_single(change)):
        parts = [f"{singles[key]:,} {words}" for key, words in _SINGLES.items() if key in singles]
        lines.append(f"Single nodes: {', '.join(parts)}.")
    return lines


def _is_single(change: ClusterChange) -> bool:
    """Say whether a change concerns one node alone. A merge never does."""
    return max(change.size, change.previous_size) == 1 and change.change != "merged"


def _is_notable(change: ClusterChange) -> bool:
    """Say whether a merge retires a cluster of several nodes, or has a poor sample as its cause."""
    is_doubtful = (change.cause_missing or 0) > POOR_FROM
    return change.change == "merged" and (change.previous_size > 1 or is_doubtful)


def _change(change: ClusterChange) -> str:
    """Return a sentence such as "Cluster 5 grew from 12 to 15 nodes."."""
    size, before = counted(change.size, "node"), counted(change.previous_size, "node")
    sizes = f"from {change.previous_size:,} to {size}"
    what = {
        "new": f"is new, with {size}",
        "split": f"split from cluster {change.other}, with {size}",
        "ended": f"ended: its {before} {'is' if change.previous_size == 1 else 'are'} gone",
        "grew": f"grew {sizes}",
        "shrank": f"shrank {sizes}",
    }[change.change]
    if change.change == "grew" and change.size <= change.previous_size:
        what = f"gained some nodes and lost others, and went {sizes}"
    return f"Cluster {_number_and_name(change)} {what}."


def _merges(merges: Sequence[ClusterChange]) -> str:
    """Return one sentence on the clusters that one node merged into the same cluster."""
    first = merges[0]
    named = [m for m in merges if m.previous_size > 1 or m.cluster_name or len(merges) == 1]
    parts = [f"{_number_and_name(m)} ({counted(m.previous_size, 'node')})" for m in named]
    words = f"Cluster{'s' * (len(named) > 1)} " if named else ""
    if n_singles := len(merges) - len(named):
        parts.append(counted(n_singles, "single node"))
    words += all_of(parts)
    words += f" merged into cluster {first.other}"
    if first.cause is not None:
        words += f', through "{first.cause}"'
    if first.cause_missing is not None:
        words += f", which lacks {first.cause_missing:.1%} of its calls"
    return f"{words}."


def _number_and_name(change: ClusterChange) -> str:
    return (
        f'{change.cluster} "{change.cluster_name}"' if change.cluster_name else f"{change.cluster}"
    )
