"""The few calls into Linux that the guard needs, and that Python does not wrap."""

from __future__ import annotations

import contextlib
import ctypes
import os
import struct
from typing import NamedTuple

# Newer calls have one number on every processor.
NUMBERS = {
    "x86_64": dict(connect=42, sendto=44, listen=50, seccomp=317, openat=257, unlinkat=263, renameat=264, renameat2=316)
    | dict(open=2, rename=82, creat=85, unlink=87),
    "aarch64": dict(
        connect=203, sendto=206, listen=201, seccomp=277, openat=56, unlinkat=35, renameat=38, renameat2=276
    ),
}[os.uname().machine] | {"openat2": 437}
NAMES = {number: name for name, number in NUMBERS.items()}
PIDFD_OPEN, OPENAT2, PIDFD_GETFD = 434, 437, 438
SET_PARENT_DEATH_SIGNAL, SET_NO_NEW_PRIVILEGES, SIGKILL = 1, 38, 9
SET_FILTER, NEW_LISTENER, UNINTERRUPTED, CONTINUE = 1, 8, 32, 1
RECEIVE, SEND, IS_VALID, SET_FLAGS, WAKE_AT_ONCE = 0xC0502100, 0xC0182101, 0x80082102, 0x40082104, 1
O_PATH, NO_SYMLINKS, IN_ROOT, WORKING_FOLDER = 0o10000000, 0x04, 0x10, -100
LOAD, IF_EQUAL, RETURN, NOTIFY, ALLOW = 0x20, 0x15, 0x06, 0x7FC00000, 0x7FFF0000

libc = ctypes.CDLL(None, use_errno=True)


class Call(NamedTuple):
    """A system call that waits for our answer."""

    id: int
    thread: int
    name: str
    arguments: tuple[int, ...]


def checked(name: str, *arguments: object) -> int:
    result = int(getattr(libc, name)(*(ctypes.c_long(it) if isinstance(it, int) else it for it in arguments)))
    if result < 0:
        raise OSError(ctypes.get_errno(), name)
    return result


def die_with_parent() -> None:
    checked("prctl", SET_PARENT_DEATH_SIGNAL, SIGKILL, 0, 0, 0)


def hand_over(names: list[str]) -> int:
    """From now on each of these calls, in this process and its descendants, waits for whoever holds the descriptor."""
    numbers = [NUMBERS[name] for name in names if name in NUMBERS and name != "sendto"]
    steps = [(LOAD, 0, 0, 0), *((IF_EQUAL, len(numbers) - at + 2, 0, number) for at, number in enumerate(numbers))]
    # Only a sendto that names an address is of interest.
    sendto = NUMBERS["sendto" if "sendto" in names else "connect"]
    steps += [(IF_EQUAL, 0, 3, sendto), (LOAD, 0, 0, 56), (IF_EQUAL, 1, 0, 0)]
    steps += [(RETURN, 0, 0, NOTIFY), (RETURN, 0, 0, ALLOW)]
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    header = struct.pack("HP", len(steps), ctypes.addressof(program))
    checked("prctl", SET_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    if "openat" in names:
        # Few programs expect a signal to cut the opening of a file short.
        with contextlib.suppress(OSError):
            return checked("syscall", NUMBERS["seccomp"], SET_FILTER, NEW_LISTENER | UNINTERRUPTED, header)
    return checked("syscall", NUMBERS["seccomp"], SET_FILTER, NEW_LISTENER, header)


def answer_promptly(listener: int) -> None:
    with contextlib.suppress(OSError):
        checked("ioctl", listener, SET_FLAGS, WAKE_AT_ONCE)


def receive(listener: int) -> Call:
    buffer = ctypes.create_string_buffer(80)
    checked("ioctl", listener, RECEIVE, buffer)
    identity, thread, number, *arguments = struct.unpack_from("QI4xi12x6Q", buffer)
    return Call(identity, thread, NAMES.get(number, ""), tuple(arguments))


def read_memory(thread: int, address: int, length: int) -> bytes:
    memory = os.open(f"/proc/{thread}/mem", os.O_RDONLY)
    try:
        return os.pread(memory, length, address)
    finally:
        os.close(memory)


def let_through(listener: int, call: Call) -> None:
    checked("ioctl", listener, SEND, struct.pack("QqiI", call.id, 0, 0, CONTINUE))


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


def descriptor_of(thread: int, number: int) -> int:
    with open(f"/proc/{thread}/status", "rb") as status:
        return copy_descriptor(next(int(line.split()[1]) for line in status if line.startswith(b"Tgid:")), number)


def locate(path: bytes, root: int | None = None) -> int:
    """Opens a path as a process with that root would. Without one, it follows no link."""
    how = struct.pack("QQQ", O_PATH | os.O_CLOEXEC, 0, NO_SYMLINKS if root is None else IN_ROOT)
    return checked("syscall", OPENAT2, WORKING_FOLDER if root is None else root, path, how, len(how))


def connect(socket: int, address: bytes) -> None:
    checked("connect", socket, address, len(address))
