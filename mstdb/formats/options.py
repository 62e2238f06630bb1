"""What the user can say about a file, to override each of the readers' guesses."""

import re
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from mstdb.dates import ORDERS
from mstdb.engine.pairs.kinds import KINDS, Kind
from mstdb.errors import InputError
from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.registry import find_format, readable
from mstdb.option_names import one_of, option
from mstdb.output import StrPath

WHITESPACE = " "  # as a separator: any run of spaces and tabs

EDGE_ROLES = ("source", "target", "weight")
_OF_NETWORKS = (("unweighted", True), ("keep_zeros", False), ("format", "edgelist"))
_MARK_NAMES = {
    **dict.fromkeys(("tab", "\\t"), "\t"),
    **dict.fromkeys(("space", "whitespace"), WHITESPACE),
    **dict.fromkeys(("point", "dot"), "."),
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}


@dataclass(frozen=True)
class EarlierFile:
    """What a stored graph knows of its first file, so that a later one is read in the same way."""

    columns: Sequence[str] = ()  # the coordinates or loci; for series and prices, their labels
    has_labels: bool = True
    attributes: Sequence[str] = ()
    decided: Mapping[str, Any] = field(default_factory=dict)  # empty if release 1.1 stored it
    dropped: Sequence[str] = ()  # series that the graph has left out, and a file may still hold

    @property
    def has_header(self) -> bool:
        """Whether the first file named its columns. Those without a name were given numbers."""
        return bool(self.decided.get("header", not all(map(str.isdigit, self.columns))))


@dataclass(frozen=True)
class Flag:
    """How the command line offers a reading option, and where the option applies."""

    help: str | Callable[[], str]  # a function, if it lists a registry
    metavar: str | None = None  # None for a switch
    # Whether it has an effect on a kind of table. None marks an option that networks take too.
    for_tables: Callable[[Kind], bool] | None = None
    one_file: bool = False  # it describes one file's layout, so a later file does not inherit it
    # It returns the option's one spelling, or raises ValueError with what to give instead.
    parse: Callable[[str], object] | None = None


def _flag(*arguments: Any, default: object = None, **keywords: Any) -> Any:
    return field(default=default, metadata={"flag": Flag(*arguments, **keywords)})


def _one_of(names: Collection[str], text: str) -> str:
    if text.lower() not in names:
        raise ValueError(f"Give one of {', '.join(names)}.")
    return text.lower()


def _format(text: str) -> str:
    found = find_format(text, readable())
    return _one_of([format.name for format in readable()], found.name if found else text)


def _share(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise ValueError("Give a share from 0 to 1: 0.05 means 5%.")


def _lines(text: str) -> str:
    span = re.fullmatch(r"(\d{0,15})-(\d{0,15})", text.strip())
    if span and 1 <= int(span[1] or 1) <= int(span[2] or sys.maxsize):
        return f"{span[1] or 1}-{span[2]}"
    raise ValueError(
        "Give the first and last line, counted from 1: 5-41, or 3- to read to the end."
    )


def _separator(text: str) -> str:
    mark = _MARK_NAMES.get(text.lower(), text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0.+-':
        raise ValueError("Give tab, space, or a punctuation mark that numbers do not use.")
    return mark


def _decimal(text: str) -> str:
    if (mark := _MARK_NAMES.get(text.lower(), text)) not in (".", ","):
        raise ValueError("Give a point or a comma as the decimal mark.")
    return mark


def _encoding(text: str) -> str:
    with suppress(LookupError, ValueError):
        "a".encode(text)
        return text
    raise ValueError("Give a text encoding, such as utf-8, utf-16, cp1252 or shift-jis.")


def _format_help() -> str:
    return f"{one_of(format.name for format in readable())}. [default: by content]"


def _kind_help() -> str:
    return f"Read a table, whose graph joins every pair of nodes: {one_of(KINDS)}."


def _metric_help() -> str:
    choices = (
        f"{kind.name}: {one_of(kind.metrics)}" for kind in KINDS.values() if kind.metrics[1:]
    )
    return f"What weighs a pair. For {'; for '.join(choices)}."


@dataclass(frozen=True)
class ReadOptions:
    """The one declaration of the reading options: flags in a shell, and keywords in Python.

    None leaves the choice to the reader. A column is named in any case, or counted from 1.
    """

    format: str | None = _flag(_format_help, "NAME", one_file=True, parse=_format)
    source: str | int | None = _flag("Column of one end, by name or number from 1.", "COLUMN")
    target: str | int | None = _flag("Column of the other end.", "COLUMN")
    weight: str | int | None = _flag("Column or edge attribute of the weight.", "COLUMN")
    separator: str | None = _flag("One character, tab or space.", "MARK", parse=_separator)
    encoding: str | None = _flag("Such as utf-8, utf-16 or cp1250.", "NAME", parse=_encoding)
    header: bool | None = _flag("Whether a row names the columns.")
    sheet: str | int | None = _flag("Sheet of a workbook.", "NAME", one_file=True)
    decimal: str | None = _flag("Decimal mark: . or ,", "MARK", parse=_decimal)
    variable: str | None = _flag(
        "Array in a .mat or .npz file, or file in an archive.", "NAME", one_file=True
    )
    labels: StrPath | Sequence[str] | None = _flag(  # noqa: RUF009 - it returns a field
        "Names of a matrix's nodes, in order.", "FILE", one_file=True
    )
    keep_zeros: bool | None = _flag(
        "Whether 0 in a matrix is an edge. [default: only in a matrix of distances]"
    )
    skip_invalid: bool = _flag("Leave bad rows out, and count them.", default=False, one_file=True)
    unweighted: bool = _flag("Give every edge weight 1.", default=False)
    kind: str | None = _flag(_kind_help, "NAME", parse=partial(_one_of, KINDS))
    metric: str | None = _flag(_metric_help, "NAME", bool, parse=str.lower)
    columns: str | Sequence[str | int] | None = _flag(
        "A table's columns of values, by name, number or range.", "A,B,...", bool
    )
    id: str | int | None = _flag("A table's column of labels, or of times.", "COLUMN", bool)
    transpose: bool = _flag(
        "Swap a table's rows and columns.", None, lambda kind: not kind.is_matrix, default=False
    )
    date_order: str | None = _flag(
        "How dates are written: dmy, mdy or ymd.",
        "ORDER",
        lambda kind: kind.has_windows,
        parse=partial(_one_of, ORDERS),
    )
    exclude: str | Sequence[str | int] | None = _flag(
        "A table's columns that are attributes, and not values.", "A,B,...", bool
    )
    max_missing: float | None = _flag(
        "Leave out each profile, sequence or series that lacks more than this share of its "
        "values, such as 0.05.",
        "SHARE",
        lambda kind: kind.has_calls or kind.has_windows,
        parse=_share,
    )
    lines: str | None = _flag(
        "Read only these lines, or rows of the sheet, counted from 1. 3- reads to the end.",
        "A-B",
        one_file=True,
        parse=_lines,
    )
    missing: str | Sequence[str | float] | None = _flag(
        "The codes for a gap, in place of the kind's own. A blank is always a gap.", "CODES", bool
    )
    angles: str | None = _flag(
        "Unit of positions on a sphere: degrees, radians, or hours of right ascension.",
        "UNIT",
        lambda kind: kind.has_coordinates,
        parse=partial(_one_of, ("degrees", "radians", "hours")),
    )
    max_jump: float | None = _flag(
        "Make a gap of each price that falls by more than this share in one step, as at a split, "
        "or rises by the same factor. Such as 0.3.",
        "SHARE",
        lambda kind: kind.of_returns,
        parse=_share,
    )
    earlier: EarlierFile | None = None  # no flag: `update` and `near` set it
    cells_only: bool = False  # no flag: `annotate` asks for the table as it stands

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            try:
                if parse := FLAGS[name].parse:
                    object.__setattr__(self, name, parse(str(value)))
            except ValueError as hint:
                raise InputError(f"{option(name)} cannot be {shown(value)}.\n{hint}") from None
        if self.unweighted and self.weight is not None:
            raise InputError(
                f"{option('weight')} and {option('unweighted', True)} contradict each other.\n"
                "Pass only one."
            )
        if self.kind is not None:
            self._check_for_a_table(self.kind)

    def given(self) -> dict[str, Any]:
        """Return the flags that were not left to their defaults."""
        values = {name: getattr(self, name) for name in FLAGS}
        return {name: v for name, v in values.items() if v is not getattr(ReadOptions, name)}

    @property
    def line_range(self) -> range:
        """The numbers of the lines to read."""
        first, _, last = (self.lines or "1-").partition("-")
        return range(int(first), int(last) + 1 if last else sys.maxsize)

    @property
    def gap_codes(self) -> list[str] | None:
        """The codes that `missing` gives, or None for the kind's own."""
        if (given := self.missing) is None:
            return None
        codes = given if isinstance(given, list | tuple) else str(given).split(",")
        return [bare for code in codes if (bare := str(code).strip())]

    @property
    def is_network(self) -> bool:
        """Whether edges are asked for, and not a table of some kind or the bare cells."""
        return self.kind is None and not self.cells_only

    @property
    def chooses_columns(self) -> bool:
        """Whether the user has named a table's labels or values."""
        return (self.id, self.columns, self.exclude) != (None,) * 3

    def decided(self, name: str) -> Any:
        """Return what the reader settled for the earlier file, or None."""
        return self.earlier.decided.get(name) if self.earlier else None

    def skip(self, origin: str, fault: str, count: int, noun: str, hint: str = "") -> str:
        """Raise the first of some faults. With `skip_invalid`, return the note that counts them."""
        if not self.skip_invalid:
            hint = hint or fix_or_skip(f"Fix the {noun}", f"{noun}s")
            raise InputError(f"{origin}, {fault}.\n{hint}")
        return f"Skipped {counted(count, f'invalid {noun}')}, first {fault}."

    def other_kind(self, origin: str, content: str, fitting: str | None = None) -> InputError:
        """Return the error for a file that holds something else than `kind` says."""
        other = f", or pass {option('kind', fitting)}" if fitting else ""
        hint = f"Leave {option('kind')} out{other}."
        return InputError(f"{origin} {content}, and not a table of {self.kind}.\n{hint}")

    def _check_for_a_table(self, kind: str) -> None:
        for name, value in self.given().items():
            if name in EDGE_ROLES or (name, value) in _OF_NETWORKS:
                spelled = option(name, None if name in EDGE_ROLES else value)
                raise InputError(
                    f"{spelled} applies to a network, but {option('kind', kind)} reads a table "
                    "and joins every pair of its nodes.\nLeave one of them out."
                )
        if self.metric is not None and self.metric not in KINDS[kind].metrics:
            raise InputError(
                f'There is no metric "{self.metric}" for {kind}.\n'
                f"Pass {option('metric')} with one of {', '.join(KINDS[kind].metrics)}."
            )


FLAGS: dict[str, Flag] = {f.name: f.metadata["flag"] for f in fields(ReadOptions) if f.metadata}


def fix_or_skip(fix: str, nouns: str) -> str:
    """Return the advice for a few invalid rows, cells or edges."""
    return f"{fix}, or pass {option('skip_invalid', True)} to leave such {nouns} out."


def not_among(
    origin: str, noun: str, wanted: object, flag: str, names: Iterable[str]
) -> InputError:
    """Return the error for an option that names something which the file does not have."""
    listed = shown_list(names)
    hint = f"Pass {option(flag)} with one of {listed}" if listed else f"Leave out {option(flag)}"
    return InputError(f"{origin} has no {noun} {shown(wanted)}.\n{hint}.")
