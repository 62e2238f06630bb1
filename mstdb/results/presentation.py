"""How results show in a notebook, and become data frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from html import escape
from typing import Any, TypeVar

from mstdb.attributes import beside
from mstdb.lazy import require
from mstdb.output import printable

Columns = dict[str, Any]  # equally long lists and arrays, by name
Item = TypeVar("Item", bound="Tabular")

_ROWS_SHOWN, _COLUMNS_SHOWN, _CHARACTERS_SHOWN = 10, 30, 80


class Tabular:
    """A result that is a table: one row for each item of its arrays, or else a single row."""

    def to_frame(self) -> Any:
        """Return the result as a `pandas.DataFrame`."""
        return require("pandas", "A data frame").DataFrame(self._columns())

    def _columns(self, most: int | None = None) -> Columns:
        """Return the table. It may stop after `most` rows."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        arrays = {name: value[:most] for name, value in values.items() if getattr(value, "ndim", 0)}
        if not arrays:
            return {name: [value] for name, value in values.items()}
        labels, attributes = values.pop("labels", None), values.pop("attributes", {})
        n_rows = len(next(iter(arrays.values())))
        columns: Columns = {}
        if labels is not None and "source" in arrays:
            for end in ("source", "target"):
                columns[f"{end}_label"] = [labels[node] for node in arrays[end].tolist()]
        elif labels is not None:
            columns["node"] = list(labels[:most])
        for name, value in values.items():
            if name in arrays:
                columns[name] = arrays[name]
            elif isinstance(value, str | int | float | None):
                columns[name] = [value] * n_rows
        return columns | {name: cells[:most] for name, cells in beside(columns, attributes).items()}

    def summary(self) -> str:
        """Return the result in a sentence, if it has one."""
        return ""

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        columns = self._columns(_ROWS_SHOWN + 1)
        names = list(columns)[:_COLUMNS_SHOWN]
        rows = [list(map(_cell, row)) for row in zip(*(columns[n] for n in names), strict=True)]
        notes = [self.summary()]
        if len(rows) > _ROWS_SHOWN or len(columns) > len(names):
            notes.append("This is only the start. to_frame() has it all.")
        header, rows = list(map(_cell, names)), rows[:_ROWS_SHOWN]
        if len(rows) == 1 and not isinstance(self, list):
            header, rows = (
                [type(self).__name__, ""],
                list(map(list, zip(header, *rows, strict=True))),
            )
        caption = " ".join(filter(None, notes)) or ("" if rows else "No rows.")
        return {
            "text/plain": _text(header, rows, caption),
            "text/html": _html(header, rows, caption),
        }


class Results(list[Item], Tabular):
    """A list of results, which shows as one table and has `to_frame()`."""

    def _columns(self, most: int | None = None) -> Columns:
        return stacked([item._columns(most) for item in self[:most]])


def distinct_names(columns: Sequence[str]) -> list[str]:
    """A query may repeat a name, which keys cannot."""
    names: list[str] = []
    for name in columns:
        names.append(f"{name}:{len(names)}" if name in names else name)
    return names


def stacked(tables: Sequence[Columns]) -> Columns:
    """Put tables with the same columns below each other."""
    names = tables[0] if tables else ()
    return {name: [value for table in tables for value in table[name]] for name in names}


def from_records(records: Sequence[Mapping[str, Any]]) -> Columns:
    return stacked([{name: [value] for name, value in record.items()} for record in records])


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return printable(
        text if len(text) <= _CHARACTERS_SHOWN else f"{text[: _CHARACTERS_SHOWN - 1]}…"
    )


def _text(header: list[str], rows: list[list[str]], caption: str) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)]
    return "\n".join([*lines, printable(caption)]).rstrip()


def _html(header: list[str], rows: list[list[str]], caption: str) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    # The classes keep MathJax from reading dollar signs in labels as formulas.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{line("th", header)}</thead>'
        f"<tbody>{body}</tbody></table><p>{escape(caption)}</p></div>"
    )
