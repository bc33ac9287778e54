"""Carries a function's saved tests over into its new ones, so that mending it loses none."""

from __future__ import annotations

import ast
import re
from typing import Any

from exchange import serve

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def merge_tests(old: str, new: str, wrong: list[str]) -> dict[str, Any]:
    """`wrong` names the old tests to leave out. Where both files define a name differently, the old one is renamed."""
    try:
        statements = ast.parse(old).body
    except SyntaxError:  # Such tests could never have run.
        return {"tests": new}
    wanted = ast.parse(new).body
    present = {ast.dump(statement) for statement in wanted}
    taken = {name for statement in wanted for name in names_of(statement)}
    kept = [statement for statement in statements if not set(names_of(statement)) & set(wrong)]
    missing = [statement for statement in kept if ast.dump(statement) not in present]
    if not any(name.lower().startswith("test") for statement in missing for name in names_of(statement)):
        return {"tests": new}

    lines = old.splitlines()
    carried = "\n\n\n".join(source_of(each, lines, wrong) for each in missing if not is_future_import(each))
    for name in taken & {name for statement in missing for name in names_of(statement)}:
        carried = re.sub(rf"(?<![\w.'\"/]){name}\b(?![\"'])", free_name(name, f"{old}\n{new}"), carried)
    return {"tests": f"{new.rstrip()}\n\n\n{carried}\n"}


def names_of(statement: ast.stmt) -> list[str]:
    if isinstance(statement, DEFINITIONS):
        return [statement.name]
    if isinstance(statement, (ast.Assign, ast.AnnAssign)):
        return [
            node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        ]
    return []


def source_of(statement: ast.stmt, lines: list[str], wrong: list[str]) -> str:
    if isinstance(statement, ast.ClassDef) and any(set(names_of(each)) & set(wrong) for each in statement.body):
        statement.body = [each for each in statement.body if not set(names_of(each)) & set(wrong)] or [ast.Pass()]
        return ast.unparse(statement)
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    return "\n".join(lines[first - 1 : statement.end_lineno])


def is_future_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.ImportFrom) and statement.module == "__future__"


def free_name(name: str, text: str) -> str:
    number = 1
    while f"{name}_{number}" in text:
        number += 1
    return f"{name}_{number}"


if __name__ == "__main__":
    serve(merge_tests)
