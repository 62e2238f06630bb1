"""The colours that a user chooses for values, as in `--colors Ireland=#009a44,Wales=red`."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from matplotlib.colors import is_color_like, to_hex

from mstdb.attributes import Value
from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.option_names import option
from mstdb.output import printable

# A value may hold commas, as "Korea, South" does. A colour holds none.
_PAIR = re.compile(r"(.+?)=([^=,]*)(?:,|$)", re.DOTALL)


def parse_colours(text: str) -> dict[str, str]:
    """Return the pairs of a text such as "Ireland=#009a44,Wales=red"."""
    if not text or _PAIR.sub("", text).strip():
        raise InputError(
            f'Cannot read the colours "{printable(text)}".\n'
            f"Give values and colours, as in {option('colors', 'Ireland=green,Wales=#c33')}."
        )
    return {value.strip(): colour.strip() for value, colour in _PAIR.findall(text)}


def chosen_colours(
    wishes: Mapping[Any, str] | None, meanings: Mapping[str, Sequence[Value]], title: str
) -> dict[Value, str]:
    """Return the user's colours as "#rrggbb", by value. `meanings` gives the values for a text.

    A text that means nothing gets only a warning: a lab's fixed list may name next week's country.
    """
    chosen = {}
    for wished, colour in (wishes or {}).items():
        text = str(wished)
        if not is_color_like(colour) or str(colour).lower() == "none":
            raise InputError(
                printable(f'"{colour}", for "{text}", is not a colour.')
                + '\nGive a code such as "#009a44", or a name such as "green".'
            )
        if text not in meanings:
            lowered = {other.lower(): other for other in meanings}
            close = get_close_matches(text.lower(), lowered, n=1, cutoff=0.75)
            hint = f' Did you mean "{lowered[close[0]]}"?' if close else ""
            words = f'No node has the {title} "{text}", so its colour is not used.{hint}'
            log.warning("%s", printable(words))
        for value in meanings.get(text, ()):
            chosen[value] = to_hex(colour)
    return chosen
