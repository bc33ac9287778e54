"""The few calls into Linux that the guard needs, and that Python does not wrap."""

from __future__ import annotations

import contextlib
import ctypes
import os
import struct
from typing import NamedTuple

# Newer calls have one number on every processor.
NUMBERS = {
    "x86_64": dict(socket=41, connect=42, sendto=44, sendmsg=46, sendmmsg=307, listen=50, seccomp=317, statx=332)
    | dict(openat=257, truncate=76, unlinkat=263, renameat=264, renameat2=316, open=2, rename=82, creat=85, unlink=87),
    "aarch64": dict(socket=198, connect=203, sendto=206, sendmsg=211, sendmmsg=269, listen=201, seccomp=277, statx=291)
    | dict(openat=56, truncate=45, unlinkat=35, renameat=38, renameat2=276),
}[os.uname().machine] | {"openat2": 437}
NAMES = {number: name for name, number in NUMBERS.items()}
PIDFD_OPEN, OPENAT2, PIDFD_GETFD = 434, 437, 438
SET_PARENT_DEATH_SIGNAL, SET_NO_NEW_PRIVILEGES, SIGKILL = 1, 38, 9
SET_FILTER, NEW_LISTENER, UNINTERRUPTED, CONTINUE = 1, 8, 32, 1
RECEIVE, SEND, IS_VALID, SET_FLAGS, WAKE_AT_ONCE = 0xC0502100, 0xC0182101, 0x80082102, 0x40082104, 1
O_PATH, NO_SYMLINKS, IN_ROOT, WORKING_FOLDER = 0o10000000, 0x04, 0x10, -100
LOAD, IF_EQUAL, IF_ANY, RETURN, NOTIFY, FAIL, ALLOW = 0x20, 0x15, 0x45, 0x06, 0x7FC00000, 0x50000, 0x7FFF0000
ADD_DESCRIPTOR, AT_THAT_NUMBER, NO_FOLLOW, BIRTH_TIME = 0x40182103, 1, 0x100, 0x800

libc = ctypes.CDLL(None, use_errno=True)


class Call(NamedTuple):
    """A system call that waits for our answer."""

    id: int
    thread: int
    name: str
    arguments: tuple[int, ...]


class Rule(NamedTuple):
    """The calls of a name, or only those with one of `bits` in an argument. They wait, or fail with `error`."""

    name: str
    argument: int = 0
    bits: int = 0
    error: int = 0


#: Only a sendto that names an address is of interest.
NAMED_SENDTO = Rule("sendto", 5, 0xFFFFFFFF)


def checked(name: str, *arguments: object) -> int:
    result = int(getattr(libc, name)(*(ctypes.c_long(it) if isinstance(it, int) else it for it in arguments)))
    if result < 0:
        raise OSError(ctypes.get_errno(), name)
    return result


def die_with_parent() -> None:
    checked("prctl", SET_PARENT_DEATH_SIGNAL, SIGKILL, 0, 0, 0)


def hand_over(rules: list[Rule]) -> int:
    """From now on each of these calls, in this process and its descendants, waits for whoever holds the descriptor."""
    steps = []
    for name, argument, bits, error in [rule for rule in rules if rule.name in NUMBERS]:
        test = [(LOAD, 0, 0, 16 + 8 * argument), (IF_ANY, 0, 1, bits)] if bits else []
        steps += [(LOAD, 0, 0, 0), (IF_EQUAL, 0, len(test) + 1, NUMBERS[name]), *test]
        steps.append((RETURN, 0, 0, FAIL | error if error else NOTIFY))
    steps.append((RETURN, 0, 0, ALLOW))
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    header = struct.pack("HP", len(steps), ctypes.addressof(program))
    checked("prctl", SET_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    if Rule("openat") in rules:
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


def answer(listener: int, call: Call, error: int, result: int = 0) -> None:
    checked("ioctl", listener, SEND, struct.pack("QqiI", call.id, result, -error, 0))


def can_add_descriptors() -> bool:
    major, minor, *_ = os.uname().release.replace("-", ".").split(".")
    return (int(major), int(minor)) >= (5, 9)


def add_descriptor(listener: int, call: Call, descriptor: int, closes_at_exec: bool, place: int | None) -> int:
    """Gives the caller a copy of ours, in the place of one of its own or else under a new number."""
    flags = (0 if place is None else AT_THAT_NUMBER, descriptor, place or 0, os.O_CLOEXEC if closes_at_exec else 0)
    return checked("ioctl", listener, ADD_DESCRIPTOR, struct.pack("QIIII", call.id, *flags))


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


def internet_address(raw: bytes) -> tuple[str, int] | None:
    import _socket

    family = int.from_bytes(raw[:2], "little")
    packed, size = (raw[4:8], 4) if family == _socket.AF_INET else (raw[8:24], 16)
    if family not in (_socket.AF_INET, _socket.AF_INET6) or len(packed) < size:
        return None
    return _socket.inet_ntop(family, packed), int.from_bytes(raw[2:4], "big")


def birth_of(path: str) -> float:
    """Where the file system does not tell, the time of its last change."""
    facts = ctypes.create_string_buffer(256)
    checked("syscall", NUMBERS["statx"], WORKING_FOLDER, os.fsencode(path), NO_FOLLOW, BIRTH_TIME, facts)
    known, seconds, nanoseconds = struct.unpack_from("I76xqI", facts)
    return float(seconds + nanoseconds / 1e9) if known & BIRTH_TIME else os.lstat(path).st_mtime
