"""What the readers noted about each graph. A note that many graphs share is said once."""

import re
from collections import defaultdict
from collections.abc import Sequence

from mstdb.feedback import level_of, log
from mstdb.output import printable

_NUMBER = re.compile(r"-?\d[\d,.]*(e[-+]?\d+)?")
_MOST_NAMED = 3


def tell(notes: dict[str, Sequence[str]]) -> None:
    """Log the notes, which are given by the name of their graph."""
    alike: defaultdict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, of_graph in notes.items():
        for note in dict.fromkeys(of_graph):
            alike[_NUMBER.sub("#", note)][note].append(printable(name))
    for variants in alike.values():
        listed = list(variants.items())
        shown = listed if len(listed) <= _MOST_NAMED else listed[:1]
        for note, names in shown:
            log.log(level_of(note), "%s: %s", _who(names, len(notes)), note)
        if others := [name for _, names in listed[len(shown) :] for name in names]:
            log.info("%s: The same, with other numbers.", _who(others, len(notes)))


def _who(names: Sequence[str], n_graphs: int) -> str:
    if len(names) == n_graphs > 1:
        return f"All {n_graphs:,} graphs" if n_graphs > 2 else "Both graphs"
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{len(names):,} graphs ({names[0]}, {names[1]} and others)"
