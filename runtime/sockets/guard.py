"""Starts the Linux sandbox so that code can have Unix sockets of its own, while the host's stay out of reach.

Usage: guard.py SETTINGS PROGRAM [ARGUMENT...]

Descriptor 3 holds a seccomp filter that refuses all Unix sockets. It is swapped for the milder one in SETTINGS only
once this process, which stays outside the sandbox, gets every connect(). Where the system forbids that, the first
filter holds.

With a `stage` in SETTINGS it also watches a job's function, which it can do with no sandbox too. With `servers` it
holds the network back (network_gate.py), and with a `keeper` it sees to the files that have no snapshot (keeper.py).
"""

from __future__ import annotations

import _thread
import contextlib
import json
import os
import select
import sys
from typing import Any

FILTER_FD = 3


def start(command: list[str], rules: list[Any], mild_filter: bytes) -> tuple[int, int]:
    """Gives the child, and the descriptor on which its calls arrive."""
    import kernel

    kernel.die_with_parent()
    (number, number_end), (go, go_end) = os.pipe(), os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.close(go_end)
            os.write(number_end, b"%d" % kernel.hand_over(rules))
            if os.read(go, 1):
                if mild_filter:
                    put_filter(mild_filter)
                os.execv(command[0], command)
        finally:
            os._exit(1)
    os.close(number_end)
    try:
        listener = kernel.copy_descriptor(child, int(os.read(number, 16)))
        os.close(os.open(f"/proc/{child}/mem", os.O_RDONLY))
    except (OSError, ValueError):
        os.close(go_end)
        os.waitpid(child, 0)
        raise
    os.write(go_end, b"1")
    return child, listener


def put_filter(program: bytes) -> None:
    reading, writing = os.pipe()
    os.write(writing, program)
    os.dup2(reading, FILTER_FD)


def serve(listener: int, connector: Any, gate: Any, watcher: Any) -> None:
    import kernel

    waiting = select.poll()
    waiting.register(listener, select.POLLIN)
    while waiting.poll()[0][1] & select.POLLIN:
        with contextlib.suppress(FileNotFoundError, InterruptedError):
            call = kernel.receive(listener)
            if error := watcher and watcher.objection_to(call):
                kernel.answer(listener, call, error)
            elif gate and call.name == "socket":
                gate.handle(call)
            elif gate and call.name in ("listen", "sendto"):
                _thread.start_new_thread(gate.handle, (call,))
            elif connector and call.name == "connect":
                # A connection may be minutes in the making.
                _thread.start_new_thread(connector.handle, (call,))
            else:
                kernel.let_through(listener, call)


def guard(settings: dict[str, Any], command: list[str]) -> int:
    import kernel
    from connector import Connector
    from network_gate import Gate

    is_gated = "servers" in settings and kernel.can_add_descriptors()
    watcher: Any = None
    if "stage" in settings:
        from watcher import Watcher

        watcher = Watcher(settings["stage"])
    elif "keeper" in settings:
        from keeper import Keeper

        watcher = Keeper(**settings["keeper"])
    rules = [
        kernel.Rule("connect"),
        *(Gate.RULES if is_gated else []),
        *(watcher.RULES if watcher else []),
    ]
    child, listener = start(command, rules, bytes.fromhex(settings.get("filter", "")))
    connector = Connector(listener, **settings["sockets"]) if "sockets" in settings else None
    gate = Gate(listener, settings["servers"]) if is_gated else None
    kernel.answer_promptly(listener)
    if connector and "stage" in settings:
        connector.admits = watcher.admits
    if connector and gate:
        connector.reroute = gate.admit
    _thread.start_new_thread(serve, (listener, connector, gate, watcher))
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def main() -> None:
    settings, command = json.loads(sys.argv[1]), sys.argv[2:]
    sys.path[:0] = [os.path.dirname(__file__), os.path.dirname(os.path.dirname(__file__))]
    with contextlib.suppress(ImportError, KeyError, OSError, ValueError):
        code = guard(settings, command)
        os._exit(code if code >= 0 else 128 - code)
    if settings.get("otherwise"):
        at = command.index("--chdir")
        command[at:at] = settings["otherwise"]
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
