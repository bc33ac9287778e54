"""Brings the system calls of a job's function to its witness, so that no library or program reads unseen.

It is there to catch mistakes. What code may touch is settled by the sandbox, and not here.
"""

from __future__ import annotations

import contextlib
import errno
import os
import socket
import struct
from typing import Any, Callable

import kernel
from named_files import HERE, Paths

SIGNALS = "/dev/null/jarvis/"
CREATING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
REMOVE_FOLDER = 0x200
DNS = 53
#: Where the sandbox shows the real /tmp.
REAL_TMP = "/dev/real-tmp/"


class Watcher:
    RULES = (
        kernel.NAMED_SENDTO,
        *map(kernel.Rule, ["listen", "open", "creat", "openat", "openat2", "unlink", "unlinkat"]),
        *map(kernel.Rule, ["rename", "renameat", "renameat2"]),
    )

    def __init__(self, stage: str) -> None:
        from job.ports.witness import File, Witness
        from job.stage.layout import Stage

        self.file = File
        self.witness = Witness(Stage(stage), os.path.join(stage, "seen"))
        #: The ports on which the function itself listens.
        self.ports: set[int] = set()

    def admits(self, address: str) -> bool:
        return not self.witness.is_on or self.ask(self.witness.connected, address)

    def objection_to(self, call: kernel.Call) -> int:
        """The error that the call is to fail with, or 0."""
        try:
            with Paths(call.thread) as self.paths:
                return self.judge(call)
        except OSError as error:
            # Any other error is one that the call itself will meet.
            if isinstance(error, PermissionError) and str(error.filename).endswith("/mem") and self.witness.is_on:
                self.witness.note(unseen="a program that forbids it")
            return 0

    def ask(self, question: Callable[..., bool], *details: object) -> bool:
        """A call that the witness could not see to must not go on, and nor must the run."""
        try:
            return question(*details)
        except FileNotFoundError:
            return True
        except Exception as error:
            with contextlib.suppress(OSError):
                self.witness.note(fault=f"{getattr(details[0], 'named', details[0])}: {error}")
            return False

    def judge(self, call: kernel.Call) -> int:
        name, thread, (first, second, third, fourth, fifth, _) = call.name, call.thread, call.arguments
        if name in ("open", "creat"):
            return self.on_open(HERE, first, second if name == "open" else CREATING)
        if name in ("openat", "openat2"):
            flags = third if name == "openat" else struct.unpack("Q", kernel.read_memory(thread, third, 8))[0]
            return self.on_open(first, second, flags)
        if not self.witness.is_on:
            return 0
        if name in ("unlink", "unlinkat"):
            is_folder = name == "unlinkat" and third & REMOVE_FOLDER
            path = os.path.normpath(self.paths.at(*((HERE, first) if name == "unlink" else (first, second))))
            is_watched = not is_folder and self.witness.concerns(path)
            is_allowed = not is_watched or self.ask(self.witness.removed, self.entry(path))
        elif name.startswith("rename"):
            places = [(HERE, first), (HERE, second)] if name == "rename" else [(first, second), (third, fourth)]
            paths = [os.path.normpath(self.paths.at(*place)) for place in places]
            entries = [self.entry(path) for path in paths]
            is_allowed = not any(map(self.witness.concerns, paths)) or self.ask(self.witness.moved, *entries)
        else:
            is_allowed = self.on_socket(call, fifth if name == "sendto" else second)
        return 0 if is_allowed else errno.EACCES

    def on_open(self, folder: int, address: int, flags: int) -> int:
        if flags & (os.O_DIRECTORY | kernel.O_PATH):
            return 0
        text = self.paths.text_at(address)
        if text.startswith(SIGNALS):
            self.witness.signal(*text[len(SIGNALS) :].split("\n", 1))
            return errno.EALREADY
        if not self.witness.is_on or not self.witness.concerns(path := os.path.normpath(self.paths.full(folder, text))):
            return 0
        try:
            resolved = os.readlink(self.paths.locate(path))
        except (FileNotFoundError, PermissionError):
            resolved = path
        if not self.witness.concerns(resolved.replace(REAL_TMP, "/tmp/")):
            return 0
        file = self.entry(resolved)._replace(named=path)
        return 0 if self.ask(self.witness.opened, file, flags) else errno.EACCES

    def on_socket(self, call: kernel.Call, address: int) -> bool:
        with socket.socket(fileno=kernel.descriptor_of(call.thread, call.arguments[0] & 0xFFFFFFFF)) as own:
            if own.family not in (socket.AF_INET, socket.AF_INET6):
                return True
            if call.name == "listen":
                self.ports.add(own.getsockname()[1])
                return True
            is_stream = own.type == socket.SOCK_STREAM
        target = kernel.internet_address(kernel.read_memory(call.thread, address, 24))
        if not target:
            return True
        host, port = target
        if port in self.ports and host in ("127.0.0.1", "::1", "0.0.0.0"):
            return True
        # Looking up even "localhost" connects a datagram socket, only to learn a route.
        if call.name == "connect" and not is_stream and port in (0, 65535):
            return True
        return self.admits("a name server" if port == DNS else f"{host}:{port}")

    def entry(self, path: str) -> Any:
        """Reached through its folder, so that no link of the function's can lead this process elsewhere."""
        folder, name = self.paths.locate(os.path.dirname(path)), os.path.basename(path)
        return self.file(path, os.path.join(os.readlink(folder), name), os.path.join(folder, name))
