"""Character references such as `&#34;`, by which XML, GML and Pajek keep labels as text."""

import re
import sys
from html.entities import name2codepoint

_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|([A-Za-z][A-Za-z0-9]{1,8}));")
_NAMES = {**name2codepoint, "apos": ord("'")}


def escape(text: str, unsafe: re.Pattern[str]) -> str:
    return unsafe.sub(lambda match: f"&#{ord(match[0])};", text)


def unescape(text: str, names: bool = True) -> str:
    """Replace the character references in a text.

    Unlike `html.unescape`, give control characters back, and insist on the semicolon.
    """

    def character(match: re.Match[str]) -> str:
        if match[3]:
            code = _NAMES.get(match[3], 0) if names else 0
        else:
            code = int(match[1]) if match[1] else int(match[2], 16)
        return chr(code) if 0 < code <= sys.maxunicode else match[0]

    return _REFERENCE.sub(character, text) if "&" in text else text
