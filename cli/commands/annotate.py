"""The commands that give attributes to nodes and graphs."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from mstdb.feedback import counted
from mstdb.formats.options import FLAGS

from ..command import Command
from ..options import text
from ..printing import Printer

if TYPE_CHECKING:
    from mstdb import Database
    from mstdb.results.annotated import Annotation

HELP = "Give attributes to nodes or graphs, from a table."

_NODES = """Give nodes the attributes in a table.

    Finds the column that holds the nodes' labels, and keeps the others as attributes. Values of
    the same name are replaced. Nodes without a row keep what they have.

    Example: mstdb annotate nodes sectors.csv --graph prices
    """
_GRAPHS = """Give graphs the attributes in a table.

    Rows are matched to graphs by name, or by the file or folder that they came from.

    Example: mstdb annotate graphs participants.tsv --experiment study
    """


def _command(noun: str, help: str) -> Command:
    def annotate(
        db: "Database",
        out: Printer,
        file: Annotated[str, Argument(metavar="FILE", help="A table, or - for stdin.")],
        graph: Annotated[list[str] | None, text("This graph; repeatable.", "NAME")] = None,
        experiment: Annotated[str | None, text("Every graph of this experiment.", "NAME")] = None,
        id: Annotated[
            str | None,
            text("Column to match by, or 0 for rows in order. [default: the best]", "COLUMN"),
        ] = None,
        columns: Annotated[str | None, text("Columns to keep. [default: all]", "A,B,...")] = None,
        separator: Annotated[str | None, text("One character, tab or space.", "MARK")] = None,
        encoding: Annotated[str | None, text("Such as utf-8, utf-16 or cp1250.", "NAME")] = None,
        header: Annotated[
            bool | None, Option("--header/--no-header", help="Whether a row names the columns.")
        ] = None,
        sheet: Annotated[str | None, text("Sheet of a workbook.", "NAME")] = None,
        variable: Annotated[str | None, text("Array or file in an archive.", "NAME")] = None,
        skip_invalid: Annotated[
            bool, Option("--skip-invalid", help="Leave bad rows out, and count them.")
        ] = False,
        date_order: Annotated[
            str | None,
            Option(
                help="How dates are written: dmy, mdy or ymd.",
                metavar="ORDER",
                hidden=noun != "node",
            ),
        ] = None,
        lines: Annotated[str | None, text(FLAGS["lines"].help, "A-B")] = None,
    ) -> None:
        if date_order and noun != "node":
            raise BadParameter(
                "only the attributes of nodes have dates.", param_hint="--date-order"
            )
        found = getattr(db, f"annotate_{noun}s")(
            file,
            graph=graph,
            experiment=experiment,
            id=id,
            columns=columns,
            separator=separator,
            encoding=encoding,
            header=header,
            sheet=sheet,
            variable=variable,
            skip_invalid=skip_invalid,
            lines=lines,
            **({"date_order": date_order} if date_order else {}),
        )
        _print(out, found, noun)

    annotate.__doc__ = help
    return Command(f"annotate {noun}s", annotate)


def _print(out: Printer, found: "Annotation", noun: str) -> None:
    from mstdb.feedback import shown, shown_list

    if not out.for_people:
        columns = found._columns()
        out.rows(list(columns), zip(*columns.values(), strict=True))
        return
    total = counted(found.n_matched + len(found.unmatched), noun)
    where = f" in {found.n_graphs:,} graphs" if noun == "node" and found.n_graphs > 1 else ""
    how = "in order" if found.id_column is None else f"by the column {shown(found.id_column)}"
    matched = f"Matched {found.n_matched:,} of {total}{where} {how}."
    stored = (
        f"Stored {counted(len(found.attributes), 'attribute')}: {shown_list(found.attributes)}."
    )
    out.answer(matched, stored)


COMMANDS = [_command("node", _NODES), _command("graph", _GRAPHS)]
