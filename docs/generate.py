"""Write the references and tables of the docs from `--help`, docstrings and the registries."""

import dataclasses
import inspect
import re
from collections import defaultdict
from pathlib import Path
from textwrap import fill

import typer
from mstdb.cli.app import COMMANDS
from mstdb.cli.command import Command

import mstdb
from mstdb.engine.scheme_names import SCHEMES

DOCS = Path(__file__).parent
MARK = "<!-- `make docs` writes the rest of this page. -->\n"
AT_THE_TOP = ("db", "csv", "json", "raw")  # the options that commands.md explains by hand


def commands() -> str:
    """Return each command's help. An option is explained at the first command that has it."""
    sections, first = [], {}
    for command in COMMANDS:
        usage, rows = _usage_and_rows(command)
        lines, borrowed = [], defaultdict(list)
        for name, help in rows:
            owner = first.setdefault((name, help), command.name)
            if owner == command.name:
                line = f"{name:22}  {help}"
                lines.append(fill(line, 100, subsequent_indent=" " * 24, break_on_hyphens=False))
            elif name.startswith("-"):
                borrowed[owner].append(name.split()[0].rstrip(","))
        text = "\n\n".join(
            filter(None, [usage, inspect.getdoc(command.function), "\n".join(lines)])
        )
        others = "".join(
            f"\nAs for [{owner}](#{owner.replace(' ', '-')}): `{' '.join(flags)}`."
            for owner, flags in borrowed.items()
        )
        sections.append(f"## {command.name}\n\n```text\n{text}\n```\n{others}".rstrip() + "\n")
    return "\n".join(sections)


def _usage_and_rows(wanted: Command) -> tuple[str, list[tuple[str, str]]]:
    """Return how to call a command, and the help of each of its arguments and options."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    wanted.register(app)
    command = typer.main.get_command(app)
    usage, rows = f"mstdb {wanted.name}", []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            usage += f" {parameter.metavar}"
            rows.append((parameter.metavar, parameter.help))
        elif parameter.name not in AT_THE_TOP and not parameter.hidden:
            name, help = parameter.get_help_record(command.context_class(command))
            rows.append((name, " ".join(help.split())))
    return usage, rows


def python() -> str:
    public = {name: getattr(mstdb, name) for name in mstdb.__all__}
    lines = ["## Functions\n"]
    lines += [
        _call(f"mstdb.{name}", item) for name, item in public.items() if inspect.isfunction(item)
    ]
    lines.append("## Database\n")
    for owner in (*mstdb.Database.__mro__[1:-1], mstdb.Database):
        methods = {name: item for name, item in vars(owner).items() if not name.startswith("_")}
        lines += [_call(f"db.{name}", item) for name, item in methods.items()]
    lines.append("## Results\n\n| Class | Meaning | Fields |\n|---|---|---|")
    for name, item in public.items():
        if dataclasses.is_dataclass(item):
            fields = " ".join(f"`{field.name}`" for field in dataclasses.fields(item))
            lines.append(f"| `{name}` | {' '.join(inspect.getdoc(item).split())} | {fields} |")
    return "\n".join(lines) + "\n"


def _as_written(function: object) -> inspect.Signature:
    """Leave out the keywords that `**filters` and `**reading` stand for."""
    signature, written = inspect.signature(function), function.__annotations__
    return signature.replace(
        parameters=[p for p in signature.parameters.values() if p.name in written]
    )


def _call(name: str, function: object) -> str:
    signature = _as_written(function)
    parameters = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    returned = signature.return_annotation
    if not isinstance(returned, str):
        returned = inspect.formatannotation(returned)
    is_array = re.search("ndarray|NDArray|EdgeIds", returned)
    returned = "ndarray" if is_array else re.sub(r"(\w+\.)+", "", returned)
    text = re.sub(
        r"((?:^>>> .*\n?(?:[^>\n].*\n?)*)+)",
        r"```pycon\n\1\n```\n",
        inspect.getdoc(function),
        flags=re.M,
    )
    return f"**`{name}{inspect.Signature(parameters)} -> {returned}`**\n\n{text.rstrip()}\n"


def schemes() -> str:
    lines = ["| Scheme | Weight | Needs |", "|---|---|---|"]
    for scheme in SCHEMES.values():
        needs = {
            "degrees": scheme.uses_degrees,
            "a file's weights": scheme.needs_original and not scheme.uses_cores,
            "a [table](stable-clusters.md)": scheme.uses_cores,
            "a seed": scheme.is_random,
        }
        needed = ", ".join(need for need, applies in needs.items() if applies)
        lines.append(f"| `{scheme.usage}` | {scheme.formula} | {needed} |")
    return "\n".join(lines) + "\n"


def pages() -> dict[Path, str]:
    made = {DOCS / "commands.md": commands(), DOCS / "python.md": python()}
    heads = {path: path.read_text("utf-8").partition(MARK)[0] for path in made}
    whole = {path: f"{heads[path]}{MARK}\n{text}" for path, text in made.items()}
    return whole | {DOCS / "models.md": _with_table(DOCS / "models.md", schemes())}


def _with_table(page: Path, table: str) -> str:
    """Replace the table that has the same header."""
    header = re.escape(table.partition("\n")[0])
    return re.sub(f"{header}\n(\\|.*\n)+", lambda _: table, page.read_text("utf-8"))


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
