"""Mend an edge list by conventions that show only in whole columns, in text and frames alike."""

import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from mstdb.feedback import counted
from mstdb.formats.items import Floats, Ids, Network
from mstdb.formats.quoting import shown
from mstdb.numbered import Numbered

_WHOLE = re.compile(r"-?(?:0|[1-9]\d*)(?:\.0+|,00?)?|\d(?:\.\d+)?e\+\d\d", re.ASCII)


def with_whole_ids(network: Network) -> Network:
    """Join "2.0" with "2" if all labels are whole numbers: a gap turns pandas' ids into floats."""
    labels = network.labels
    if isinstance(labels, Numbered) or not _WHOLE.fullmatch(labels[0]):
        return network
    if not (re.search("[.,]", "".join(labels)) and all(map(_WHOLE.fullmatch, labels))):
        return network
    values = [Decimal(label.replace(",", ".")) for label in labels]
    if len(set(values)) == len(labels) or any(value != int(value) for value in values):
        return network
    ids: dict[str, int] = {}
    new = np.array([ids.setdefault(str(int(value)), len(ids)) for value in values], np.int32)
    old = next(index for index, label in enumerate(labels) if label not in ids)
    note = f"Read ids like {shown(labels[old])} as whole numbers, since others are written so."
    return replace(
        network,
        labels=list(ids),
        source=new[network.source],
        target=new[network.target],
        notes=(*network.notes, note),
    )


def in_both_directions(forward: Network, backward: Network) -> Network:
    """Join the edges of pgRouting's "cost" and "reverse_cost", where a negative one is no edge.

    Without a negative "cost", nothing shows that convention, and "cost" alone is the weight.
    """
    if (ahead := forward.weight >= 0).all():
        note = f"Did not use {shown(backward.columns[2])}, since no cost is negative."
        return replace(forward, notes=(*forward.notes, note))
    ids = {label: node for node, label in enumerate(forward.labels)}
    new = np.array([ids.setdefault(label, len(ids)) for label in backward.labels], np.int32)
    source, target = new[backward.source], new[backward.target]
    there, again = (
        _as_keys(forward.source, forward.target, forward.weight),
        _as_keys(source, target, backward.weight),
    )
    # The same cost both ways is one edge, not a duplicate.
    back = (backward.weight >= 0) & ~np.isin(again, there)
    notes = [
        f"A negative {shown(forward.columns[2])} means no edge in that direction "
        f"({counted(int((~ahead).sum()), 'row')})."
    ]
    if back.any():
        notes.append(
            f"Also read {shown(backward.columns[2])}, as the weight from target to source, "
            f"in {counted(int(back.sum()), 'row')}."
        )
    return replace(
        forward,
        labels=list(ids),
        source=np.concatenate((forward.source[ahead], target[back])),
        target=np.concatenate((forward.target[ahead], source[back])),
        weight=np.concatenate((forward.weight[ahead], backward.weight[back])),
        notes=(*forward.notes, *notes),
    )


def _as_keys(source: Ids, target: Ids, weight: Floats) -> NDArray[np.void]:
    return np.column_stack((source, target, weight)).view("V24").ravel()
