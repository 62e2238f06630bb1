"""Let notebooks complete the filters and reading options, which methods take as `**keywords`.

Jupyter asks a live method for its signature.
"""

import inspect
from typing import Any, TypeVar, get_args

from mstdb.api.arguments import Filters
from mstdb.formats.options import FLAGS, ReadOptions

Class = TypeVar("Class", bound=type)


def with_keywords_spelled_out(owner: Class) -> Class:
    for base in owner.__mro__:
        for method in filter(inspect.isfunction, vars(base).values()):
            if keys := _keys(method):
                signature = inspect.signature(method)
                *own, rest = signature.parameters.values()
                keywords = [
                    inspect.Parameter(
                        key, rest.KEYWORD_ONLY, default=False if kind is bool else None
                    )
                    for key, kind in keys.items()
                    if key not in signature.parameters
                ]
                vars(method)["__signature__"] = signature.replace(
                    parameters=[*own, *keywords, rest]
                )
    return owner


def _keys(method: Any) -> dict[str, Any]:
    """Return the types of the keywords that a method's `**filters` or `**reading` take."""
    annotations = method.__annotations__
    if "filters" in annotations:
        return dict(Filters.__annotations__)
    if annotations.get("reading") in (Any, "Any"):
        return {name: ReadOptions.__annotations__[name] for name in FLAGS}
    unpacked = get_args(annotations.get("reading"))
    return {key: kind for typed in unpacked for key, kind in typed.__annotations__.items()}
