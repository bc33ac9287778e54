"""Keeps the library functions that a session has imported in step with their files."""

from __future__ import annotations

import contextlib
import sys
import types
from typing import Any


def rebind_library_functions(namespace: dict[str, Any]) -> None:
    library = sys.modules.get("library")
    if library is None:
        return
    for variable, value in list(namespace.items()):
        is_function = isinstance(value, types.FunctionType) or type(value).__module__ == "library"
        if is_function and value is not library and value.__module__ in ("library", f"library.{value.__name__}"):
            # A file that no longer loads keeps its old function here, and fails at the next import.
            with contextlib.suppress(Exception):
                namespace[variable] = getattr(library, value.__name__)
