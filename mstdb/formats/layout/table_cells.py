"""Cut delimited text into the columns of a table."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mstdb.errors import InputError
from mstdb.feedback import counted, progress
from mstdb.formats.cells import arrow
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.rows import PADDING, Dialect, Row, read_rows
from mstdb.formats.cells.text_column import TextColumn
from mstdb.formats.kinds.edge_rows import spans
from mstdb.formats.layout.header_row import Head, find_head
from mstdb.formats.layout.roles import is_amount, is_formula_error
from mstdb.formats.layout.sample import SEPARATOR_NAMES, take_sample
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import option

_BYTES_PER_BYTE = 12  # a short cell needs an offset and a float, in two copies


def text_cells(text: Text, options: ReadOptions, format: str = "text") -> Cells:
    check_memory(_BYTES_PER_BYTE * len(text.data), text.name)
    if options.earlier and options.header is None:
        options = replace(options, header=options.earlier.has_header)
    sample = take_sample(text, options)
    head = find_head(text, sample, options)
    body = _Body(text, sample.dialect, head, options)
    flat = body.read()
    n_rows = len(flat) // head.width
    if not n_rows:
        raise InputError(
            f"{text.name} has no row of values{' below its header' if head.names else ''}.\n"
            f"Check the file, and see {option('header', False)} and {option('separator')}."
        )
    by_column = flat.take(arrow.from_numpy(np.arange(len(flat)).reshape(n_rows, -1).T.ravel()))
    mark = sample.dialect.separator
    separated = "" if text.is_sheet else f" separated by {SEPARATOR_NAMES.get(mark, shown(mark))},"
    notes = [*text.notes, f"Read a table{separated} with {'a' if head.names else 'no'} header."]
    if head.titles:
        title = " ".join(filter(None, head.titles[0].cells))
        notes.append(f"Skipped {counted(len(head.titles), 'title row')}, from {shown(title)}.")
    for noun, rows in body.skipped.items():
        notes.append(f"Skipped {counted(len(rows), noun)}, first {text.line(rows[0])}.")
    return Cells(
        text.name,
        format,
        head.names,
        [TextColumn(by_column.slice(index * n_rows, n_rows)) for index in range(head.width)],
        n_rows,
        body.row_name,
        tuple(notes),
        len(body.skipped.get("invalid row", ())),
        decimal=options.decimal,
        separator=mark,
    )


@dataclass
class _Body:
    """The rows below the header: a block at once where that is plain, else row by row."""

    text: Text
    dialect: Dialect
    head: Head
    options: ReadOptions
    skipped: dict[str, list[int]] = field(default_factory=dict)  # where rows start, by their kind

    def read(self) -> arrow.Array:
        """Return all cells, row after row."""
        data, done = self.text.data, self.head.start
        blocks = [arrow.from_strings([])]
        with progress(f"Reading {self.text.name}", len(data)) as advance:
            for start, stop in spans(data, done, len(data)):
                block = self._plain_block(data[start:stop]) if start == done else None
                if block is None:
                    cells = []
                    for row in read_rows(self.text, self.dialect, done, stop):
                        done = row.end  # a quoted cell can reach into the next block
                        if (reason := self._why_skipped(row)) is None:
                            cells += self._fitted(row)
                        elif reason:
                            self.skipped.setdefault(reason, []).append(row.start)
                    block = arrow.from_strings(cells)
                blocks.append(block)
                done = max(done, stop)
                advance(stop - start)
        return pa.concat_arrays(blocks)

    def row_name(self, index: int) -> str:
        rows = read_rows(self.text, self.dialect, self.head.start)
        kept = (row for row in rows if self._why_skipped(row) is None)
        return self.text.line(next(islice(kept, index, None)).start)

    def _fitted(self, row: Row) -> list[str]:
        return row.cells[: self.head.width] + [""] * (self.head.width - len(row.cells))

    def _why_skipped(self, row: Row) -> str | None:
        """Return None for a row of the table, "" for a blank one, or else what the row is."""
        names, width = self.head.names, self.head.width
        if not any(row.cells):
            return ""
        if row.cells == names and not row.cells[0].isdigit():
            return "repeated header"
        needed = self.head.needed if self.options.kind else 1
        fits = needed <= len(row.cells) and row.width <= width
        if row.marked:
            first = row.cells[0]
            is_label = names and not (
                first[1:2] in " #" or (is_amount(first[1:]) and self._numeric())
            )
            return None if fits and (is_formula_error(first) or is_label) else "comment"
        if row.width == 1 < width and row.cells[0].count(" ") > 2 and self._is_at_end(row):
            return "footnote"
        if fits and not row.broken:
            return None
        if self.options.skip_invalid:
            return "invalid row"
        raise self.text.error(
            row.start,
            "a quote is never closed"
            if row.broken
            else f"the row has {counted(len(row.cells), 'cell')} where {width:,} are expected",
            f"Fix the line, or pass {option('skip_invalid', True)} to leave such rows out.",
        )

    def _numeric(self) -> bool:
        """Say whether the first row starts with a number, so that "#1.5" is a row put aside."""
        rows = read_rows(self.text, self.dialect, self.head.start)
        return is_amount(next(rows).cells[0])

    def _is_at_end(self, row: Row) -> bool:
        rest = islice(read_rows(self.text, self.dialect, row.end), 20)
        return all(other.width <= 1 for other in rest)

    def _plain_block(self, data: bytes) -> arrow.Array | None:
        """Cut a block whose rows are all whole, and whose quotes hide no separator."""
        mark, quote = self.dialect.separator, self.dialect.quote
        spaced = mark == WHITESPACE
        if spaced and (b"#" in data or not data.isascii()):
            return None
        data = data.replace(b"\r\n", b"\n").rstrip(b"\n")
        if b"\r" in data or b"\x0b" in data or b"\x0c" in data:
            return None
        lines = pc.split_pattern(arrow.from_bytes([data]), "\n").values
        if quote.encode() in data:
            code = r" \t" if spaced else rf"\x{ord(mark):02x}"
            inner = rf"[^{quote}{code}{PADDING}]"
            cell = rf"(?:{quote}{inner}(?:[^{quote}{code}]*{inner})?{quote}|[^{quote}{code}]*)"
            if not pc.all(pc.match_substring_regex(lines, rf"^{cell}(?:[{code}]{cell})*$")).as_py():
                return None
            lines = pc.replace_substring(lines, quote, "")
        if spaced:
            rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        else:
            rows = pc.split_pattern(lines, mark)
        if np.any(np.diff(arrow.to_numpy(rows.offsets, np.int32)) != self.head.width):
            return None
        cells = pc.utf8_trim(rows.values, PADDING)
        firsts = cells.take(arrow.from_numpy(np.arange(0, len(cells), self.head.width)))
        # Comments, blank rows, footnotes and repeated headers all show in the first cell.
        header = re.sub(r"\W", ".", self.head.names[0]) if self.head.names else ""
        odd = rf"^(?:[#%]|// |$|{header}$|(?:[^ ]* ){{3}})"
        return None if pc.any(pc.match_substring_regex(firsts, odd)).as_py() else cells
