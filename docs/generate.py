"""Write the references and tables of the docs from `--help`, docstrings and the registries."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer
from mstdb.cli.app import COMMANDS, build

import mstdb
from mstdb.engine.scheme_names import SCHEMES

DOCS = Path(__file__).parent
MARK = "<!-- `make docs` writes the rest of this page. -->\n"


def commands() -> str:
    root = typer.main.get_command(build())
    sections = []
    for wanted in COMMANDS:
        command, context = root, root.context_class(root, info_name="mstdb", terminal_width=100)
        for word in wanted.path:
            command = command.commands[word]
            context = command.context_class(command, parent=context, info_name=word)
        sections.append(f"## {wanted.name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(sections)


def python() -> str:
    public = {name: getattr(mstdb, name) for name in mstdb.__all__}
    lines = ["## Functions\n"]
    lines += [
        _call(f"mstdb.{name}", item) for name, item in public.items() if inspect.isfunction(item)
    ]
    lines.append("## Database\n")
    for owner in mstdb.Database.__mro__[-2::-1]:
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
