"""Saved functions, one to a file: `from library import name` loads name.py and nothing else."""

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
        if stamp is None:
            raise AttributeError(f"the library has no function {name!r}")
        if any(_stamp(loaded) != _stamps[loaded] for loaded in list(_stamps)):
            _forget_all()
        if name not in _functions:
            _stamps[name] = stamp
            _importlib.invalidate_caches()
            _functions[name] = _counted(name, getattr(_importlib.import_module(f"{__name__}.{name}"), name))
        return _functions[name]

    def __setattr__(self, name: str, value: _typing.Any) -> None:
        # Importing name.py would otherwise put the module where its function belongs.
        if not isinstance(value, _types.ModuleType):
            super().__setattr__(name, value)


def _stamp(name: str) -> object:
    for folder in __path__:
        path = _os.path.join(folder, f"{name}.py")
        if _os.path.isfile(path):
            status = _os.stat(path)
            return status.st_mtime_ns, status.st_size, status.st_ino
    return None


def _forget_all() -> None:
    """Any loaded function may hold on to the one that changed."""
    for name in _stamps:
        _sys.modules.pop(f"{__name__}.{name}", None)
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
