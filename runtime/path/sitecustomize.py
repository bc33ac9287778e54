"""Keeps multiprocessing working in the sandbox, which allows no Unix sockets, by moving it to loopback."""

from __future__ import annotations

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any


class LoopbackMultiprocessing:
    """An import hook, since importing multiprocessing up front would slow every start of Python."""

    def find_spec(self, name: str, path: Any, _target: Any = None) -> ModuleSpec | None:
        if name not in ("multiprocessing.connection", "multiprocessing.context"):
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_adjust(module: Any) -> None:
            execute(module)
            if name == "multiprocessing.connection":
                module.default_family = "AF_INET"
            else:  # The fork server, the default from Python 3.14, listens on a Unix socket.
                module._default_context._default_context = module._concrete_contexts["fork"]

        spec.loader.exec_module = execute_and_adjust
        return spec  # type: ignore[no-any-return]


if sys.platform == "linux" and os.environ.get("JARVIS_SANDBOXED"):
    sys.meta_path.insert(0, LoopbackMultiprocessing())
