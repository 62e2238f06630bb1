"""Sentences that say what an update changed, for the terminal and the report."""

from collections.abc import Mapping

from mstdb.feedback import counted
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


def is_single(change: ClusterChange) -> bool:
    """Say whether a change concerns one node alone. A merge never does."""
    return max(change.size, change.previous_size) == 1 and change.change != "merged"


def is_notable_merge(change: ClusterChange) -> bool:
    """Say whether a merge retires a cluster of several nodes, or has a poor sample as its cause."""
    is_doubtful = (change.cause_missing or 0) > POOR_FROM
    return change.change == "merged" and (change.previous_size > 1 or is_doubtful)


def change_in_words(change: ClusterChange) -> str:
    """Return one change as a sentence, such as "Cluster 5 grew from 12 to 15 nodes."."""
    name = f' "{change.cluster_name}"' if change.cluster_name else ""
    size, before = counted(change.size, "node"), counted(change.previous_size, "node")
    sizes = f"from {change.previous_size:,} to {size}"
    what = {
        "new": f"is new, with {size}",
        "split": f"split from cluster {change.other}, with {size}",
        "merged": f"({before}) merged into cluster {change.other}",
        "ended": f"ended: its {before} {'is' if change.previous_size == 1 else 'are'} gone",
        "grew": f"grew {sizes}",
        "shrank": f"shrank {sizes}",
    }[change.change]
    if change.change == "grew" and change.size <= change.previous_size:
        what = f"gained some nodes and lost others, and went {sizes}"
    if change.cause is not None:
        what += f', through "{change.cause}"'
    if change.cause_missing is not None:
        what += f", which lacks {change.cause_missing:.1%} of its calls"
    return f"Cluster {change.cluster}{name} {what}."


def singles_in_words(counts: Mapping[str, int]) -> str:
    """Return the counts of single nodes by their change, as one sentence."""
    parts = [f"{counts[key]:,} {words}" for key, words in _SINGLES.items() if key in counts]
    return f"Single nodes: {', '.join(parts)}."
