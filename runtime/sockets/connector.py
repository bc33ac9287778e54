"""Makes the sandbox's connections for it, and refuses those to Unix sockets of the host.

A call is never just let through, since another thread could change its address after the check.
"""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import struct
from typing import Callable

import kernel

UNIX = struct.pack("H", 1)
LONGEST_ADDRESS = 128
# A call that a signal interrupted is made again, and then meets the connection that we went on making.
ON_RESTART = {errno.EISCONN: 0, errno.EALREADY: errno.EINPROGRESS}


class Connector:
    def __init__(self, listener: int, own: list[str], allowed: list[str], mounts: dict[str, str], log: str) -> None:
        """`own` and `allowed` have sockets and folders. `mounts` says what the sandbox sees under other names."""
        self.listener = listener
        self.own = own
        self.allowed = allowed
        #: Asked before an allowed socket of the host is reached.
        self.admits: Callable[[str], bool] = lambda _: True
        #: Raises if a connection to another address is not to be made. It may give another socket to make it with.
        self.reroute: Callable[[kernel.Call, int, bytes], int | None] = lambda *_: None
        self.mounts = mounts
        self.log = log

    def handle(self, call: kernel.Call) -> None:
        error = errno.EACCES
        try:
            with contextlib.ExitStack() as opened:
                self.connect(call, opened)
            error = 0
        except OSError as failure:
            error = ON_RESTART.get(failure.errno or 0, failure.errno or error)
        finally:
            with contextlib.suppress(OSError):
                kernel.answer(self.listener, call, error)

    def connect(self, call: kernel.Call, opened: contextlib.ExitStack) -> None:
        def closing(descriptor: int) -> int:
            opened.callback(os.close, descriptor)
            return descriptor

        number, place, length = call.arguments[0] & 0xFFFFFFFF, call.arguments[1], call.arguments[2] & 0xFFFFFFFF
        if length > LONGEST_ADDRESS:
            raise OSError(errno.EINVAL, "address")
        caller = f"/proc/{call.thread}"
        socket = closing(kernel.descriptor_of(call.thread, number))
        address = kernel.read_memory(call.thread, place, length)
        if address.startswith(UNIX):
            name = os.fsdecode(address[2:].split(b"\0")[0])
            if not name:
                raise OSError(errno.EACCES, "abstract names are shared with the host")
            path = os.path.join(os.readlink(f"{caller}/cwd"), name)
            target = closing(kernel.locate(os.fsencode(path), closing(os.open(f"{caller}/root", kernel.O_PATH))))
            self.check(target)
            address = UNIX + f"/proc/self/fd/{target}".encode()
        elif other := self.reroute(call, socket, address):
            socket = closing(other)
        kernel.check_waiting(self.listener, call)
        kernel.connect(socket, address)

    def check(self, target: int) -> None:
        """Goes by the file itself, since code can give any name to one with a link or a mount of its own."""
        facts = os.fstat(target)
        if not stat.S_ISSOCK(facts.st_mode):
            raise OSError(errno.ECONNREFUSED, "no socket")
        seen = os.readlink(f"/proc/self/fd/{target}")
        renamed = [host + seen[len(inside) :] for inside, host in self.mounts.items() if is_within(seen, inside)]
        path = next((path for path in [*renamed, seen] if is_at(path, facts)), None)
        if path and any(is_within(path, place) for place in self.own):
            return
        if path and any(is_within(path, place) for place in self.allowed):
            if self.admits(path):
                return
            raise OSError(errno.EACCES, "not now")
        with open(self.log, "ab") as log:
            log.write(os.fsencode(path or seen) + b"\0")
        raise OSError(errno.EACCES, "the host's")


def is_within(path: str, folder: str) -> bool:
    return f"{path}/".startswith(f"{folder}/")


def is_at(path: str, facts: os.stat_result) -> bool:
    try:
        found = kernel.locate(os.fsencode(path))
    except OSError:
        return False
    try:
        return os.path.samestat(os.fstat(found), facts)
    finally:
        os.close(found)
