"""Calls one saved function with JSON arguments, and gives what it returns as JSON."""

from __future__ import annotations

import dataclasses
import datetime
import decimal
import enum
import importlib
import inspect
import json
import math
import pathlib
import sys
import traceback
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any

from exchange import serve

LARGEST_EXACT_NUMBER = 2**53


def call(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    try:
        return {"result": to_json(invoke(name, arguments))}
    except Exception as error:
        return {"error": describe_error(error)}


def invoke(name: str, arguments: dict[str, Any]) -> Any:
    function = getattr(importlib.import_module("library"), name)
    named = {key: from_json(value, hint_of(function, key)) for key, value in arguments.items()}
    parameters = inspect.signature(function).parameters.values()
    leading = [named.pop(each.name) for each in parameters if each.kind == each.POSITIONAL_ONLY and each.name in named]
    result = function(*leading, **named)
    return importlib.import_module("asyncio").run(result) if inspect.iscoroutine(result) else result


def describe_error(error: BaseException) -> str:
    return "".join(traceback.format_exception_only(type(error), error)).strip()


def hint_of(function: Any, parameter: str) -> Any:
    """Each is read alone, since one may name what is imported only for type checkers, or need a newer Python."""
    original = inspect.unwrap(function)
    hint = getattr(original, "__annotations__", {}).get(parameter)
    try:
        return eval(hint.removesuffix(" | None"), original.__globals__) if isinstance(hint, str) else hint
    except Exception:
        return None


def from_json(value: Any, hint: Any) -> Any:
    """Makes the types that JSON lacks out of text and lists, where the hint asks for one."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, getattr(types, "UnionType", typing.Union)):
        options = [each for each in arguments if each is not type(None)]
        return from_json(value, options[0]) if len(options) == 1 else value
    if isinstance(value, list) and origin in (list, tuple, set, frozenset):
        return origin(from_json(item, arguments[0] if len(set(arguments) - {...}) == 1 else None) for item in value)
    if getattr(origin, "__name__", "") == "DataFrame" and value is not None:
        return sys.modules["library"].read_table(value) if isinstance(value, str) else origin(value)
    if not isinstance(value, str) or not isinstance(origin, type):
        return value
    if origin in (datetime.date, datetime.datetime, datetime.time):
        return typing.cast(Any, origin).fromisoformat(value)
    is_made_from_text = origin in (int, float) or issubclass(origin, (pathlib.PurePath, decimal.Decimal, enum.Enum))
    return origin(value) if is_made_from_text else value


def to_json(value: Any) -> Any:
    kind = type(value).__name__
    if kind in ("DataFrame", "Series") and hasattr(value, "to_json"):
        has_index = kind == "DataFrame" and (any(value.index.names) or value.index.dtype.kind != "i")
        table = value.reset_index() if has_index else value
        return to_json(table.to_dict("records") if kind == "DataFrame" else table.to_dict())
    if value is None or kind in ("NAType", "NaTType"):
        return None
    if isinstance(value, enum.Enum):
        return to_json(value.value)
    if isinstance(value, (bool, str)):
        return value
    if isinstance(value, int):
        return value if abs(value) <= LARGEST_EXACT_NUMBER else str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return to_json(value.tolist())
    if dataclasses.is_dataclass(value):
        return {field.name: to_json(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {as_key(to_json(key)): to_json(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [to_json(item) for item in value]
    return str(value)


def as_key(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


if __name__ == "__main__":
    serve(call)
