"""Reads Python sources with ast, never importing them.

Takes a JSON list of sources on stdin. Prints, for each, its public functions or why it does not parse.
"""

from __future__ import annotations

import ast
import json
import sys


def read(source: str) -> dict[str, object]:
    try:
        module = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        return {"functions": [], "error": f"{type(error).__name__}: {error}"}
    functions = [node for node in module.body if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")]
    return {"functions": [describe(function) for function in functions]}


def describe(function: ast.FunctionDef) -> dict[str, str]:
    returns = f" -> {ast.unparse(function.returns)}" if function.returns else ""
    return {
        "name": function.name,
        "signature": f"{function.name}({ast.unparse(function.args)}){returns}",
        "doc": ast.get_docstring(function) or "",
    }


if __name__ == "__main__":
    json.dump([read(source) for source in json.load(sys.stdin.buffer)], sys.stdout)
