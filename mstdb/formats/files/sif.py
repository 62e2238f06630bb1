"""Cytoscape's simple interaction format: a node, a kind of interaction, and any partners."""

import numpy as np

from mstdb.errors import InputError
from mstdb.formats.cells.numerals import is_number, parse_weight
from mstdb.formats.cells.rows import split
from mstdb.formats.items import NO_WEIGHTS, Floats, Network
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.option_names import option


def read(text: Text, options: ReadOptions) -> list[Network]:
    separator = options.separator or ("\t" if b"\t" in text.data else WHITESPACE)
    ids: dict[str, int] = {}
    ends: list[int] = []
    interactions: list[str] = []
    starts: dict[str, int] = {}  # where each interaction first stands
    for start, line, _ in text.lines():
        if not (cells := list(filter(None, split(line, separator)))):
            continue
        if len(cells) == 2:
            raise text.error(start, "the interaction has no partner")
        source = ids.setdefault(cells[0], len(ids))
        for partner in cells[2:]:
            ends += (source, ids.setdefault(partner, len(ids)))
            interactions.append(cells[1])
            starts.setdefault(cells[1], start)
    sources, targets = np.array(ends[0::2], np.int32), np.array(ends[1::2], np.int32)
    notes: list[str] = []
    weight = _weights(text, interactions, starts, options, notes)
    return [Network(list(ids), sources, targets, weight, "sif", notes=tuple(notes))]


def _weights(
    text: Text,
    interactions: list[str],
    starts: dict[str, int],
    options: ReadOptions,
    notes: list[str],
) -> Floats:
    """Take the interactions as weights if they are numbers."""
    if str(options.weight).lower() not in ("none", "2", "interaction"):
        raise InputError(
            f"{text.name} is a SIF file, whose only values are its interactions.\n"
            f"Pass {option('weight', 'interaction')}, or leave {option('weight')} out."
        )
    numbers = set(filter(is_number, starts))
    if options.weight is None:
        are_signs = starts.keys() <= {"1", "+1", "-1", "0"}  # of activation and inhibition
        are_few = 2 * sum(map(numbers.__contains__, interactions)) < len(interactions)
        if options.unweighted or are_signs or are_few:
            notes += [] if options.unweighted else [NO_WEIGHTS]
            if numbers and are_signs and not options.unweighted:
                notes.append(
                    "Took the interactions 1 and -1 for signs. To use them as weights, "
                    f"pass {option('weight', 'interaction')}."
                )
            return np.ones(len(interactions))
    weights = {}
    for interaction, start in starts.items():
        try:
            weights[interaction] = parse_weight(interaction)
        except ValueError:
            raise text.error(
                start,
                f"the interactions serve as weights, but {shown(interaction)} is not a number",
                f"Fix the line, or pass {option('unweighted', True)}.",
            ) from None
    notes.append("Took the interactions, which are numbers, as weights.")
    return np.array([weights[interaction] for interaction in interactions], np.float64)
