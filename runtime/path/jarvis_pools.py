"""Lets a worker that is spawned, and not forked, use what snippets have defined.

Such a worker imports the main script again, and a session has none. So it is sent the session's functions and classes,
with the variables that they name, as they are when it starts.
"""

from __future__ import annotations

import ast
import contextlib
import importlib
import io
import linecache
import marshal
import pickle
import sys
import types
from collections.abc import Iterator
from typing import Any

FUNCTION_FACTS = ("__defaults__", "__kwdefaults__", "__dict__", "__qualname__", "__name__", "__doc__", "__module__")


def send_session_along(spawn: Any) -> None:
    prepare = spawn.get_preparation_data
    spawn.get_preparation_data = lambda name: {**prepare(name), "jarvis_session": Session()}


class Session:
    """Unpickling it fills the worker's main module."""

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (sys.path, list(pack(vars(sys.modules["__main__"]))))


class ByValue(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType):
            return importlib.import_module, (value.__name__,)
        if not isinstance(value, types.FunctionType) or value.__globals__ is not vars(sys.modules["__main__"]):
            return NotImplemented
        facts = {name: getattr(value, name) for name in FUNCTION_FACTS}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return make_function, (marshal.dumps(value.__code__),), (facts, cells), None, None, fill_function


def pack(namespace: dict[str, Any]) -> Iterator[tuple[str, str | None, bytes]]:
    """Each name with its pickled value or, for a class, with its source and its plain attributes."""
    trees = dict(snippets())
    if not trees:
        return
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    definitions = [node for node in nodes if isinstance(node, (ast.FunctionDef, ast.ClassDef, ast.Lambda))]
    used = {node.id for definition in definitions for node in ast.walk(definition) if isinstance(node, ast.Name)}
    sources = {node.name: node for node in definitions if not isinstance(node, ast.Lambda)}
    for name, value in list(namespace.items()):
        is_own = callable(value) and getattr(value, "__module__", None) == "__main__"
        if name.startswith("__") or not (is_own or name in used or name in sources):
            continue
        with contextlib.suppress(Exception):  # The worker names what it misses, if it needs it.
            if is_own and name in sources and not isinstance(value, types.FunctionType):
                yield name, source_of(name, value, trees) or ast.unparse(sources[name]), dumps(plain_attributes(value))
            else:
                yield name, None, dumps(value)


def source_of(name: str, value: Any, trees: dict[str, ast.Module]) -> str | None:
    """Its functions tell which snippet defined it. A later one may have failed before it came to its own definition."""
    files = {it.__code__.co_filename for it in vars(value).values() if isinstance(it, types.FunctionType)}
    nodes = [node for file, tree in trees.items() if file in files for node in ast.walk(tree)]
    found = [node for node in nodes if isinstance(node, (ast.FunctionDef, ast.ClassDef)) and node.name == name]
    return ast.unparse(found[-1]) if found else None


def snippets() -> Iterator[tuple[str, ast.Module]]:
    for name in [name for name in linecache.cache if name.startswith("<snippet ")]:
        with contextlib.suppress(SyntaxError):
            yield name, ast.parse("".join(linecache.getlines(name)))


def plain_attributes(value: Any) -> dict[str, Any]:
    """Code may have changed them since the class was defined."""
    attributes = vars(value).items() if type(value) is type else ()
    return {name: it for name, it in attributes if not name.startswith("_") and not hasattr(it, "__get__")}


def dumps(value: Any) -> bytes:
    buffer = io.BytesIO()
    ByValue(buffer).dump(value)
    return buffer.getvalue()


def restore(path: list[str], items: list[tuple[str, str | None, bytes]]) -> None:
    """One may need another, so those that fail are tried again while any succeeds."""
    sys.path[:] = path
    while items:
        failed = [item for item in items if not define(*item)]
        items = failed if len(failed) < len(items) else []


def define(name: str, source: str | None, pickled: bytes) -> bool:
    namespace = vars(sys.modules["__main__"])
    try:
        if source is None:
            namespace[name] = pickle.loads(pickled)
            return True
        exec(source, namespace)
        for attribute, value in pickle.loads(pickled).items():
            setattr(namespace[name], attribute, value)
    except Exception:
        return False
    return True


def make_function(marshalled: bytes) -> types.FunctionType:
    code = marshal.loads(marshalled)
    cells = tuple(types.CellType() for _ in code.co_freevars)
    return types.FunctionType(code, vars(sys.modules["__main__"]), closure=cells)


def fill_function(function: types.FunctionType, state: tuple[dict[str, Any], list[Any]]) -> None:
    facts, contents = state
    for name, value in facts.items():
        setattr(function, name, value)
    for cell, content in zip(function.__closure__ or (), contents):
        cell.cell_contents = content
