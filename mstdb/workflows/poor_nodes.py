"""Nodes that lack many of their values: leave them out, or warn of them."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.subtables import missing_shares, take_rows
from mstdb.errors import InputError
from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.items import Table
from mstdb.limits import POOR_FROM
from mstdb.numbered import Numbered
from mstdb.option_names import command, option
from mstdb.store.records import NewGraph, NewRun
from mstdb.store.selection import split_version

_MOST_NAMED, _EXAMPLES = 1000, 3


def without_poor(table: Table, max_missing: float | None, fewest: int = 2) -> Table:
    """Return the table without the nodes that lack more than this share of their values."""
    kind = KINDS[table.observations.kind]
    if max_missing is None or not (kind.has_calls or kind.has_windows):
        return table
    is_poor = missing_shares(table.observations) > max_missing
    if not is_poor.any():
        return table
    kept = np.flatnonzero(~is_poor)
    poor = [table.labels[node] for node in np.flatnonzero(is_poor).tolist()]
    if len(kept) < fewest:
        raise InputError(
            f"Of {counted(len(is_poor), kind.node)}, {len(is_poor) - len(kept):,} lack more than "
            f"{100 * max_missing:g}% of their values, so too few are left.\n"
            f"Pass a larger {option('max_missing')}."
        )
    rows = kept.tolist()
    return replace(
        table,
        labels=[table.labels[row] for row in rows] if table.has_labels else Numbered(kept),
        observations=take_rows(table.observations, kept),
        attributes={name: [cells[row] for row in rows] for name, cells in table.attributes.items()},
        notes=(*table.notes, left_out_note(kind.name, poor, max_missing)),
    )


def left_out_note(kind: str, labels: Sequence[str], max_missing: float) -> str:
    return (
        f"Left out {counted(len(labels), KINDS[kind].node)} with more than {100 * max_missing:g}% "
        f"of the values missing: {shown_list(labels, _MOST_NAMED)}."
    )


def poor_node_warnings(
    graph: NewGraph,
    table: Observations,
    label_of: Callable[[int], str],
    runs: Sequence[NewRun],
) -> list[str]:
    """Return a warning if samples lack many calls, unless the user has set a limit for that."""
    limit = json.loads(graph.source_options or "{}") | json.loads(graph.reading or "{}").get(
        "options", {}
    )
    kind = KINDS[table.kind]
    if not kind.has_calls or "max_missing" in limit:
        return []
    shares = missing_shares(table)
    if not (is_poor := shares > POOR_FROM).any():
        return []
    # Where gaps are the rule, as in alignments of distant species, advise to lose the worst tenth.
    usual = np.ceil(100 * np.quantile(shares, 0.9)) / 100
    advised = float(usual) if is_poor.mean() > 0.5 else POOR_FROM
    rows = "such rows" if advised == POOR_FROM else "the worst rows"
    poor = np.flatnonzero(is_poor).tolist()
    lack, they = ("lacks", "It holds") if len(poor) == 1 else ("lack", "They hold")
    held = ""
    if runs and (tree := runs[0].tree):
        n_held = np.count_nonzero(is_poor[tree.forest.source] | is_poor[tree.forest.target])
        held = f" {they} {n_held:,} of the tree's {counted(len(tree.weight), 'edge')}."
    examples = shown_list(map(label_of, poor), _EXAMPLES)
    updating = command("update", split_version(graph.name)[0], max_missing=advised)
    return [
        f"Warning: In {shown(graph.name)}, {counted(len(poor), kind.node)} {lack} over "
        f"{POOR_FROM:.0%} of the calls: {examples}.{held} A {kind.node} "
        "with few calls seems close to all others, and can join unrelated clusters. "
        f"To leave {rows} of a file out, pass {option('max_missing', advised)}. To remove "
        f"the stored ones, run {updating}."
    ]
