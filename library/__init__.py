"""Saved functions, one to a file: `from library import name` loads name.py and nothing else."""

from __future__ import annotations

import importlib
import os
import sys
import types
from typing import Any

__library_format__ = 1

_loaded_at: dict[str, int] = {}


class _Library(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        module = f"{__name__}.{name}"
        paths = (os.path.join(folder, f"{name}.py") for folder in __path__)
        path = next(filter(os.path.isfile, paths), None)
        if path is None or name.startswith(("_", "test_")):
            raise AttributeError(f"the library has no function {name!r}")
        changed_at = os.stat(path).st_mtime_ns
        if _loaded_at.setdefault(name, changed_at) != changed_at:
            sys.modules.pop(module, None)
            _loaded_at[name] = changed_at
        importlib.invalidate_caches()
        return getattr(importlib.import_module(module), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing name.py would otherwise put the module where its function belongs.
        if not isinstance(value, types.ModuleType):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Library
