"""Pickles what plain pickle would only name: the modules, functions and classes of a session."""

from __future__ import annotations

import ast
import collections
import enum
import importlib
import marshal
import pickle
import sys
import types
from typing import Any, NamedTuple

Namespace = dict[str, Any]


class Definition(NamedTuple):
    value: Any
    name: str
    program: types.CodeType
    given: Namespace  # The variables that the statement read, as they were then.
    attributes: Namespace  # As the statement left them.


DEFINITIONS: dict[int, Definition] = {}
SUBMODULES: set[str] = set()


def session() -> Namespace:
    return vars(sys.modules["__main__"])


def run_statement(statement: ast.stmt, program: types.CodeType) -> Any:
    """Runs a statement of a snippet, and notes what it takes to have its imports and definitions again."""
    if isinstance(statement, ast.ClassDef) or (isinstance(statement, ast.FunctionDef) and statement.decorator_list):
        names = session()
        run_definition(statement.name, program, {name: names[name] for name in names_read(program) if name in names})
        return None
    for node in ast.walk(statement) if isinstance(statement, (ast.Try, ast.If)) else [statement]:
        if isinstance(node, ast.Import):
            SUBMODULES.update(alias.name for alias in node.names if "." in alias.name)
    return eval(program, session())


def names_read(program: types.CodeType) -> set[str]:
    import dis
    import inspect

    names = {each.argval for each in dis.get_instructions(program) if each.opname == "LOAD_NAME"}
    for inner in program.co_consts:
        if isinstance(inner, types.CodeType) and not inner.co_flags & inspect.CO_NEWLOCALS:  # The body of a class.
            names |= names_read(inner)
    return names


def run_definition(name: str, program: types.CodeType, given: Namespace) -> Any:
    exec(program, session())
    value = session()[name]
    DEFINITIONS[id(value)] = Definition(value, name, program, given, dict(getattr(value, "__dict__", {})))
    return value


def define_again(name: str, program: types.CodeType, given: Namespace) -> Any:
    names = session()
    before = dict(names)
    names.update(given)
    try:
        return run_definition(name, program, given)
    finally:
        names.clear()
        names.update(before)


def set_attributes(value: Any, attributes: Namespace) -> None:
    for name, attribute in attributes.items():
        setattr(value, name, attribute)


def make_function(code: types.CodeType, cells: tuple[Any, ...] | None) -> types.FunctionType:
    return types.FunctionType(code, session(), closure=cells)


def make_cell() -> Any:
    return types.CellType()


def make_named_tuple(name: str, fields: tuple[str, ...], defaults: tuple[Any, ...]) -> Any:
    return collections.namedtuple(name, fields, defaults=defaults, module="__main__")


def from_library(name: str) -> Any:
    return getattr(importlib.import_module("library"), name)


def by_name(value: Any) -> Any:
    """How to import a module or a saved function again, or None for any other value."""
    if isinstance(value, types.ModuleType):
        return importlib.import_module, (value.__name__,)
    is_function = isinstance(value, types.FunctionType) or type(value).__module__ == "library"
    if is_function and value.__module__ in ("library", f"library.{value.__name__}"):
        return from_library, (value.__name__,)
    return None


class SessionPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.FunctionType) and value.__globals__ is session():
            names = ("__name__", "__qualname__", "__doc__", "__defaults__", "__kwdefaults__", "__annotations__")
            state = {**vars(value), **{name: getattr(value, name) for name in names}}
            return make_function, (value.__code__, value.__closure__), state, None, None, set_attributes
        if id(value) in DEFINITIONS:
            _, name, program, given, attributes = DEFINITIONS[id(value)]
            return define_again, (name, program, given), changed(value, attributes), None, None, set_attributes
        if isinstance(value, types.CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, types.CellType):
            return make_cell, (), {"cell_contents": value.cell_contents}, None, None, set_attributes
        if isinstance(value, type) and value.__module__ == "__main__":
            return reduce_named_tuple(value)
        return by_name(value) or NotImplemented


def reduce_named_tuple(kind: Any) -> Any:
    if kind.__bases__ != (tuple,) or not hasattr(kind, "_fields"):
        raise pickle.PicklingError("The class was not defined by a statement of its own.")
    return make_named_tuple, (kind.__name__, kind._fields, tuple(kind._field_defaults.values()))


def changed(value: Any, first: Namespace) -> Namespace:
    """The attributes of a class that running its statement again might not give."""
    if not isinstance(value, type) or issubclass(value, enum.Enum):
        return {}
    return {
        name: now
        for name, now in vars(value).items()
        if not name.startswith("__") and (now is not first.get(name) or is_data(now))
    }


def is_data(value: Any) -> bool:
    return not callable(value) and not hasattr(value, "__get__") and type(value).__module__ != "_abc"
