"""What a column's name and cells say of its role: an id, a time, or a measurement."""

import re
from collections.abc import Sequence

from mstdb.errors import InputError
from mstdb.formats.cells.columns import Cells
from mstdb.formats.layout.names import joined_words, words
from mstdb.option_names import option

_INDEX = re.compile(r"|unnamed\d*|index|idx|level\d|row(names?|number|id)?|recno|obs|indexlevel\d")
_ID_WORDS = frozenset(("id", "code", "zip", "fips", "key", "uuid", "name", "identifier"))
_ID_NAMES = re.compile(
    r"(object|geo|geoname|f|sample|node|point|station|strain|subject)id|(zip|post|bar)code"
    r"|st|file(name)?|sample|(uber)?strain|isolate|genome|accession|taxon|label|node|no|nr|subject"
    r"|symbol|ticker|permno|gvkey|cusip|isin"
)
_TIME_NAMES = re.compile(
    r"t|tr|time(stamp|point|step|index|s|sec|ms)?|(trade|trading|observation)?(date|day)(time)?"
    r"|week|month|quarter|year|hour|minute|seconds?|period|step|frame|epoch|datum|zeit|fecha|jahr"
    r"|monat|weekday"
)
_SAMPLE_NAME = re.compile(r"(sample|isolate|strain|specimen)(id|name)")
_FRONT = 5  # a column of labels stands among so many first ones
FEWEST_TO_TELL = 10  # in fewer rows, values rise or differ by chance


def is_index_name(name: str) -> bool:
    """Say whether a name is what pandas and R write above row numbers."""
    return bool(_INDEX.fullmatch(joined_words(name)))


def is_id_name(name: str) -> bool:
    return (
        is_index_name(name)
        or not _ID_WORDS.isdisjoint(words(name)[-1:])
        or words(name)[:1] == ("id",)
        or bool(_ID_NAMES.fullmatch(joined_words(name)))
    )


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAMES.fullmatch(joined_words(name)))


def holds_times(cells: Cells, index: int) -> bool:
    """Say whether a column is named like a time, and holds times.

    T and TR are also tickers, and DAY and YEAR too, so their values must be like times.
    """
    name, column = cells.name(index), cells.columns[index]
    if not is_time_name(name):
        return False
    if name.lower().startswith("time") or name.lower() == "date" or not column.is_numeric:
        return True
    if len(name) > 2 and index == 0 and not name.isupper():
        return True
    is_sorted = bool(((steps := column.steps) >= 0).all() or (steps <= 0).all())
    return is_sorted or (column.is_whole and (len(name) > 2 or name == "t"))


def is_sorted_as_text(names: Sequence[str]) -> bool:
    """Say whether sub-10 comes before sub-2, as a shell lists files and no person would."""
    padded = [re.sub(r"\d+", lambda number: number[0].zfill(20), name) for name in names]
    return list(names) == sorted(names) and padded != sorted(padded)


def is_formula_error(cell: str) -> bool:
    """Say whether a cell is like #DIV/0! or #N/A, which only look like comments."""
    return bool(re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", cell))


def label_column(cells: Cells, wanted: str | int | None, taken: Sequence[int]) -> int | None:
    """Return the place of the rows' labels. `taken` are the columns known to hold values."""
    if cells.wants_row_numbers(wanted):
        return None
    if wanted is not None:
        index = cells.find(wanted, "id")
        if index in taken:
            raise InputError(
                f"{cells.origin}: {cells.title(index)} cannot hold both labels and values.\n"
                f"Pass another {option('id')}, or other {option('columns')}."
            )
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
