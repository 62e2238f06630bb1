"""A text file in memory: its encoding, its lines, and errors that name a line."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from mstdb.errors import InputError
from mstdb.option_names import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|\Z)")
# As in Windows itself, the five bytes that code page 1252 leaves out stand for themselves.
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}


class NoTableError(InputError):
    """A text or a sheet is empty, or has a single column: a workbook's reader passes over it."""


class NoNetworkError(NoTableError):
    """A table holds something else than edges, such as nodes or prices."""


@dataclass(frozen=True)
class Text:
    """Valid UTF-8 without NUL. Places are byte offsets: lines are counted only for a message."""

    name: str
    data: bytes
    notes: tuple[str, ...] = ()
    is_sheet: bool = False  # cells of a spreadsheet, written out as CSV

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
        unix, mac, both = (self.data.count(end, 0, offset) for end in (b"\n", b"\r", b"\r\n"))
        return f"row {both + 1}" if self.is_sheet else f"line {unix + mac - both + 1}"

    def where(self, offset: int) -> str:
        return f"{self.name}, {self.line(offset)}"

    def error(self, offset: int, cause: str, hint: str = "Fix the line.") -> InputError:
        return InputError(f"{self.where(offset)}: {cause}.\n{hint}")


def decode(name: str, data: bytes, encoding: str | None) -> Text:
    """Read bytes in the given encoding, else as they mark themselves, as UTF-8, or as cp1252."""
    notes = []
    if encoding := encoding or _wide_encoding(data):
        data = _recoded(name, data, encoding)
        notes.append(f"Read the text as {encoding}.")
    elif b"\0" not in data and not _is_utf8(name, data):
        data = data.decode("latin-1").translate(_WINDOWS).encode()
        notes.append(
            "The text is not UTF-8, so it was read as Windows-1252. "
            f"If labels look wrong, pass {option('encoding')}."
        )
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    text = Text(name, data.removesuffix(b"\x1a"), tuple(notes))  # DOS's end-of-file mark
    if (offset := data.find(b"\0")) >= 0:
        raise text.error(
            offset,
            "there is a NUL byte, so the file is damaged or is neither text nor a known format",
            f"Save it as CSV, or pass {option('encoding')} if it is text.",
        )
    if not text.data or text.data.isspace():
        raise NoTableError(f"{name} is empty.\nCheck that this is the right file.")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, rest, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > len(zeros) / 3 and rest.count(0) <= len(rest) / 20:
            return encoding
    return None


def _recoded(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(encoding, "replace")
        text = Text(name, before.encode(errors="replace"))
        raise text.error(
            len(text.data),
            f"the text is not valid {encoding}",
            f"Pass the right {option('encoding')}, or fetch the file again if it was cut short.",
        ) from None


def _is_utf8(name: str, data: bytes) -> bool:
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        # A code page forms a valid sequence now and then; UTF-8 with a flaw does so mostly.
        lenient = data.decode(errors="replace")
        flawed = lenient.count("\ufffd")
        sound = len(lenient) - len(lenient.encode("ascii", "ignore")) - flawed
        if sound >= flawed:
            raise Text(name, data).error(
                error.start,
                "the text is UTF-8 elsewhere, but not here",
                f"Fix the line, or pass {option('encoding')}.",
            ) from None
        return False
    return True
