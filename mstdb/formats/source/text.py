"""A text file: its encoding, its lines, and errors that name a line."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from mstdb.errors import InputError, LimitError
from mstdb.formats.source.unpacking import Source
from mstdb.limits import MAX_UNPACKED_BYTES
from mstdb.option_names import option

PIECE_BYTES = 2**22
_MAX_PIECE_BYTES = 2**29
_XML_ENCODING = re.compile(rb"<\?xml[^>]{0,100}encoding=[\"'](?!(?i:utf))([\w.-]{1,40})")
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|\Z)")
# As in Windows itself, the five bytes that code page 1252 leaves out stand for themselves.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}


class NoTableError(InputError):
    """A text or a sheet is empty, or has a single column: a workbook's reader passes over it."""


class NoNetworkError(NoTableError):
    """A table holds something else than edges, such as nodes or prices."""


@dataclass(frozen=True)
class Text:
    """Valid UTF-8 without NUL. Positions are byte offsets: lines are counted only for a message.

    Of a text that is streamed, `data` is only the first piece, and `stream` yields all pieces.
    """

    name: str
    data: bytes
    notes: list[str] = field(default_factory=list)
    first_line: int = 1
    stream: Callable[[], Iterator["Text"]] | None = None
    size: Callable[[], int] | None = None  # about how many bytes `stream` yields

    def pieces(self) -> Iterator["Text"]:
        """Yield the whole text, in pieces of whole lines."""
        return self.stream() if self.stream else iter([self])

    def count_lines(self, start: int = 0, stop: int | None = None) -> int:
        """Count the ends of lines between two offsets."""
        unix = self.data.count(b"\n", start, stop)
        if self.data.find(b"\r", start, stop) < 0:
            return unix
        return unix + self.data.count(b"\r", start, stop) - self.data.count(b"\r\n", start, stop)

    def line_at(self, start: int) -> tuple[str, int]:
        """Return the line from `start` on, and where the next one starts."""
        match = _LINE.match(self.data, start)
        assert match
        return match[1].decode(), match.end()

    def lines(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, str, int]]:
        """Yield the start, the stripped text and the end of each line."""
        stop = len(self.data) if stop is None else stop
        while start < stop:
            line, end = self.line_at(start)
            yield start, line.strip(), end
            start = end

    def line(self, offset: int) -> str:
        """Name the line that holds `offset`."""
        return f"line {self.first_line + self.count_lines(0, offset)}"

    def where(self, offset: int) -> str:
        return f"{self.name}, {self.line(offset)}"

    def error(self, offset: int, cause: str, hint: str = "Fix the line.") -> InputError:
        return InputError(f"{self.where(offset)}: {cause}.\n{hint}")


def read_text(
    source: Source, encoding: str | None, streamed: bool = False, lines: range | None = None
) -> Text:
    """Decode a file. With `streamed`, a long one is decoded piece by piece, as it is asked for."""
    notes: list[str] = []
    if encoding := encoding or _own_encoding(source.head):
        notes.append(f"Read the text as {encoding}.")

    def pieces(chunks: Iterable[bytes]) -> Iterator[Text]:
        line = 1
        for data in chunks:
            piece = _checked(Text(source.origin, data, notes, line), encoding)
            line += piece.count_lines() if streamed else 0
            if (piece := _only_lines(piece, lines) if lines else piece).data or not streamed:
                yield piece

    def stream() -> Iterator[Text]:
        chunks = _recoded(source.origin, source.chunks(PIECE_BYTES), encoding)
        return pieces(_whole_lines(source.origin, chunks))

    if streamed:
        text, *more = list(islice(stream(), 2)) or [Text(source.origin, b"")]
        if more:
            return replace(text, stream=stream, size=source.size)
    else:
        (text,) = pieces([b"".join(_recoded(source.origin, [source.data], encoding))])
    if lines and not text.data.strip():
        raise InputError(f"{text.name} has nothing in those lines.\nChange {option('lines')}.")
    if not text.data or text.data.isspace():
        raise NoTableError(f"{text.name} is empty.\nCheck that this is the right file.")
    return text


def _only_lines(text: Text, lines: range) -> Text:
    first = max(lines.start, text.first_line)
    chosen = slice(first - text.first_line, max(0, lines.stop - text.first_line))
    return replace(text, data=b"".join(text.data.splitlines(True)[chosen]), first_line=first)


def _checked(text: Text, encoding: str | None) -> Text:
    """Return a piece as UTF-8 without marks around it. What is not UTF-8 is read as cp1252."""
    data = text.data
    if (offset := data.find(b"\0")) >= 0:
        raise text.error(
            offset,
            "there is a NUL byte, so the file is damaged or is neither text nor a known format",
            f"Save it as CSV, or pass {option('encoding')} if it is text.",
        )
    if not encoding and not _is_utf8(text):
        data = data.decode("latin-1").translate(_WINDOWS).encode()
        text.notes[:] = [
            "The text is not UTF-8, so it was read as Windows-1252. "
            f"If labels look wrong, pass {option('encoding')}."
        ]
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    return replace(text, data=data.removesuffix(b"\x1a"))  # DOS's end-of-file mark


def _whole_lines(origin: str, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Join chunks into pieces that end with a line, and if possible not within quotes."""
    data, total = b"", 0
    for chunk in chunks:
        data, total = data + chunk, total + len(chunk)
        if total > MAX_UNPACKED_BYTES or len(data) > _MAX_PIECE_BYTES:
            raise LimitError(f"{origin} or one of its lines is too long.\nSplit it.")
        if len(data) < PIECE_BYTES:
            continue
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
        n_quotes, cut = data.count(b'"', 0, end) if b'"' in data else 0, end
        while n_quotes % 2 and cut > len(data) - PIECE_BYTES // 2:
            start = data.rfind(b"\n", 0, data.rfind(b'"', 0, cut)) + 1
            n_quotes, cut = n_quotes - data.count(b'"', start, cut), start
        if end := cut if cut and not n_quotes % 2 else end:
            yield data[:end]
            data = data[end:]
    yield data


def _own_encoding(data: bytes) -> str | None:
    """Return the encoding that XML declares, or that a mark or the zeros of a wide one show."""
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError, ValueError):
            "a".encode(name := declared[1].decode())
            return name
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, rest, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > len(zeros) / 3 and rest.count(0) <= len(rest) / 20:
            return encoding
    return None


def _recoded(name: str, chunks: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    """Yield the chunks in UTF-8."""
    if encoding is None:
        yield from chunks
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for chunk in chain(chunks, [b""]):
        try:
            recoded = decoder.decode(chunk, not chunk).encode()
        except UnicodeError as error:
            before = chunk[: getattr(error, "start", 0)].decode(encoding, "replace")
            text = Text(name, before.encode(errors="replace"), first_line=line)
            hint = f"Pass the right {option('encoding')}, or fetch the file again if it is cut off."
            raise text.error(len(text.data), f"the text is not valid {encoding}", hint) from None
        line += recoded.count(b"\n")
        yield recoded


def _is_utf8(text: Text) -> bool:
    data = text.data
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        # A code page forms a valid sequence now and then; UTF-8 with a flaw does so mostly.
        lenient = data.decode(errors="replace")
        flawed = lenient.count("\ufffd")
        sound = len(lenient) - len(lenient.encode("ascii", "ignore")) - flawed
        if sound >= flawed:
            raise text.error(
                error.start,
                "the text is UTF-8 elsewhere, but not here",
                f"Fix the line, or pass {option('encoding')}.",
            ) from None
        return False
    return True
