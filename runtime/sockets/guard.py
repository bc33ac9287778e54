"""Starts the Linux sandbox so that code can have Unix sockets of its own, while the host's stay out of reach.

Usage: guard.py SETTINGS BWRAP [ARGUMENT...]

Descriptor 3 holds a seccomp filter that refuses all Unix sockets. It is swapped for the milder one in SETTINGS only
once this process, which stays outside the sandbox, gets every connect(). Where the system forbids that, the first
filter holds.
"""

from __future__ import annotations

import _thread
import contextlib
import json
import os
import sys

FILTER_FD = 3


def start(command: list[str], mild_filter: bytes) -> tuple[int, int]:
    """Gives the child, and the descriptor on which its calls arrive."""
    import kernel

    kernel.die_with_parent()
    (number, number_end), (go, go_end) = os.pipe(), os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.close(go_end)
            os.write(number_end, b"%d" % kernel.hand_over_connects())
            if os.read(go, 1):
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


def main() -> None:
    settings, command = json.loads(sys.argv[1]), sys.argv[2:]
    sys.path.insert(0, os.path.dirname(__file__))
    with contextlib.suppress(ImportError, KeyError, OSError, ValueError):
        from connector import Connector

        child, listener = start(command, bytes.fromhex(settings.pop("filter")))
        _thread.start_new_thread(Connector(listener, **settings).serve, ())
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os._exit(code if code >= 0 else 128 - code)
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
