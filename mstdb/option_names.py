"""Options and commands in messages, spelled for the caller: flags in a shell, else arguments."""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# The methods whose names do not follow from their commands.
_METHODS = {"measures": "measure_table", "show": "run"}

# Not a context variable: the threads that a command starts must see it too.
_in_shell = False


@contextmanager
def for_the_shell() -> Iterator[None]:
    """Spell options as flags while a command runs."""
    global _in_shell
    before, _in_shell = _in_shell, True
    try:
        yield
    finally:
        _in_shell = before


def option(name: str, value: object = None) -> str:
    """Spell an option by its Python name, with the value that the reader should give it.

    >>> option("weight"), option("weight", "km"), option("header", False)
    ('`weight`', 'weight="km"', 'header=False')
    >>> with for_the_shell():
    ...     option("weight"), option("weight", "km"), option("header", False)
    ('--weight', '--weight km', '--no-header')
    """
    if _in_shell:
        return " ".join(map(shlex.quote, flag_words(name, True if value is None else value)))
    if value is None:
        return f"`{name}`"
    return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"


def flag_words(name: str, value: object) -> list[str]:
    """Return the words that give a command this Python argument."""
    flag = name.replace("_", "-")
    if value is False:
        return [f"--no-{flag}"]
    flag = f"-{flag}" if len(flag) == 1 else f"--{flag}"
    return [flag] if value is True else [flag, str(value)]


def command(name: str, *arguments: object, **options: object) -> str:
    """Spell a command, or the method that does the same.

    >>> command("run-mst", "roads", maximum=True)
    '`db.run_mst("roads", maximum=True)`'
    >>> with for_the_shell():
    ...     command("run-mst", "roads", maximum=True)
    '`mstdb run-mst roads --maximum`'
    """
    spelled = [option(key, value) for key, value in options.items()]
    if _in_shell:
        words = [shlex.quote(str(argument)) for argument in arguments]
        return f"`{' '.join(['mstdb', name, *words, *spelled])}`"
    method = _METHODS.get(name) or name.removeprefix("db ").replace("-", "_").replace(" ", "_")
    words = [f'"{value}"' if isinstance(value, str) else str(value) for value in arguments]
    return f"`db.{method}({', '.join([*words, *spelled])})`"


def one_of(names: Iterable[str]) -> str:
    """Join choices for a help text: "a, b or c"."""
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
