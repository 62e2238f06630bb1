"""How the rows of an edge list are laid out, and what one such row means."""

import ast
import re
import warnings
from dataclasses import dataclass

from mstdb.formats.cells.numerals import is_number, parse_count, parse_weight
from mstdb.formats.cells.rows import Dialect, Row
from mstdb.formats.items import too_long
from mstdb.formats.layout.edge_columns import EdgeColumns
from mstdb.formats.options import WHITESPACE
from mstdb.formats.quoting import shown
from mstdb.limits import MAX_LABEL_LENGTH

_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


@dataclass(frozen=True)
class EdgeLayout:
    """Which cells of a row are its edge, and what else the row must be like."""

    dialect: Dialect
    columns: EdgeColumns
    min_width: int = 0
    max_width: int | None = None
    decimal: str | None = None
    header: tuple[str, ...] = ()  # files that were joined repeat it
    nodes: range | None = None  # the ends are declared ids, not labels
    tags: tuple[str, ...] = ()  # each row starts with one of these
    no_weight: re.Pattern[str] | None = None  # what may stand in place of a weight of 1
    attribute: str | None = None  # the weight's key in a dictionary
    marked_labels: bool = False  # labels may start like comments, as hashtags do

    def parse(self, row: Row) -> tuple[str, str, float]:
        """Return a row's edge, or raise ValueError with the cause."""
        cells, columns = row.cells, self.columns
        if row.broken:
            raise ValueError("a quote is never closed")
        if self.tags and cells[0] not in self.tags:
            raise ValueError(f"a line cannot start with {shown(cells[0])}")
        if self.max_width is not None and len(cells) > self.max_width < row.width:
            raise ValueError(f"there are {row.width} cells where {self.max_width} are expected")
        source, target = self._end(cells, columns.source), self._end(cells, columns.target)
        weight = 1.0
        if columns.weight is not None:
            cell = self.weight_cell(row)
            if not (self.no_weight and self.no_weight.fullmatch(cell)):
                weight = parse_weight(cell, self.decimal)
        if len(cells) < self.min_width:
            raise ValueError(f"there are {len(cells)} cells where {self.min_width} are expected")
        return source, target, weight

    def weight_cell(self, row: Row) -> str:
        index = self.columns.weight
        cell = row.cells[index] if index is not None and index < len(row.cells) else ""
        if self.attribute is not None and cell:
            return str(parse_dictionary(cell).get(self.attribute, ""))
        return cell

    def resembles_edge(self, row: Row) -> bool:
        """Say whether a row that starts like a comment could as well be an edge."""
        first = row.cells[0] if row.cells else ""
        if self.nodes is not None or len(first) < 2 or first[1] in " \t#%" or row.broken:
            return False
        if self.columns.weight is None:
            exact = self.dialect.separator == WHITESPACE
            return row.width == self.max_width or (not exact and len(row.cells) == self.max_width)
        try:
            return is_number(self.weight_cell(row))
        except ValueError:
            return False

    def _end(self, cells: list[str], index: int) -> str:
        label = cells[index] if index < len(cells) else ""
        if not label:
            raise ValueError(
                f"the {'source' if index == self.columns.source else 'target'} is missing"
            )
        if len(label) > MAX_LABEL_LENGTH:
            raise OverflowError(too_long(label))
        if self.nodes is None:
            return label
        return str(declared_id(label, self.nodes))


def declared_id(cell: str, nodes: range) -> int:
    """Return a node's number, or raise ValueError with the cause."""
    node = parse_count(cell)
    if node is None or node not in nodes:
        raise ValueError(
            f"{shown(cell)} is none of the declared nodes, {nodes.start} to {nodes.stop - 1}"
        )
    return node


def parse_dictionary(cell: str) -> dict[str, object]:
    """Read the attributes that NetworkX's `write_edgelist` prints. Nothing is run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", cell)) if len(cell) < 2**20 else None
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise ValueError(f"{shown(cell)} is no dictionary of plain, finite values")
    return {str(key): item for key, item in value.items()}
