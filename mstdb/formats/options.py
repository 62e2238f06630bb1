"""What the user can say about a file, to override each of the readers' guesses."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.formats.registry import find_format, readable
from mstdb.option_names import option

WHITESPACE = " "  # as a separator: any run of spaces and tabs

_MARK_NAMES = {
    **dict.fromkeys(("tab", "\\t"), "\t"),
    **dict.fromkeys(("space", "whitespace"), WHITESPACE),
    **dict.fromkeys(("point", "dot"), "."),
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the `ingest` flag of the same name. None leaves the choice to the reader.

    `source`, `target` and `weight` name a column in any case, or count it from 1.
    """

    format: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = None
    separator: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    variable: str | None = None
    labels: str | os.PathLike[str] | Sequence[str] | None = None
    keep_zeros: bool | None = None
    skip_invalid: bool = False
    unweighted: bool = False
    # For a table of observations, in place of a network:
    kind: str | None = None
    metric: str | None = None
    columns: str | Sequence[str | int] | None = None
    id: str | int | None = None
    transpose: bool = False
    date_order: str | None = None

    def __post_init__(self) -> None:
        for field, spelled_out in (
            ("format", _format),
            ("separator", _separator),
            ("decimal", _decimal),
            ("encoding", _encoding),
            ("kind", _kind),
            ("metric", str.lower),
        ):
            if (value := getattr(self, field)) is not None:
                object.__setattr__(self, field, spelled_out(str(value)))
        if self.unweighted and self.weight is not None:
            raise InputError(
                f"{option('weight')} and {option('unweighted', True)} contradict each other.\n"
                "Pass only one."
            )
        if self.kind is None:
            self._check_for_a_network()
        else:
            self._check_for_a_table(self.kind)

    def _check_for_a_network(self) -> None:
        names = ("metric", "columns", "id", "date_order")
        given = [name for name in names if getattr(self, name) is not None]
        if given := given + (["transpose"] if self.transpose else []):
            raise InputError(
                f"{option(given[0])} applies only to a table of observations.\n"
                f"Pass {option('kind')} with one of {', '.join(KINDS)}, "
                f"or leave {option(given[0])} out."
            )

    def _check_for_a_table(self, kind: str) -> None:
        for given, spelled in (
            (self.source is not None, option("source")),
            (self.target is not None, option("target")),
            (self.weight is not None, option("weight")),
            (self.unweighted, option("unweighted", True)),
            (self.keep_zeros is False, option("keep_zeros", False)),
            (self.format == "edgelist", option("format", "edgelist")),
        ):
            if given:
                raise InputError(
                    f"{spelled} applies to a network, but {option('kind', kind)} reads a table "
                    "and joins every pair of its nodes.\nLeave one of them out."
                )
        if self.metric is not None and self.metric not in KINDS[kind].metrics:
            raise InputError(
                f'There is no metric "{self.metric}" for {kind}.\n'
                f"Pass {option('metric')} with one of {', '.join(KINDS[kind].metrics)}."
            )


def _kind(name: str) -> str:
    if name.lower() not in KINDS:
        raise InputError(
            f'There is no kind of table "{name}".\n'
            f"Pass {option('kind')} with one of {', '.join(KINDS)}, or leave it out for a network."
        )
    return name.lower()


def _format(name: str) -> str:
    if format := find_format(name, readable()):
        return format.name
    names = ", ".join(format.name for format in readable())
    raise InputError(
        f'There is no format "{name}" to read.\nPass {option("format")} with one of {names}.'
    )


def _separator(name: str) -> str:
    mark = _MARK_NAMES.get(name.lower(), name)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0.+-':
        raise InputError(
            f"{name!r} cannot separate columns.\n"
            f"Pass {option('separator')} with tab, space, or a punctuation mark that numbers "
            "do not use."
        )
    return mark


def _decimal(name: str) -> str:
    mark = _MARK_NAMES.get(name.lower(), name)
    if mark not in (".", ","):
        raise InputError(
            f"{name!r} is not a decimal mark.\nPass {option('decimal')} with a point or a comma."
        )
    return mark


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f'There is no text encoding "{name}".\n'
            f"Pass {option('encoding')} with a name such as utf-8, utf-16, cp1252 or shift-jis."
        ) from None
    return name
