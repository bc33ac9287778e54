"""Describes a session's variables, a line each, without printing their data."""

from __future__ import annotations

import itertools
import os
import types
from typing import Any

MOST_VARIABLES = 200
MOST_COLUMNS = 40
LONGEST_TEXT = 200


def describe_variables(namespace: dict[str, Any]) -> list[str]:
    named = [(name, value) for name, value in list(namespace.items()) if not name.startswith("_")]
    return [f"{name}: {describe_safely(value)}" for name, value in named[-MOST_VARIABLES:]]


def describe_safely(value: Any) -> str:
    try:
        return describe(value)
    except Exception:
        return type(value).__name__


def describe(value: Any) -> str:
    kind = type(value).__name__
    if isinstance(value, types.ModuleType):
        return f"module {value.__name__}"
    if isinstance(value, type):
        return "class"
    if isinstance(value, types.FunctionType):
        code = getattr(value, "__wrapped__", value).__code__
        return f"function({', '.join(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])})"
    # Long text is not cut, since a piece of a key would escape masking.
    if isinstance(value, (str, bytes)) and len(value) > LONGEST_TEXT:
        return f"{kind} of length {len(value)}"
    if value is None or isinstance(value, (str, int, float, os.PathLike)):
        return f"{kind} = {value!r}"[: 2 * LONGEST_TEXT]
    if isinstance(value, dict):
        return f"dict of {len(value)}, keys {names(value)}"
    if isinstance(value, (list, tuple, set, bytes)):
        return f"{kind} of {len(value)}"
    # Only these libraries are asked: on any other object, reading an attribute may run slow code.
    if type(value).__module__.partition(".")[0] in ("pandas", "numpy", "polars", "torch"):
        columns = f", columns {names(value.columns)}" if kind == "DataFrame" else ""
        return f"{kind} {tuple(value.shape)}{columns}"
    return kind


def names(labels: Any) -> str:
    shown = [repr(label) for label in itertools.islice(labels, MOST_COLUMNS)]
    return f"[{', '.join(shown)}{', …' if len(labels) > MOST_COLUMNS else ''}]"
