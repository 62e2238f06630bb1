"""Stream XML without expanding entities, and keep labels as text when writing it."""

import re
from collections.abc import Callable, Sequence
from xml.parsers import expat

from mstdb.attributes import Value, is_numeric
from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted, log, progress
from mstdb.formats.export import Export
from mstdb.formats.files.references import escape
from mstdb.formats.items import distinct_labels
from mstdb.formats.source.text import Text
from mstdb.limits import MAX_NESTING

# Both get the tags that lead to an element, its own last, without their namespace prefixes.
Opened = Callable[[list[str], dict[str, str], int], None]  # attributes and line
Closed = Callable[[list[str], str], None]  # the text before its first child

_MARKUP = re.compile('[&<>"\t\n\r\x85\u2028]')
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CHUNK = 2**22


def parse(text: Text, opened: Opened, closed: Closed) -> None:
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    path: list[str] = []
    content: list[str] = []  # the text since the last tag
    texts: list[str | None] = [None]  # for each open element, once a child has ended its text
    data = text.data.lstrip()
    blank_lines = text.data.count(b"\n", 0, len(text.data) - len(data))

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        if texts[-1] is None:
            texts[-1] = "".join(content)
        texts.append(None)
        content.clear()
        line = parser.CurrentLineNumber + blank_lines
        if len(path) > MAX_NESTING:
            raise LimitError(
                f"{text.name}, line {line}: elements are nested deeper than the limit of "
                f"{MAX_NESTING}.\nFlatten them."
            )
        opened(path, attributes, line)

    def end(tag: str) -> None:
        own = texts.pop()
        closed(path, "".join(content) if own is None else own)
        content.clear()
        path.pop()

    def refuse_entity(*_: object) -> None:
        raise InputError(
            f"{text.name}, line {parser.CurrentLineNumber + blank_lines}: the file has XML "
            "entities of its own, which are never expanded.\nWrite their text in their place."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = content.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        with progress(f"Reading {text.name}", len(data)) as advance:
            for offset in range(0, len(data), _CHUNK):
                parser.Parse(chunk := data[offset : offset + _CHUNK], False)
                advance(len(chunk))
            parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"{text.name}, line {error.lineno + blank_lines}: the XML is faulty: "
            f"{expat.ErrorString(error.code)}.\n"
            "Fix it, or fetch the file again if it was cut short."
        ) from None


def as_attribute(text: str) -> str:
    return escape(_spelled_out(text), _MARKUP)


def as_values(column: Sequence[Value]) -> list[str | None]:
    """Spell an attribute's values, with None for a gap."""
    if _FORBIDDEN.search("".join(value for value in column if isinstance(value, str))):
        log.warning("XML cannot hold control characters: spelled them out in an attribute.")
    return [None if value is None else as_attribute(str(value)) for value in column]


def node_values(export: Export, *built_in: str) -> dict[str, Sequence[Value]]:
    """Return the attributes to write. Gephi takes "Label" and "ID", in any case, for its own."""
    own = [name for name in (*export.attributes, *export.axes) if name.lower() in ("id", "label")]
    return export.node_values(*own, *built_in)


def type_of(column: Sequence[Value]) -> str:
    """Name a column's type as both GraphML and GEXF do."""
    if not is_numeric(column):
        return "string"
    whole = (isinstance(value, int) and abs(value) < 2**63 for value in column if value is not None)
    return "long" if all(whole) else "double"


def line_of(name: str) -> Callable[[int], str]:
    return lambda line: f"{name}, line {line}"


def as_attributes(labels: Sequence[str]) -> list[str]:
    """Escape labels, and keep them distinct where XML has no way to write a character."""
    safe = list(labels)
    if _FORBIDDEN.search("".join(safe)):
        safe = distinct_labels(list(map(_spelled_out, labels)), range(len(labels)), [])
        changed = sum(map(str.__ne__, safe, labels))
        log.warning(
            f"XML cannot hold control characters: spelled them out in {counted(changed, 'label')}."
        )
    return [escape(label, _MARKUP) for label in safe]


def _spelled_out(text: str) -> str:
    return _FORBIDDEN.sub(lambda match: ascii(match[0])[1:-1], text)
