"""Finds the statement at which a snippet failed, and whether it may have done part of its work first."""

from __future__ import annotations

import ast
import json
import re
import sys
from typing import Any

MAGIC = re.compile(r"(?m)^([ \t]*)(!|%(?=pip |matplotlib))(.*)$")
# Calls that change nothing. A name that is missing here only makes a replay stricter.
HARMLESS = re.compile(
    r"read_\w+|to_(datetime|numeric|string|dict|list|frame)|is\w+|print|input|sleep|repr|len|int|float|str|bool|round|abs"
    r"|list|dict|set|tuple|sorted|range|sum|min|max|mean|median|count|size|head|tail|describe|info|groupby|agg|astype|merge"
    r"|unique|nunique|value_counts|sort_values|pivot_table|DataFrame|Series|Path|Decimal|listdir|exists|loads|strptime"
    r"|split|strip|lower|upper|keys|values|items|format|\w+Error|Exception|exit"
)
# A call that raises one of these has failed at its door.
AT_THE_DOOR = ("FileNotFoundError", "FileExistsError", "ModuleNotFoundError", "OSError: Cannot save file into")
OPENERS = ("open", "mkdir", "makedirs", "to_csv", "to_excel", "savefig", "write_text", "chdir", "remove", "copy")


def examine(code: str, line: int, column: int | None, error: str, own_names: set[str]) -> dict[str, Any]:
    """Gives the code up to the end of that statement. One that is `inert` left nothing behind."""
    try:
        statements = parse(code).body
        compile(ast.Module(statements, []), "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    except (SyntaxError, ValueError):
        return {"code": "", "inert": True}
    reached = (line, sys.maxsize if column is None else column)
    rest = [each for each in statements if (each.end_lineno or 0, each.end_col_offset or 0) > reached]
    if not rest:
        return {"code": code, "inert": True}
    lines = re.split(rb"\r\n?|\n", code.encode())[: rest[0].end_lineno]
    if rest[1:] and rest[1].lineno == rest[0].end_lineno:
        lines[-1] = lines[-1][: rest[0].end_col_offset]
    inert = is_inert(rest[0], error, own_names)
    return {"code": b"\n".join(lines).decode(), "inert": inert, "imported": imported_first(rest[0], error)}


def imported_first(statement: ast.stmt, error: str) -> str:
    """`import os, missing` has bound `os` by the time that it fails."""
    if not isinstance(statement, (ast.Import, ast.ImportFrom)):
        return ""
    culprit = re.search(r"'(\w+)", error)
    names = [each.name.split(".")[0] for each in statement.names]
    statement.names = statement.names[: names.index(culprit[1])] if culprit and culprit[1] in names else []
    return ast.unparse(statement) if statement.names else ""


def is_inert(statement: ast.stmt, error: str, own_names: set[str]) -> bool:
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        return True
    # An assignment binds its name last of all.
    value = statement.value if isinstance(statement, (ast.Assign, ast.AnnAssign, ast.Expr)) else None
    nodes = list(ast.walk(value or statement))
    if any(binds(node) for node in nodes):
        return False
    acting = [node for node in nodes if isinstance(node, ast.Call) and not is_harmless(node, own_names)]
    is_plain = value is not None and not any(isinstance(node, ast.comprehension) for node in nodes)
    if is_plain and len(acting) == 1 and error.startswith(AT_THE_DOOR):
        return acting[0] is value and name_of(acting[0]) in OPENERS and name_of(acting[0]) not in own_names
    return not acting


def binds(node: ast.AST) -> bool:
    is_definition = isinstance(node, (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef))
    return is_definition or isinstance(getattr(node, "ctx", None), (ast.Store, ast.Del))


def is_harmless(call: ast.Call, own_names: set[str]) -> bool:
    name = name_of(call)
    if name in own_names or any(each.arg == "inplace" for each in call.keywords):
        return False
    # A variable that is handed over may be a function that acts, or an iterator that is used up.
    uses_up = name in ("list", "dict", "set", "tuple", "sorted", "sum", "min", "max", "agg", "DataFrame", "Series")
    if uses_up and any(isinstance(each, ast.Name) for each in [*call.args, *(each.value for each in call.keywords)]):
        return False
    if name == "open":
        return isinstance(call.func, ast.Name) and len(call.args) == 1 and not call.keywords
    if name == "read":
        return isinstance(call.func, ast.Attribute) and isinstance(call.func.value, ast.Call)
    return bool(HARMLESS.fullmatch(name))


def name_of(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", getattr(call.func, "id", "")))


def parse(code: str) -> ast.Module:
    try:
        return ast.parse(code)
    except SyntaxError:
        return ast.parse(MAGIC.sub(r"\1shell()", code))


if __name__ == "__main__":
    request = json.load(sys.stdin)
    defined = set(request["defined"])
    answers = [examine(it["code"], it["line"], it.get("column"), it["error"], defined) for it in request["failures"]]
    json.dump(answers, sys.stdout)
