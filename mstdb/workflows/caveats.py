"""What a reader should know before quoting a result: what was pooled, ties, and a missing α."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from mstdb.engine.scheme_names import parse_scheme
from mstdb.feedback import counted, log
from mstdb.option_names import command, option
from mstdb.output import printable
from mstdb.results import Alpha, Group, Run
from mstdb.results.presentation import Results
from mstdb.results.stored import is_of_table
from mstdb.store import catalogue, overview, statistics
from mstdb.store.connection import Store, Transaction
from mstdb.store.records import FILE_MODEL
from mstdb.store.selection import Selection
from mstdb.store.study_rows import any_overlap, window_places

_MOST_NOTES = 3  # of each kind
_MOST_NAMED = 3
_MOST_RUNS_EXAMINED = 8
_WEIGHTS_SAMPLED = 1000
_MANY_CHANGED = 0.05  # of a tree's edges, which is enough to change its paths
_MOST_EDGES_SOLVED = 100_000  # in all the runs; this takes some hundredths of a second
# The chance that two of a tree's edges weigh the same, from which ties are counted, or presumed.
_SOME_REPEATS, _MANY_REPEATS = 0.01, 0.1

Pooled = TypeVar("Pooled", bound=Group)


def pooled(
    store: Store, selection: Selection, ask: Callable[[Transaction, Selection], list[Pooled]]
) -> Results[Pooled]:
    """Return the groups that `ask` finds, and log what their reader should know."""
    with store.reading() as transaction:
        groups = ask(transaction, selection)
        notes = _pooling_notes(transaction, selection, groups)
        notes += overlap_notes(transaction, selection, groups)
        runs = []
        if isinstance(groups[0], Alpha):
            notes += alpha_notes(
                overview.first_runs(transaction, selection, _MOST_NOTES, alpha=None)
            )
        elif any(group.model == FILE_MODEL for group in groups):
            ingested = {"model": FILE_MODEL, "ties": "id"}
            runs = overview.first_runs(transaction, selection, _MOST_RUNS_EXAMINED, **ingested)
    for note in notes + tie_notes(store, runs):
        log.warning("%s", note)
    return Results(groups)


def tell_of_runs(store: Store, runs: Sequence[Run]) -> None:
    """Log why a network has no α, and where ties decide much of a tree.

    Under reachability, one core is the weight of many pairs. Ties are no news there.
    """
    of_networks = [run for run in runs if not is_of_table(run)]
    cored = {name for name in {run.scheme for run in runs} if parse_scheme(name).uses_cores}
    plain = [run for run in runs if run.scheme not in cored]
    for note in alpha_notes(of_networks) + tie_notes(store, plain):
        log.warning("%s", note)


def is_mixed(group: Group, selection: Selection) -> bool:
    """Tell whether a group pools ingested graphs that no experiment holds together."""
    return group.model == FILE_MODEL and group.graph is None and selection.experiment is None


def _pooling_notes(
    transaction: Transaction, selection: Selection, groups: Sequence[Group]
) -> list[str]:
    """Name the graphs that share a row only by their size."""
    mixed = {group.n_nodes: group for group in groups if is_mixed(group, selection)}
    notes = []
    for group in list(mixed.values())[:_MOST_NOTES]:
        names = statistics.graph_names(transaction, selection, group)
        notes.append(
            f"Pooled {listed(names)}, since each has {group.n_nodes:,} nodes. If they are "
            f"unrelated, ask for one at a time, as with {option('graph', names[0])}."
        )
    if rest := len(mixed) - len(notes):
        notes[-1] += f" Graphs were also pooled at {counted(rest, 'other size')}."
    return notes


def overlap_notes(
    transaction: Transaction, selection: Selection, groups: Sequence[Group]
) -> list[str]:
    """Say so if the runs that were pooled are on windows that share data."""
    if not any(group.model == FILE_MODEL and group.graph is None for group in groups):
        return []
    windows = window_places(transaction, selection.experiment)
    ids = catalogue.selected_graph_ids(transaction, selection, also_without_runs=False)
    if not any_overlap(map(windows.get, ids)):
        return []
    return [
        "Some of the graphs are windows that overlap, so their trees are not independent. "
        "Standard errors over them are too small, and a test of fit can mislead."
    ]


def listed(names: Sequence[str]) -> str:
    """Return '"a" and "b"', or '"a", "b", "c" and 7 more', for two names or more."""
    words = [f'"{printable(name)}"' for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        words.append(f"{len(names) - _MOST_NAMED:,} more")
    return f"{', '.join(words[:-1])} and {words[-1]}"


def why_no_alpha(run: Run) -> str:
    """Return the reason for a run without α, as a clause."""
    if run.graph_weight is None:
        return "the graph has too many pairs of nodes to add up their weights"
    if run.n_edges == 0:
        return "the graph has no edges"
    if run.graph_weight == 0:
        return "the graph's weights add up to zero"
    return "some weights are negative, so the tree's weight is not a share of the graph's"


def alpha_notes(runs: Sequence[Run]) -> list[str]:
    """Give each reason for a missing α once, with the first run to which it applies."""
    first: dict[str, Run] = {}
    for run in runs:
        if run.alpha is None:
            first.setdefault(why_no_alpha(run), run)
    return [f"{_subject(run)} has no α: {reason}." for reason, run in first.items()]


def tie_notes(store: Store, runs: Sequence[Run]) -> list[str]:
    """Say where the order of a file decides much of its tree. Only a few runs are examined."""
    exposed = [
        run
        for run in runs
        if run.model == FILE_MODEL and run.ties == "id" and run.n_edges > run.n_tree_edges
    ]
    notes, room = [], _MOST_EDGES_SOLVED
    for run in exposed[:_MOST_RUNS_EXAMINED]:
        with store.reading() as transaction:
            repeats = _chance_of_equal(statistics.tree_weights(transaction, run, _WEIGHTS_SAMPLED))
        if repeats < _SOME_REPEATS:
            continue
        if run.n_edges <= room:
            room -= run.n_edges
            changed = _changed_in_reverse(store, run)
            if changed >= _MANY_CHANGED * run.n_tree_edges:
                change = f"change {changed:,} of the tree's {run.n_tree_edges:,} edges"
                notes.append(_tie_note(run, change))
        elif repeats >= _MANY_REPEATS and run.n_edges >= (1 + 2 * _MANY_CHANGED) * run.n_tree_edges:
            notes.append(_tie_note(run, "probably change much of the tree"))
        if len(notes) == _MOST_NOTES:
            break
    return notes


def _tie_note(run: Run, change: str) -> str:
    return (
        f"{_subject(run)} has many ties: the same input in reverse order would {change}. This "
        "affects its degrees and paths, but not its weight or its clusters at a threshold. "
        f"{command('ties', run.run_id)} lists the tied edges, and {option('ties', 'random')} gives "
        "another tree that is just as good."
    )


def _chance_of_equal(weights: Sequence[float]) -> float:
    pairs = len(weights) * (len(weights) - 1)
    return sum(n * (n - 1) for n in Counter(weights).values()) / pairs if pairs else 0.0


def _changed_in_reverse(store: Store, run: Run) -> int:
    """Count the tree's edges that are lost if ties go to the last edge. This loads no Numba."""
    import numpy as np

    from mstdb.engine.shortcuts.small import small_forest
    from mstdb.workflows.loading import load_run

    loaded = load_run(store, run.run_id, labels=False)
    reverse = np.arange(run.n_edges, dtype=np.int32)[::-1]
    other = small_forest(loaded.topology.keep(reverse), loaded.weight[reverse], loaded.maximum)
    return int(np.count_nonzero(~loaded.in_tree[reverse[other]]))


def _subject(run: Run) -> str:
    return f'Run {run.run_id} ("{printable(run.graph)}", {run.scheme} weights)'
