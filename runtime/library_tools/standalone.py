"""Rewrites a run's snippets as plain Python that needs no Jarvis."""

from __future__ import annotations

import ast
import graphlib
import itertools
import re
from typing import Any

from exchange import serve
from packages import imported_packages
from read_signatures import library_names
from split_module import Module

PIP_INSTALL = re.compile(
    r"(?m)^[!%]?(?:python3? -m |uv )?pip3? install ([^;&|<>$`#\n]*)(?:2>&1)?(?: *\| *tail[ \w-]*)?$"
)
FUTURE = re.compile(r"(?m)^from __future__ import .*\n?")
MAGIC = re.compile(r"(?m)^([ \t]*)(!|%(?=pip |matplotlib))(.*)$")
LEFT_OPEN = re.compile(r"(?m)^(?!\s*with ).*\b(open|\w+File|ExcelWriter|connect)\(")
CO_COROUTINE = 0x80


def standalone(
    snippets: list[Any],
    functions: dict[str, str],
    modules: list[str],
    helpers: str,
    driver: str,
    is_notebook: bool,
    plots: bool,
) -> dict[str, Any]:
    """`modules` are those of the working folder that the snippets import."""
    installed: list[str] = []
    futures = sorted({line.strip() for each in snippets for line in FUTURE.findall(each["code"])})
    cells = []
    for number, (lane, group) in enumerate(itertools.groupby(snippets, lambda each: each["lane"])):
        own = []
        for snippet in group:
            if snippet.get("afterBreak") and lane:
                return {"obstacle": "it was resumed while bosses worked side by side"}
            own += cells_of(snippet, f"lane{number}" if lane else "main", installed, is_notebook)
        cells += [f"_kept{number} = _set_aside()", *own, f'_put_back(_kept{number}, "lane{number}")'] if lane else own
    if any(each["language"] == "shell" or LEFT_OPEN.search(each["code"]) for each in snippets):
        cells.append("_finish()")

    # Python comes from the snippets themselves, since a cell may hold it as a string.
    python = [without_magic(each["code"]) for each in snippets if each["language"] == "python"]
    trees = [ast.parse(code) for code in [*python, *functions.values(), *filter(is_python, modules)]]
    used = [name for module in trees for name in library_names(module)]
    at_hand = {"source", "effect", *(path.split("/")[-1] for path in functions)}
    shows = not is_notebook and (plots or any(".show(" in code for code in [*python, *functions.values(), *modules]))
    setup = ["_prepare()", *["_save_shown_plots()"] * shows]
    setup += [f"_library({files_literal(functions)})"] if functions or used else []
    setup += ["_at_start = set(globals())"] if "_restart(_at_start)" in cells else []
    helpers = helpers.replace('_DRIVER = ""', f"_DRIVER = {literal(driver.strip())}")
    setup = [*futures, needed_helpers(helpers, "\n".join([*setup, *cells])), *setup]
    return {
        "cells": cells,
        "setup": "\n\n".join(filter(None, setup)),
        "dependencies": [*installed, *imported_packages(ast.Module([s for each in trees for s in each.body], []))],
        "gone": [name for name in used if name not in at_hand],
    }


def cells_of(snippet: Any, session: str, installed: list[str], is_notebook: bool) -> list[str]:
    staying = "set(globals())" if snippet.get("kept") else "_at_start"
    cells = [f"_restart({staying})"] if snippet.get("afterBreak") else []
    cells += [f"_end_shell({session!r})"] if snippet.get("hadDied") else []
    fails = snippet["ending"] != "ok"
    code = PIP_INSTALL.sub(lambda match: take_packages(match, [] if fails else installed), snippet["code"]).strip("\n")
    if not code.strip():
        return cells
    if snippet["language"] == "shell":
        options = ", fails=True" * fails + f", session={session!r}" * (session != "main")
        return [*cells, f"_shell({literal(code)}{options})"]
    code = FUTURE.sub("", code)
    if fails:
        return [*cells, f"_failing({literal(without_magic(code))}, {snippet['error']!r})"]
    return [*cells, python_cell(code, is_notebook)]


def is_python(code: str) -> bool:
    try:
        ast.parse(code)
    except (SyntaxError, ValueError):
        return False
    return True


def take_packages(match: re.Match[str], installed: list[str]) -> str:
    """A plain `pip install` becomes inline dependencies. One with files or an index of its own stays as it is."""
    words = [word.strip("'\"") for word in match[1].split() if word not in ("-q", "--quiet", "-U", "--upgrade")]
    if not all(re.fullmatch(r"\w[\w.\[\],=!~*-]*", word) and not word.endswith(".whl") for word in words):
        return match[0]
    installed.extend(words)
    return ""


def python_cell(code: str, is_notebook: bool) -> str:
    code = without_magic(code)
    module = ast.parse(code)
    exits = re.search(r"\b(exit|quit)\(|\bSystemExit\b", code)
    awaits = compile(module, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT).co_flags & CO_COROUTINE
    if is_notebook and not exits:
        return code
    last = module.body[-1] if module.body else None
    if isinstance(last, ast.Expr) and not code.rstrip().endswith(";") and not ast.unparse(last).startswith("print("):
        before = code.encode().split(b"\n")[: last.lineno]
        before[-1] = before[-1][: last.col_offset]
        value = ast.get_source_segment(code, last)
        code = b"\n".join(before).decode() + (
            f"_show(({value}))" if isinstance(last.value, ast.Tuple) else f"_show({value})"
        )
    return f"_cell({literal(code)})" if exits or awaits else code


def without_magic(code: str) -> str:
    try:
        ast.parse(code)
    except SyntaxError:
        return MAGIC.sub(lambda m: m[1] + ("pass" if m[3].startswith("matplotlib") else f"_bang({m[3]!r})"), code)
    return code


def files_literal(functions: dict[str, str]) -> str:
    """Each comes after those that it imports. Their PEP 723 blocks go, as a script may have only one."""
    imports: dict[str, set[str]] = {path: set() for path in functions}
    for path, code in functions.items():
        owner = path.split("/")[0].removeprefix("_")
        imports[owner] |= set(library_names(ast.parse(code))) & set(functions) - {owner}
    try:
        order = list(graphlib.TopologicalSorter(imports).static_order())
    except graphlib.CycleError:
        order = list(functions)
    sources = {name: re.sub(r"(?ms)^# /// script$.*?^# ///$", "", functions[name]).strip() for name in order}
    return "{\n" + "".join(f'    "{name}": {literal(code)},\n' for name, code in sources.items()) + "}"


def needed_helpers(helpers: str, code: str) -> str:
    module = Module(helpers)
    roots = [
        each for each in module.statements if isinstance(each, ast.FunctionDef) and re.search(rf"\b{each.name}\(", code)
    ]
    return module.extract(roots, set()).strip() if roots else ""


def literal(text: str) -> str:
    """As readable as it can safely be."""
    for quotes in ("'''", '"""'):
        if "\n" in text and quotes not in text and not re.search(r"[\0\r]", text):
            return f"r{quotes}\n{text}\n{quotes}"
    return repr(text)


if __name__ == "__main__":
    serve(standalone)
