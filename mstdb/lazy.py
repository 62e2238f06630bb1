"""Import functions and optional libraries only once they are needed, to keep `--help` quick."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from mstdb.errors import MissingExtraError

# A function, or its place as "package.module:name".
Lazy = Callable[..., Any] | str


def load(function: Lazy) -> Callable[..., Any]:
    """Return the function, importing its module if need be."""
    if not isinstance(function, str):
        return function
    module, _, name = function.partition(":")
    found: Callable[..., Any] = getattr(import_module(module), name)
    return found


def require(module: str, purpose: str, alternative: str = "") -> Any:
    """Return a library that mstdb does not install, or raise the error that says how to get it."""
    try:
        return import_module(module)
    except ImportError:
        hint = f"Run `pip install {module}`{alternative}."
        raise MissingExtraError(f"{purpose} needs {module}.\n{hint}") from None
