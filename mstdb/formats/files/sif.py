"""Cytoscape's simple interaction format: a node, a kind of interaction, and any partners."""

import numpy as np

from mstdb.feedback import shown
from mstdb.formats.cells.numerals import is_number, parse_weight
from mstdb.formats.cells.rows import split
from mstdb.formats.items import NO_WEIGHTS, Network
from mstdb.formats.options import WHITESPACE, ReadOptions, not_among
from mstdb.formats.source.text import Text
from mstdb.option_names import option


def read(text: Text, options: ReadOptions) -> list[Network]:
    if str(options.weight).lower() not in ("none", "2", "interaction"):
        raise not_among(text.name, "column", options.weight, "weight", ["interaction"])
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
    network = Network(list(ids), sources, targets, np.ones(len(sources)), "sif")
    if options.unweighted:
        return [network]
    numbers = set(filter(is_number, starts))
    if options.weight is None and numbers and starts.keys() <= {"1", "+1", "-1", "0"}:
        hint = f"To use them as weights, pass {option('weight', 'interaction')}."
        return [network.noted(NO_WEIGHTS, f"Took the interactions 1 and -1 for signs. {hint}")]
    are_few = 2 * sum(map(numbers.__contains__, interactions)) < len(interactions)
    if options.weight is None and (are_few or not interactions):
        return [network.noted(NO_WEIGHTS)]
    weights = {}
    for interaction, start in starts.items():
        try:
            weights[interaction] = parse_weight(interaction)
        except ValueError:
            cause = f"the interactions serve as weights, but {shown(interaction)} is not a number"
            hint = f"Fix the line, or pass {option('unweighted', True)}."
            raise text.error(start, cause, hint) from None
    weight = np.array([weights[interaction] for interaction in interactions], np.float64)
    return [network.noted("Took the interactions, which are numbers, as weights.", weight=weight)]
