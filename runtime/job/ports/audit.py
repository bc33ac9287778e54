"""Brings Python's own audit events to the witness, where the system's calls cannot be had."""

from __future__ import annotations

import errno
import fcntl
import os
import sys
import threading
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from .witness import File, Witness

GET_PATH = 50


def listen(witness: Witness) -> None:
    handlers: dict[str, Callable[..., bool]] = {
        "open": lambda path, _, flags: opened(witness, path, flags),
        "sqlite3.connect": lambda path: opened(witness, database_in(path), os.O_RDONLY),
        "os.rename": lambda old, new, old_at, new_at: witness.moved(entry(old, old_at), entry(new, new_at)),
        "os.remove": lambda path, at: not witness.concerns((file := entry(path, at)).named) or witness.removed(file),
        "subprocess.Popen": lambda *_: started(witness),
        "os.system": lambda _: started(witness),
        "socket.connect": lambda _, address: not isinstance(address, tuple) or witness.connected(str(address[0])),
    }
    lock = threading.RLock()
    busy: list[str] = []

    def hook(event: str, details: tuple[Any, ...]) -> None:
        if not witness.is_on or event not in handlers:
            return
        with lock:
            # The witness opens files too.
            if busy:
                return
            busy.append(event)
            try:
                if not handlers[event](*details):
                    raise PermissionError(errno.EACCES, "A job may not do this here")
            finally:
                busy.clear()

    sys.addaudithook(hook)


def opened(witness: Witness, path: Any, flags: int) -> bool:
    if isinstance(path, int) or not witness.concerns(named := os.path.abspath(os.fsdecode(path))):
        return True
    return witness.opened(File(named, os.path.realpath(named), os.path.realpath(named)), flags)


def started(witness: Witness) -> bool:
    witness.note(program="")
    return True


def entry(path: Any, at: int | None) -> File:
    named = os.path.abspath(os.path.join(folder_of(at), os.fsdecode(path)))
    resolved = os.path.join(os.path.realpath(os.path.dirname(named)), os.path.basename(named))
    return File(named, resolved, resolved)


def folder_of(descriptor: int | None) -> str:
    if descriptor is None or descriptor < 0:
        return ""
    if sys.platform == "darwin":
        return os.fsdecode(fcntl.fcntl(descriptor, GET_PATH, bytes(1024)).rstrip(b"\0"))
    return os.readlink(f"/proc/self/fd/{descriptor}")


def database_in(address: Any) -> str:
    text = os.fsdecode(address)
    return unquote(text[5:].partition("?")[0].replace("///", "/")) if text.startswith("file:") else text
