"""Newick, for writing only. Every node is a tip, since that is where viewers look for samples."""

import re
from collections.abc import Iterator

import numpy as np

from mstdb.analysis.tree.forest import root_forest
from mstdb.engine.topology import Topology
from mstdb.errors import InputError
from mstdb.feedback import counted, log
from mstdb.formats.export import Export, without_controls
from mstdb.option_names import option
from mstdb.output import printable

_PLAIN = re.compile(r"[A-Za-z0-9.|/+-]+")  # not "_", which outside quotes stands for a space


def write(export: Export) -> Iterator[str]:
    """Yield a line for each tree, rooted at its centre.

    A node with children becomes a fork, and a tip at distance 0 from it.
    """
    if export.in_tree is not None:
        raise InputError(
            "Newick holds only trees, and not a whole graph.\n"
            f"Leave out {option('whole_graph', True)}, or choose another format."
        )
    n = len(export.labels)
    forest = root_forest(Topology(n, export.source, export.target))
    names = list(map(_quoted, without_controls(export.labels, printable, "Newick")))
    weights, edges = export.weight.tolist(), forest.parent_edge.tolist()
    children: list[list[int]] = [[] for _ in range(n)]
    for node, parent in enumerate(forest.parent.tolist()):
        if node != parent:
            children[parent].append(node)
    roots = np.flatnonzero(forest.parent_edge < 0).tolist()
    if len(roots) > 1:
        log.info(f"Wrote {counted(len(roots), 'tree')}, one on each line.")
    for root in roots:
        waiting: list[int | str] = [";\n", root]
        while waiting:
            if isinstance(item := waiting.pop(), str):
                yield item
                continue
            length = "" if item == root else f":{weights[edges[item]]!r}"
            if children[item] or item == root:
                yield f"({names[item]}:0"
                waiting.append(f"){length}")
                for child in reversed(children[item]):
                    waiting += (child, ",")
            else:
                yield names[item] + length


def _quoted(label: str) -> str:
    return label if _PLAIN.fullmatch(label) else "'" + label.replace("'", "''") + "'"
