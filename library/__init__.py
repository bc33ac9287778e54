"""Saved functions, one to a file: `from library import name` loads name.py and nothing else.

A long function keeps its helper modules in the folder _name.

`@source` marks a function that reads the outside, and `@effect` one that changes it. They matter only in a job.
"""

# jarvis: starter 3
# Every name here starts with an underscore, so that none can hide a saved function.
import functools as _functools
import importlib as _importlib
import os as _os
import sys as _sys
import types as _types
import typing as _typing

__library_format__ = 1

_functions: "dict[str, _typing.Any]" = {}
_stamps: "dict[str, object]" = {}


class _Library(_types.ModuleType):
    def __getattr__(self, name: str) -> _typing.Any:
        stamp = None if name.startswith(("_", "test_")) else _stamp(name)
        if stamp is None and name in ("source", "effect"):
            return _unmarked
        if stamp is None:
            raise AttributeError(f"the library has no function {name!r}")
        if any(_stamp(loaded) != _stamps[loaded] for loaded in list(_stamps)):
            _forget_all()
        if name not in _functions:
            _stamps[name] = stamp
            _importlib.invalidate_caches()
            module = _importlib.import_module(f"{__name__}.{name}")
            function = _counted(name, getattr(module, name))
            _functions[name] = _Patchable(function, module) if "pytest" in _sys.modules else function
        return _functions[name]

    def __setattr__(self, name: str, value: _typing.Any) -> None:
        # Importing name.py would otherwise put the module where its function belongs.
        if not isinstance(value, _types.ModuleType):
            super().__setattr__(name, value)


class _Patchable:
    """In tests `library.name` is both the function and its module, so that "library.name.requests" can be patched."""

    def __init__(self, function: _typing.Any, module: _types.ModuleType) -> None:
        for name, value in {"__wrapped__": function, "__doc__": function.__doc__, "_module": module}.items():
            object.__setattr__(self, name, value)

    @property
    def __dict__(self) -> "dict[str, _typing.Any]":  # type: ignore[override]
        """A patch of what is not found here is undone by deleting it."""
        return dict(vars(self._module))

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self.__wrapped__(*args, **kwargs)

    def __getattr__(self, name: str) -> _typing.Any:
        return getattr(self.__wrapped__ if hasattr(self.__wrapped__, name) else self._module, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self._module, name, value)

    def __delattr__(self, name: str) -> None:
        delattr(self._module, name)

    def __reduce__(self) -> str:
        return str(self.__name__)


def _unmarked(function: _typing.Any) -> _typing.Any:
    return function


def _stamp(name: str) -> object:
    for folder in __path__:
        path, helpers = _os.path.join(folder, f"{name}.py"), _os.path.join(folder, f"_{name}")
        if _os.path.isfile(path):
            files = sorted(_os.listdir(helpers)) if _os.path.isdir(helpers) else []
            paths = [path, *(_os.path.join(helpers, file) for file in files if file.endswith(".py"))]
            statuses = map(_os.stat, filter(_os.path.isfile, paths))
            return [(status.st_mtime_ns, status.st_size, status.st_ino) for status in statuses]
    return None


def _forget_all() -> None:
    """Any loaded function may hold on to the one that changed."""
    owned = {f"{prefix}{name}" for name in _stamps for prefix in ("", "_")}
    for module in [each for each in _sys.modules if each.startswith(f"{__name__}.")]:
        if module[len(__name__) + 1 :].split(".")[0] in owned:
            del _sys.modules[module]
    _stamps.clear()
    _functions.clear()


def _counted(name: str, function: _typing.Any) -> _typing.Any:
    """Under Jarvis, each call adds a byte to a file named after the function. Elsewhere nothing is counted."""
    folder = _os.environ.get("JARVIS_CALLS")
    if not folder or not _os.path.isdir(folder):
        return function

    @_functools.wraps(function)
    def counted(*args: object, **kwargs: object) -> object:
        try:
            with open(_os.path.join(folder, name), "ab", buffering=0) as tally:
                tally.write(b".")
        except OSError:
            pass
        return function(*args, **kwargs)

    counted.__module__ = __name__  # Where pickle looks for it.
    return counted


_sys.modules[__name__].__class__ = _Library
