"""Build a table from cells: collect the notes and attributes, and refuse or skip invalid rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import Value, attribute_problem
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError
from mstdb.feedback import Doubt, counted, shown, shown_list
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.numerals import as_cell, is_missing, is_number, parse_number
from mstdb.formats.items import Floats, Mask, Table
from mstdb.formats.layout.label_columns import label_column, sample_column
from mstdb.formats.layout.names import is_index_name
from mstdb.formats.options import ReadOptions, fix_or_skip
from mstdb.limits import MAX_ATTRIBUTES
from mstdb.numbered import Numbered
from mstdb.option_names import command, option

EMPTY = "no cell is filled"
_LEFT_OUT = "left out: "
_FEW = 3  # so many bad cells or rows are never the fault of the layout
_OTHER_ROWS = "If the rows are loci, pass {}. If a sample has a row for each allele, join them."
_FIGURES = re.compile(r"[\d,]")  # beside other signs, they show a faulty number and not a gap
_TOTALS = frozenset(("total", "totals", "grand total", "sum", "mean", "average"))


class TableBuilder:
    """Collects the notes, the attributes and the invalid rows of one table."""

    def __init__(self, cells: Cells, options: ReadOptions) -> None:
        self.cells, self.options = cells, options
        self.notes, self.error = list(cells.notes), cells.question
        self.attributes: dict[str, Sequence[Value]] = {}
        self.n_skipped = cells.n_skipped
        self.kept: Mask = np.ones(cells.n_rows, bool)
        self.kind = KINDS[str(options.kind)]
        self.decided: dict[str, Any] = {"header": bool(cells.names)}
        self.gap_codes = options.gap_codes or []  # as the file spells them
        self._roles: dict[int, str] = {}
        self.chosen = cells.find_all(options.columns)
        self.excluded = set(cells.find_all(options.exclude, "exclude") or ())
        if self.chosen:
            self.chosen = [index for index in self.chosen if index not in self.excluded]
            if not self.chosen:
                raise self.error("no column of values is left", f"Change {option('exclude')}.")

    def assign(self, indices: Iterable[int | None], role: str) -> None:
        """Record what has become of these columns, unless that is known already."""
        self._roles = dict.fromkeys((i for i in indices if i is not None), role) | self._roles

    def leave_out(self, indices: Iterable[int], reason: str) -> None:
        """Record that those of these columns that have no role yet are not stored."""
        self.assign(indices, f"{_LEFT_OUT}{reason}")

    def doubt(self, note: str) -> None:
        """Warn that the reading may be wrong. A later file is too small to judge by."""
        if not self.options.earlier:
            self.notes.append(Doubt(f"Warning: {note}"))

    def free_columns(self, taken: Iterable[int | None]) -> list[int]:
        """Return the columns that may hold values: all but those taken or excluded."""
        ruled_out = {*taken, *self.excluded}
        return [index for index in range(len(self.cells.columns)) if index not in ruled_out]

    def excluding(self, indices: Iterable[int]) -> str:
        """Return the option that excludes these columns, and those that are excluded already."""
        return option("exclude", self.cells.spelled(sorted({*indices, *self.excluded})))

    def missing(self, codes: Iterable[str]) -> str:
        """Return the option that makes gaps of these codes, and of those that are gaps already."""
        codes = [code for code in (*self.gap_codes, *codes) if not is_missing(code)]
        decimal = self.decided.get("decimal")  # a comma would cut a number in two
        plain = (as_cell(parse_number(code, decimal)) if "," in code else code for code in codes)
        return option("missing", ",".join(dict.fromkeys(plain)))

    def label_column(self, taken: Sequence[int]) -> int | None:
        """Return the column of the rows' labels. `taken` are the columns known to hold values."""
        options, earlier = self.options, self.options.earlier
        wanted = options.decided("id") if options.id is None else options.id
        if earlier and wanted is None and not options.transpose:  # release 1.1 did not record it
            wanted = 1 if earlier.has_labels and options.labels is None else 0
        index = label_column(self.cells, wanted, taken)
        if wanted is None and (named := sample_column(self.cells, taken)):
            if self.kind.has_calls or self.cells.columns[0].is_consecutive:
                self.excluded |= set(range(named))
            index = named
        index = None if wanted is None and index in self.excluded else index
        self.decided["id"] = 0 if index is None else self.cells.key(index)
        self.assign([index], "labels")
        return index

    def no_column(self, holding: str) -> InputError:
        hint = f"Check the file, and see {option('separator')} and {option('decimal')}."
        return self.error(f"no column holds {holding}", hint)

    def question(self, odd: list[int], among: str, every: list[int]) -> InputError:
        """Ask whether the `odd` columns hold values. If they do, `every` lists all that do."""
        return self.error(
            f"it is unclear whether to count {self.cells.titles(odd)} among the {among}",
            f"If not, pass {self.excluding(odd)}. Else pass "
            f"{option('columns', self.cells.spelled(every))}.",
        )

    def refuse_rows(
        self, invalid: Mask, cause: Callable[[int], str], hint: str = "", effect: str = ""
    ) -> None:
        """Stop at the first invalid row, or with `skip_invalid` leave them all out."""
        if len(rows := np.flatnonzero(invalid & self.kept)):
            offer = f", or pass {option('skip_invalid', True)} {effect or 'to leave such rows out'}"
            is_layout = len(rows) > max(_FEW, self.cells.n_rows / 2)
            advice = (hint or "Fix the row") + (
                f". Most rows are like it: {len(rows):,}." if is_layout else f"{offer}."
            )
            fault = f"{self.cells.row_name(int(rows[0]))}: {cause(int(rows[0]))}"
            self.refuse(fault, len(rows), "row", advice)
            self.kept &= ~invalid

    def refuse_cells(self, invalid: Mask, indices: Sequence[int], cause: str) -> None:
        """Stop at the first invalid cell. With `skip_invalid` the caller makes gaps of them."""
        if not (count := len(places := np.argwhere(invalid))):
            return
        (row, column), hint, other = places[0], "", fix_or_skip("Else fix the cell", "cells")
        texts = self.cells.spellings(places, indices)
        may_be_gaps = len(texts) <= _FEW and all(map(is_number, filter(_FIGURES.search, texts)))
        if invalid[row].all() and len(indices) > 2 and self.cells.packed and len(texts) > 1:
            hint = f"If this row is a header, choose the table with {option('lines')}. Else fix it."
        elif may_be_gaps and not invalid[:, column].all():
            hint = f"If it is a gap, pass {self.missing(texts)}. "
            hint += other if count <= _FEW else "Else fix them."
        elif indices[1:] and invalid[:, column].sum() > max(_FEW, min(count - 1, len(invalid) / 2)):
            hint = f"If this column holds no values, pass {self.excluding([indices[column]])}. "
            hint += "Else fix it." if 2 * count > len(invalid) else other
        fault = f"{self.cells.row_name(row)}: {self.quote(row, indices[column])} {cause}"
        self.refuse(fault, count, "cell", hint)

    def quote(self, row: int, index: int) -> str:
        return f"{shown(self.cells.cell(row, index))} in {self.cells.title(index)}"

    def refuse(self, fault: str, count: int, unit: str, hint: str) -> None:
        """Raise the first of so many faults, or with `skip_invalid` count them."""
        self.notes.append(self.options.skip(self.cells.origin, fault, count, unit, hint))
        self.n_skipped += count

    def note_gaps(self, count: int, size: int, codes: Iterable[str]) -> None:
        """Say how many values are missing, and how the file writes them."""
        noun, columns = ("call", "loci") if self.kind.has_calls else ("value", "times")
        spelled = ", ".join(shown(code) if code else "a blank" for code in sorted(set(codes))[:8])
        if count:
            self.notes.append(
                f"{count:,} of {counted(size, noun)} ({count / size:.1%}) "
                f"{'is' if count == 1 else 'are'} "
                f"missing{f', written as {spelled}' if spelled else ''}. Two "
                f"{'profiles' if self.kind.has_calls else 'series'} are compared at the {columns} "
                "that both have."
            )

    def numbers(self, indices: Sequence[int]) -> tuple[Floats, Mask]:
        """Return these columns with NaN for a gap, and where a cell is no finite number.

        The values may be the caller's own array, so they must not be changed in place.
        """
        values, invalid, self.decided["decimal"] = self.cells.numbers(indices, self.options)
        if self.decided["decimal"] == "," and not self.options.decimal:
            self.notes.append("Read commas in numbers as decimal marks.")
        return values, invalid | np.isinf(values)

    def finite(self, indices: list[int], values: Floats, invalid: Mask, hint: str = "") -> Floats:
        """Refuse the rows that lack a coordinate."""

        def cause(row: int) -> str:
            column = int(np.argmin(np.isfinite(values[row])))
            if invalid[row, column]:
                return f"{self.quote(row, indices[column])} is not a finite number"
            return f"the coordinate in {self.cells.title(indices[column])} is missing"

        if not (finite := np.isfinite(values)).all():
            if self.cells.packed and invalid[np.argmin(finite.all(axis=1))].all():
                hint = f"If it is a header, choose the table with {option('lines')}. Else fix it"
            self.refuse_rows(np.asarray(~finite.all(axis=1)), cause, hint)
        return values

    def row_labels(self, index: int | None) -> Sequence[str]:
        """Return a label for each row, and refuse blank and repeated ones."""
        if index is None:
            self._note_numbering()
            return Numbered(range(self.cells.n_rows))
        labels = self.cells.columns[index].texts()
        are_counts = is_index_name(self.cells.name(index)) and self.cells.columns[index].is_numeric
        other = self._other_labels() if are_counts else ""
        self.notes.append(f"Took the labels from {self.cells.title(index)}.{other}")
        hint = f"Fix the row, choose other labels with {option('id')} (0 for row numbers)"
        if "" in labels:
            blank = np.array([not label for label in labels])
            self.refuse_rows(blank, lambda row: "the label is missing", hint)
        if 2 * len(set(labels)) < len(labels):
            hint = f"Give each node one row, or if it has, choose other labels with {option('id')}"
        self.refuse_repeats(labels, lambda row: f"the label {shown(labels[row])}", hint)
        return labels

    def _other_labels(self) -> str:
        """Point to a column of text that differs in every row, if one could name the nodes."""
        cells = self.cells
        for index, column in enumerate(cells.columns if self.options.id is None else ()):
            is_text = index not in self._roles and not column.is_numeric
            if is_text and len(set(column.texts()) - {""}) == cells.n_rows:
                key = option("id", cells.key(index))
                return f" To name the nodes by {cells.title(index)}, pass {key}."
        return ""

    def _note_numbering(self) -> None:
        cells, options = self.cells, self.options
        is_open = cells.packed and options.id is None and options.labels is None
        if is_open and options.transpose == self.kind.has_windows:
            repeats = not cells.columns[0].is_numeric
            why = f", since {cells.title(0)} has repeats or blanks" if repeats else ""
            hint = f" To name them, pass {option('id')} or {option('labels')}."
            note = f"Each row is a node, numbered from 0{why}.{self._other_labels() or hint}"
            if repeats and self.kind.has_calls:
                self.doubt(f"{note} {_OTHER_ROWS.format(option('transpose', True))}")
            else:
                self.notes.append(note)

    def refuse_repeats(self, keys: Sequence[object], name: Callable[[int], str], hint: str) -> None:
        """Refuse each row whose key an earlier row has."""
        if len(set(keys)) == len(keys):
            return
        firsts: dict[object, int] = {}
        repeats = np.zeros(len(keys), bool)
        for row in np.flatnonzero(self.kept).tolist():
            repeats[row] = firsts.setdefault(keys[row], row) != row
        update = command("update", replace=True)
        self.refuse_rows(
            repeats,
            lambda row: f"{name(row)} is also in {self.cells.row_name(firsts[keys[row]])}",
            hint,
            "to keep only the first of them"
            if self.options.earlier or self.kind.has_windows
            else f"to keep only the first. To store a newer row in its place, give it to {update}",
        )

    def column_labels(self, indices: Sequence[int]) -> Sequence[str]:
        """Return the names of columns that are nodes."""
        if not self.cells.names:
            return Numbered(range(len(indices)))
        return self.distinct([self.cells.names[index] for index in indices], indices)

    def distinct(self, labels: Sequence[str], indices: Sequence[int]) -> Sequence[str]:
        """Refuse blank and repeated names of these columns, which are nodes."""
        repeated = [label for label, count in Counter(labels).items() if count > 1]
        if "" in labels or repeated:
            others = f", or choose others with {option('columns')}"
            raise self.error(
                f"column {indices[labels.index('')] + 1} has no name"
                if "" in labels
                else f"more than one column has the name {shown_list(repeated)}",
                f"Give each a name of its own{others if self.cells.width else ''}.",
            )
        return labels

    def only_kept(self, items: Sequence[Any]) -> Sequence[Any]:
        """Return the items of the rows that are not left out."""
        return items if self.kept.all() else list(compress(items, self.kept))

    def keep_columns(self, indices: Sequence[int]) -> None:
        """Make attributes of these columns, where the rows are the nodes."""
        for index in indices:
            name = self.cells.name(index)
            name = name if name and name not in self.attributes else self.cells.spare_name(index)
            if len(self.attributes) == MAX_ATTRIBUTES:
                self.leave_out([index], f"there can be only {MAX_ATTRIBUTES:,} attributes")
            else:
                self.keep(name, self.only_kept(self.cells.values(index)), index)

    def keep(self, name: str, values: Sequence[Value], index: int | None = None) -> None:
        """Make an attribute of values, which may be those of a column."""
        role = "attributes"
        if all(value is None for value in values):
            role = f"{_LEFT_OUT}{EMPTY}"
        elif problem := attribute_problem(name, values):
            role = f"{_LEFT_OUT}it cannot be stored"
            self.notes.append(f"{problem}, so it was left out.")
        else:
            self.attributes[name] = values
        self.assign([index], role)

    def _account(self) -> dict[str, list[str]]:
        """Return the columns by their role, and name those that are left out."""
        cells, groups = self.cells, dict[str, list[int]]()
        assert len(self._roles) == cells.width, "a column has no role"
        for index in range(cells.width):
            groups.setdefault(self._roles[index], []).append(index)
        for role, indices in groups.items():
            if role.startswith(_LEFT_OUT) and (any(map(cells.name, indices)) or EMPTY not in role):
                self.notes.append(
                    f"Left out {cells.titles(indices)}: {role.removeprefix(_LEFT_OUT)}."
                )
        return {
            role: [cells.name(index) or f"column {index + 1}" for index in indices]
            for role, indices in groups.items()
        }

    def table(
        self, labels: Sequence[str], values: NDArray[Any], columns: Sequence[str], metric: str = ""
    ) -> Table:
        """Finish the table. `values` has a row for each label."""
        kind = self.kind
        if len(labels) < (1 if self.options.earlier else 2):
            nodes = "columns" if kind.has_windows != self.options.transpose else "rows"
            raise self.error(
                f"a tree needs two nodes, and the table has {len(labels)}",
                f"The nodes are its {nodes}. See {option('transpose', True)} and "
                f"{option('separator')}.",
            )
        if len(labels) == len(columns) > 2 and {*labels} == {*columns} and not labels[0].isdigit():
            self.doubt(
                "The rows and the columns have the same names, as in a matrix of pairs. If so, "
                f"pass {option('kind', 'distances')} or {option('kind', 'correlations')}."
            )
        roles = self._account()
        metric = metric or self.options.metric or kind.metrics[0]
        observations = Observations(kind.name, metric, len(labels), np.ascontiguousarray(values))
        return Table(
            labels,
            observations,
            columns,
            self.cells.format,
            notes=tuple(self.notes),
            n_skipped=self.n_skipped,
            attributes=self.attributes,
            roles=roles,
            decided=self.decided,
        )

    def describe_rows(self, label: int | None, indices: Sequence[int]) -> Sequence[str]:
        """Return the labels of a table of points or profiles, and keep its other columns."""
        cells, options = self.cells, self.options
        last = cells.n_rows - 1
        if label is not None and options.id is None and cells.cell(last, label).lower() in _TOTALS:
            self.refuse_rows(
                np.arange(cells.n_rows) == last,
                lambda row: f"{self.quote(row, label)} seems to sum up the rows above it",
            )
        self.assign([label], "labels")
        self.assign(indices, "values")
        labels = self.only_kept(self.row_labels(label))
        if options.transpose:
            self.leave_out(range(cells.width), "in a transposed table, a column is no attribute")
            return labels
        self.keep_columns(others := sorted(set(range(cells.width)) - {label, *indices}))
        self.decided["width"] = cells.width
        self.decided["others"] = [cells.name(index) for index in others if cells.names]
        return labels

    def table_of_rows(
        self, labels: Sequence[str], indices: Sequence[int], values: NDArray[Any], metric: str = ""
    ) -> Table:
        """Finish a table of points or profiles. `values` still has the invalid rows."""
        values, earlier = values if self.kept.all() else values[self.kept], self.options.earlier
        if self.options.transpose:
            return self.table(self.column_labels(indices), values.T, labels, metric)
        names = [self.cells.name(index) or str(index + 1) for index in indices]
        return self.table(labels, values, earlier.columns if earlier else names, metric)
