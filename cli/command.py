"""Make a Typer command of a function, with the options and the error handling that all share.

A parameter with one of the names in `_BUNDLES` stands for several options, and receives one value
made from them: `db` an open database, `out` a printer, `filters` keyword arguments, and so on.
"""

import copy
import inspect
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand

from mstdb.option_names import for_the_shell

from . import options
from .messages import showing_feedback
from .process import handling_errors

_BUNDLES: dict[str, Callable[..., Any]] = {
    "filters": options.filters,
    "parameters": options.parameters,
    "reading": options.reading,
    "out": options.printer,
    "db": options.database,
}
# Some commands take these several times, so where one does not, the last must not silently win.
_REPEATABLE_ELSEWHERE = ("experiment", "nodes", "weights")
_LISTS_OF_PAIRS = ("remove_edge",)  # which Typer cannot declare, though it can parse them


class _Parsed(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for parameter in self.params:
            if parameter.name in _LISTS_OF_PAIRS:
                parameter.nargs = 2

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        rest = super().parse_args(ctx, args)
        for option in given:
            single = option.name in _REPEATABLE_ELSEWHERE and not option.multiple
            if single and given.count(option) > 1 and not ctx.resilient_parsing:
                raise typer.BadParameter("this command takes it only once.", ctx, option)
        return rest


@dataclass(frozen=True)
class Command:
    name: str  # "runs", or "db status"
    function: Callable[..., None]

    @property
    def path(self) -> list[str]:
        return self.name.split()

    def mention(self, app: typer.Typer) -> None:
        """Put the command in the list of `--help`, which has no use for its options."""
        app.command(self.path[-1], help=self.function.__doc__)(lambda: None)

    def register(self, app: typer.Typer) -> None:
        own = inspect.signature(self.function).parameters
        bundles = {
            name: options.parameter_options()
            if name == "parameters"
            else inspect.signature(make).parameters
            for name, make in _BUNDLES.items()
            if name in own
        }

        def run(**values: Any) -> None:
            with for_the_shell(), handling_errors(), showing_feedback():
                for name, parts in bundles.items():
                    values[name] = _BUNDLES[name](**{part: values.pop(part) for part in parts})
                with values.get("db", nullcontext()):
                    self.function(**values)
                if "out" in values:
                    values["out"].finish()

        flat = [parameter for name, parameter in own.items() if name not in bundles]
        flat += [part for parts in bundles.values() for part in parts.values()]
        flat = [_as_keyword(parameter) for parameter in flat]
        run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
        run.__doc__ = self.function.__doc__
        app.command(self.path[-1], cls=_Parsed)(run)


def _as_keyword(parameter: inspect.Parameter) -> inspect.Parameter:
    """Also write a help text that was given as a function, now that every registry is filled."""
    annotation = parameter.annotation
    for option in getattr(annotation, "__metadata__", ()):
        if callable(option.help):
            written = copy.copy(option)
            written.help = option.help()
            annotation = Annotated[get_args(annotation)[0], written]
    return parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=annotation)
