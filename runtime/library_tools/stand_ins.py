"""Do-nothing versions of a function, which its tests must be able to tell from the real one."""

from __future__ import annotations

import ast
import collections.abc
import contextlib
import types
import typing
from typing import Any

from read_signatures import public_functions


def stand_ins(code: str, name: str) -> dict[str, str]:
    """The module's source with the function's body replaced, by what the new body returns."""
    module = ast.parse(code)
    function = next(each for each in public_functions(module) if each.name == name)
    annotation = ast.unparse(function.returns) if function.returns else "None"
    results = {"None": "None"}
    if annotation != "None":
        results[f"an empty {annotation}"] = f"__import__('stand_ins').empty_value({annotation!r}, globals())"
    docstring = function.body[:1] if ast.get_docstring(function) else []
    sources = {}
    for label, result in results.items():
        function.body = [*docstring, *ast.parse(f"return {result}").body]
        sources[label] = ast.unparse(module)
    return sources


def with_result_replaced(code: str, name: str, ending: str) -> str:
    """The module's source with a function that does its work and raises as before, and then runs `ending`."""
    function = next(each for each in public_functions(ast.parse(code)) if each.name == name)
    prefix, wait = ("async ", "await ") if isinstance(function, ast.AsyncFunctionDef) else ("", "")
    return f"""{code}
_working = {name}
{prefix}def {name}(*args, **kwargs):
    result = {wait}_working(*args, **kwargs)
    if hasattr(result, "__next__"):
        return (None for _ in result)
    {ending}
"""


def empty_value(hint: Any, namespace: dict[str, Any]) -> Any:
    if isinstance(hint, (str, typing.ForwardRef)):
        text = hint if isinstance(hint, str) else hint.__forward_arg__
        try:
            return empty_value(eval(text, {**vars(typing), **namespace}), namespace)
        except Exception:  # It names something that is imported only for type checkers.
            return {}
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, typing.Annotated, getattr(types, "UnionType", typing.Union)):
        return empty_value(next(each for each in arguments if each is not type(None)), namespace)
    if origin is typing.Literal:
        return type(arguments[0])()
    if origin in (Any, object) or not isinstance(origin, type):
        return {}
    if origin.__module__ == collections.abc.__name__:
        empties: list[object] = [[], {}, set(), (_ for _ in "")]
        return next((each for each in empties if isinstance(each, origin)), None)
    with contextlib.suppress(Exception):
        return origin()
    with contextlib.suppress(Exception):
        return origin(0)
    with contextlib.suppress(Exception):
        return object.__new__(origin)
    return None
