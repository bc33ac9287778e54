"""The few calls into Linux that the guard needs, and that Python does not wrap."""

from __future__ import annotations

import ctypes
import os
import struct
from typing import NamedTuple

# The numbers of connect and seccomp. Newer calls have one number on every processor.
CONNECT, SECCOMP = {"x86_64": (42, 317), "aarch64": (203, 277)}[os.uname().machine]
PIDFD_OPEN, OPENAT2, PIDFD_GETFD = 434, 437, 438
SET_PARENT_DEATH_SIGNAL, SET_NO_NEW_PRIVILEGES, SIGKILL = 1, 38, 9
SET_FILTER, NEW_LISTENER = 1, 8
RECEIVE, SEND, IS_VALID = 0xC0502100, 0xC0182101, 0x80082102
O_PATH, NO_SYMLINKS, IN_ROOT, WORKING_FOLDER = 0o10000000, 0x04, 0x10, -100
LOAD, IF_EQUAL, RETURN, NOTIFY, ALLOW = 0x20, 0x15, 0x06, 0x7FC00000, 0x7FFF0000

libc = ctypes.CDLL(None, use_errno=True)


class Call(NamedTuple):
    """A connect() that waits for our answer."""

    id: int
    thread: int
    socket: int
    address: int
    length: int


def checked(name: str, *arguments: object) -> int:
    result = int(getattr(libc, name)(*(ctypes.c_long(it) if isinstance(it, int) else it for it in arguments)))
    if result < 0:
        raise OSError(ctypes.get_errno(), name)
    return result


def die_with_parent() -> None:
    checked("prctl", SET_PARENT_DEATH_SIGNAL, SIGKILL, 0, 0, 0)


def hand_over_connects() -> int:
    """From now on each connect() of this process and its descendants waits for whoever holds the descriptor."""
    steps = [(LOAD, 0, 0, 0), (IF_EQUAL, 0, 1, CONNECT), (RETURN, 0, 0, NOTIFY), (RETURN, 0, 0, ALLOW)]
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    checked("prctl", SET_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    return checked(
        "syscall", SECCOMP, SET_FILTER, NEW_LISTENER, struct.pack("HP", len(steps), ctypes.addressof(program))
    )


def receive(listener: int) -> Call:
    buffer = ctypes.create_string_buffer(80)
    checked("ioctl", listener, RECEIVE, buffer)
    return Call(*struct.unpack_from("QI20xi4xQI", buffer))


def check_waiting(listener: int, call: Call) -> None:
    """Fails if the caller has gone, and its number may be another's."""
    checked("ioctl", listener, IS_VALID, struct.pack("Q", call.id))


def answer(listener: int, call: Call, error: int) -> None:
    checked("ioctl", listener, SEND, struct.pack("QqiI", call.id, 0, -error, 0))


def copy_descriptor(process: int, number: int) -> int:
    handle = checked("syscall", PIDFD_OPEN, process, 0)
    try:
        return checked("syscall", PIDFD_GETFD, handle, number, 0)
    finally:
        os.close(handle)


def locate(path: bytes, root: int | None = None) -> int:
    """Opens a path as a process with that root would. Without one, it follows no link."""
    how = struct.pack("QQQ", O_PATH | os.O_CLOEXEC, 0, NO_SYMLINKS if root is None else IN_ROOT)
    return checked("syscall", OPENAT2, WORKING_FOLDER if root is None else root, path, how, len(how))


def connect(socket: int, address: bytes) -> None:
    checked("connect", socket, address, len(address))
