"""The stable clusters of a run's tree, for `clusters` and `draw`."""

import numpy as np

from mstdb.analysis.tree.stable_clusters import StableClusters, stable_clusters
from mstdb.engine.parameters import whole_number
from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.option_names import option
from mstdb.output import StrPath
from mstdb.workflows.loading import LoadedTree


def stable_clusters_of(
    loaded: LoadedTree, min_size: int, plot: StrPath | None = None
) -> StableClusters:
    """Return the tree's stable clusters, and draw their condensed tree to the file `plot`."""
    min_size = whole_number(min_size, option("min_size"), least=1)
    if min_size == 1:
        raise InputError(
            "Stable clusters need a smallest size, of 2 or more nodes.\n"
            f"Give the fewest nodes that count as a cluster, such as {option('min_size', 10)}."
        )
    weight = loaded.edges.weight
    if loaded.maximum or (weight < 0).any():
        fault = "is a maximum tree" if loaded.maximum else "has negative weights"
        raise InputError(
            f"Stable clusters need a minimum tree of distances, and run {loaded.run.run_id} "
            f"{fault}.\nMake such a run, or cut this one with {option('threshold')}."
        )
    order = np.argsort(weight).astype(np.int32)  # no tie rule affects these clusters
    found = stable_clusters(loaded.forest.keep(order), weight[order], min_size)
    if not len(found.stability):
        log.warning(
            "There is no stable cluster, so every node is noise: the tree never splits into two "
            "parts of %s or more nodes.",
            f"{min_size:,}",
        )
    if plot is not None:
        from mstdb.figures.figure_files import save
        from mstdb.figures.tree.condensed_tree import condensed_figure

        save(condensed_figure(found, min_size, loaded.title), plot)
    return found
