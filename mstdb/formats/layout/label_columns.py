"""Find the column of a table that holds the labels of its rows."""

import re
from collections.abc import Sequence

from mstdb.formats.cells.columns import Cells
from mstdb.formats.layout.names import is_id_name, joined_words
from mstdb.option_names import option

_SAMPLE_NAME = re.compile(r"(sample|isolate|strain|specimen)(id|name)")
_FRONT = 5  # a column of labels stands among so many first ones


def label_column(cells: Cells, wanted: str | int | None, taken: Sequence[int]) -> int | None:
    """Return the place of the rows' labels. `taken` are the columns known to hold values."""
    if cells.wants_row_numbers(wanted):
        return None
    if wanted is not None:
        index = cells.find(wanted, "id")
        if index in taken:
            hint = f"Pass another {option('id')}, or other {option('columns')}."
            raise cells.question(f"{cells.title(index)} cannot hold both labels and values", hint)
        return index
    first, name = cells.columns[0], cells.name(0)
    if 0 in taken or (cells.array is not None and not cells.names) or first.is_blank:
        return None
    if cells.names and (is_id_name(name) or name.startswith("#")):
        return 0
    if first.is_numeric:
        return 0 if cells.names and first.is_consecutive else None
    texts = first.texts()
    return 0 if all(texts) and len(set(texts)) == len(texts) else None


def sample_column(cells: Cells, taken: Sequence[int]) -> int | None:
    """Return a column such as "Sample ID" that stands behind a first column of counts."""
    first = cells.name(0)
    if not cells.names or (is_id_name(first) and first.lower().strip(".") not in ("#", "no", "nr")):
        return None
    for index, name in enumerate(cells.names[1:_FRONT], 1):
        if (
            _SAMPLE_NAME.fullmatch(joined_words(name))
            and index not in taken
            and cells.columns[0].is_whole
        ):
            labels = cells.columns[index].texts()
            return index if len({*labels} - {""}) == len(labels) else None
    return None
