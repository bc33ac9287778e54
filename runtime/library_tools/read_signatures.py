"""Reads Python sources with ast, never importing them. It needs only the standard library.

Takes a JSON list of sources on stdin. Prints, for each, its public functions and the saved functions that it uses.
"""

from __future__ import annotations

import ast
import json
import sys
from typing import Any

Function = ast.FunctionDef | ast.AsyncFunctionDef


def read(source: str) -> dict[str, Any]:
    try:
        module = ast.parse(source)
        return {"functions": [describe(each) for each in public_functions(module)], "uses": library_names(module)}
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        return {"functions": [], "uses": [], "error": f"{type(error).__name__}: {error}"}


def public_functions(module: ast.Module) -> list[Function]:
    """Of two with one name, the later counts, as it does in Python."""
    functions = [node for node in module.body if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef))]
    return list({each.name: each for each in functions if not each.name.startswith("_")}.values())


def describe(function: Function) -> dict[str, Any]:
    parameters = parameters_of(function)
    prefix = "async " if isinstance(function, ast.AsyncFunctionDef) else ""
    returns = f" -> {ast.unparse(function.returns)}" if function.returns else ""
    return {
        "name": function.name,
        "signature": f"{prefix}{function.name}({ast.unparse(function.args)}){returns}",
        "doc": ast.get_docstring(function) or "",
        "parameters": parameters,
        "hasReturnType": function.returns is not None,
    }


def parameters_of(function: Function) -> list[dict[str, str]]:
    arguments = function.args
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults, *arguments.kw_defaults]
    parameters = []
    for argument, default in zip([*positional, *arguments.kwonlyargs], defaults):
        parts = {"annotation": argument.annotation, "default": default}
        parameters.append({"name": argument.arg, **{key: ast.unparse(node) for key, node in parts.items() if node}})
    return parameters


def library_names(module: ast.AST) -> list[str]:
    names: set[str] = set()
    nodes = list(ast.walk(module))
    aliases = {a.asname or a.name for n in nodes if isinstance(n, ast.Import) for a in n.names if a.name == "library"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            package, _, inner = (("library." if node.level else "") + (node.module or "")).partition(".")
            if package == "library":
                names.update([inner] if inner else [alias.name for alias in node.names])
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in aliases:
            names.add(node.attr)
    return sorted(name for name in names if not name.startswith("_"))


if __name__ == "__main__":
    json.dump([read(source) for source in json.load(sys.stdin.buffer)], sys.stdout)
