"""Splits a person's module into one file for each public function, with the imports and helpers that it needs."""

from __future__ import annotations

import ast
import functools
import re
from collections import Counter, defaultdict
from typing import Any

from exchange import serve
from packages import imported_packages
from read_signatures import public_functions

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def split_module(code: str, tests: str, module_name: str) -> dict[str, Any]:
    try:
        module, test_module = Module(code), Module(point_at_library(tests, module_name))
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        return {"error": f"{type(error).__name__}: {error}"}
    public = [each for each in public_functions(module.tree) if not is_test(each)]
    reach = {each.name: module.needs([each], set())[1] for each in public}
    rank = {name: (len(reach[name] | {name}), index) for index, name in enumerate(reach)}
    names, tests_by_name = set(reach), [(each, each.tests_by_function(rank)) for each in (test_module, module)]
    drafts = []
    # A function comes after those that it calls, so that its tests find them.
    for function in sorted(public, key=lambda each: rank[each.name]):
        name = function.name
        # Functions that call each other stay together, as their files could not import each other.
        apart = {other for other in reach[name] & names if other != name and name not in reach[other]}
        source = module.extract([function], apart)
        own_tests = [each.extract(found[name], names) for each, found in tests_by_name if name in found]
        packages = imported_packages(ast.parse(source))
        drafts.append({"name": name, "code": source, "tests": "\n\n".join(own_tests), "packages": packages})
    return {"drafts": drafts}


class Module:
    def __init__(self, source: str) -> None:
        self.lines = source.split("\n")
        self.tree = ast.parse(source)
        self.statements = [each for each in self.tree.body if "__name__ ==" not in ast.unparse(each).split("\n")[0]]
        self.on_line = Counter(each.lineno for each in self.statements)
        self.setters: dict[str, list[ast.stmt]] = defaultdict(list)
        for statement in self.statements:
            for name in set_names(statement):
                self.setters[name].append(statement)

    def needs(self, roots: list[Any], apart: set[str]) -> tuple[list[ast.stmt], set[str]]:
        """The statements that `roots` rest on, and all the names that those use."""
        chosen: list[ast.stmt] = [*roots, *self.setters["*"]]
        names: set[str] = set()
        root_names = {root.name for root in roots}
        for statement in chosen:
            for name in used_names(statement) - names:
                names.add(name)
                if name not in apart and name not in root_names:
                    chosen += self.setters.get(name, [])
        return sorted(set(chosen), key=lambda each: (each.lineno, each.col_offset)), names

    def extract(self, roots: list[Any], apart: set[str]) -> str:
        statements, names = self.needs(roots, apart)
        texts = [self.text_of(each, names) for each in statements]
        if names & apart:
            is_import = [isinstance(each, (ast.Import, ast.ImportFrom)) for each in statements]
            texts.insert([*is_import, False].index(False), f"from library import {', '.join(sorted(names & apart))}")
        return re.sub(r"\n{4,}(?=[@\w#])", "\n\n\n", "\n".join(texts)).strip() + "\n"

    def tests_by_function(self, rank: dict[str, tuple[int, int]]) -> dict[str, list[ast.stmt]]:
        """A test that uses several functions goes with the one that is saved last."""
        found = defaultdict(list)
        for test in filter(is_test, self.statements):
            if functions := [name for name in mentions(test) if name in rank]:
                found[max(functions, key=rank.__getitem__)].append(test)
        return found

    def text_of(self, statement: ast.stmt, names: set[str]) -> str:
        if isinstance(statement, ast.ImportFrom) and statement.module == "library":
            kept = [alias for alias in statement.names if alias.asname or alias.name in names]
            return ast.unparse(ast.ImportFrom("library", kept, 0)) if kept else ""
        if statement.col_offset or self.on_line[statement.lineno] > 1:
            return ast.unparse(statement)
        first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])]) - 1
        while first > 0 and re.match(r"# (?!///)", self.lines[first - 1]):
            first -= 1
        text = "\n".join(self.lines[first : statement.end_lineno])
        return f"\n\n{text}\n\n" if isinstance(statement, DEFINITIONS) else text


def is_test(statement: ast.stmt) -> bool:
    return isinstance(statement, DEFINITIONS) and statement.name.startswith(("test_", "Test"))


@functools.cache
def used_names(statement: ast.stmt) -> set[str]:
    """A test's parameters count, since they name fixtures."""
    nodes = list(ast.walk(statement))
    parameters = {node.arg for node in nodes if isinstance(node, ast.arg)} if is_test(statement) else set()
    return {node.id for node in nodes if isinstance(node, ast.Name)} | parameters


def mentions(statement: ast.stmt) -> set[str]:
    return used_names(statement) | {node.attr for node in ast.walk(statement) if isinstance(node, ast.Attribute)}


def set_names(statement: ast.AST) -> set[str]:
    """The names that a statement binds or changes. "*" stands for one that every file needs."""
    if isinstance(statement, DEFINITIONS):
        return {statement.name}
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        is_future = getattr(statement, "module", "") == "__future__"
        return {"*"} if is_future else {(alias.asname or alias.name).split(".")[0] for alias in statement.names}
    if isinstance(statement, ast.Expr):
        is_method_call = isinstance(statement.value, ast.Call) and isinstance(statement.value.func, ast.Attribute)
        return root_name(statement.value) if is_method_call else set()
    if isinstance(getattr(statement, "ctx", None), ast.Store) and not isinstance(statement, (ast.Tuple, ast.List)):
        return root_name(statement)
    children = [each for each in ast.iter_child_nodes(statement) if not isinstance(each, ast.comprehension)]
    return {name for child in children for name in set_names(child)}


def root_name(node: Any) -> set[str]:
    while isinstance(node, (ast.Attribute, ast.Subscript, ast.Call, ast.Starred)):
        node = node.func if isinstance(node, ast.Call) else node.value
    return {node.id} if isinstance(node, ast.Name) else set()


def point_at_library(tests: str, module_name: str) -> str:
    name = re.escape(module_name)
    tests = re.sub(rf"(?m)^from \.?{name} import \*.*$", "", tests)
    tests = re.sub(rf"(?m)^(\s*)from \.?{name} import", r"\1from library import", tests)
    return re.sub(
        rf"(?m)^(\s*)import {name}(?: as (\w+))?$", lambda m: f"{m[1]}import library as {m[2] or module_name}", tests
    )


if __name__ == "__main__":
    serve(split_module)
