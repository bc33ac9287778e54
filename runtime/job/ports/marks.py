"""What `source` and `effect` have in common."""

from __future__ import annotations

import ast
import importlib
import inspect
import os
from collections.abc import Callable, Iterator
from typing import Any

Function = Callable[..., Any]

HOW_TO_MARK = (
    "Put what reads the outside in a function marked @source, and what changes it in one marked @effect "
    "(from library import effect, source)."
)


def offer(name: str, value: object) -> None:
    """Puts it into the library for this process, unless the user has a function of that name."""
    library = importlib.import_module("library")
    if not any(os.path.isfile(os.path.join(folder, f"{name}.py")) for folder in library.__path__):
        vars(library)[name] = value


def arguments_of(function: Function, args: tuple[Any, ...], kwargs: dict[str, Any]) -> inspect.BoundArguments:
    """The same call is the same, whether an argument goes by place, by name or by default."""
    bound = inspect.signature(function).bind(*args, **kwargs)
    bound.apply_defaults()
    return bound


def misuses(sources: list[str]) -> Iterator[str]:
    """Effects that could not run after the commit, found before anything runs."""
    trees = [ast.parse(source) for source in sources]
    effects = {node.name for tree in trees for node in ast.walk(tree) if has_mark(node, "effect")}  # type: ignore[attr-defined]
    for tree in trees:
        yield from misuses_in(tree, effects)


def misuses_in(parent: ast.AST, effects: set[str]) -> Iterator[str]:
    for node in ast.iter_child_nodes(parent):
        if has_mark(node, "effect"):
            if not isinstance(parent, ast.Module):
                yield f"The effect on line {getattr(node, 'lineno', 0)} must be defined at the top of its file."
            continue
        inner = node.value if isinstance(node, ast.Expr) else None
        call = inner.value if isinstance(inner, ast.Await) else inner
        if isinstance(node, ast.Call) and (name := name_of(node.func)) in effects and not is_method(node.func):
            yield (
                f"Line {node.lineno} uses the value of the effect {name}, which has none, as it runs only after the "
                "checks. Call it on a line of its own, and put steps that depend on each other in one effect."
            )
        yield from misuses_in(call if isinstance(call, ast.Call) else node, effects)


def has_mark(node: ast.AST, mark: str) -> bool:
    return isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)) and mark in map(name_of, node.decorator_list)


def name_of(node: ast.AST) -> str | None:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else None


def is_method(node: ast.AST) -> bool:
    """`requests.post` is not the effect `post`, and `library.post` is."""
    return isinstance(node, ast.Attribute) and name_of(node.value) != "library"
