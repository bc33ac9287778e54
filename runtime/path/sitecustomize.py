"""Adjusts a few modules as they are imported, since importing them up front would slow every start of Python."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any


class AfterImport:
    def __init__(self, adjustments: dict[str, Callable[[Any], None]]) -> None:
        self.adjustments = adjustments

    def find_spec(self, name: str, path: Any, _target: Any = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name, path) if name in self.adjustments else None
        if spec is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_adjust(module: Any) -> None:
            execute(module)
            self.adjustments[name](module)

        spec.loader.exec_module = execute_and_adjust
        return spec  # type: ignore[no-any-return]


def use_loopback(connection: Any) -> None:
    """On some systems the sandbox allows no Unix sockets."""
    connection.default_family = "AF_INET"


def use_fork(context: Any) -> None:
    """The fork server, the default from Python 3.14, listens on a Unix socket."""
    context._default_context._default_context = context._concrete_contexts["fork"]


def watch_figures(figure: Any) -> None:
    import jarvis_pictures

    jarvis_pictures.watch_figures(figure)


def send_session_along(spawn: Any) -> None:
    import jarvis_pools

    jarvis_pools.send_session_along(spawn)


adjustments: dict[str, Callable[[Any], None]] = {
    "matplotlib.figure": watch_figures,
    "multiprocessing.spawn": send_session_along,
}
if sys.platform == "linux" and os.environ.get("JARVIS_SANDBOXED"):
    adjustments |= {"multiprocessing.connection": use_loopback, "multiprocessing.context": use_fork}
sys.meta_path.insert(0, AfterImport(adjustments))
