"""Tells when the processes under a supervisor are about to make the machine suffer.

It looks from outside, a few times a second. A resource limit would count memory that is only reserved, which breaks
Chromium and Java, and would hold for each process apart.
"""

from __future__ import annotations

import contextlib
import os
import sys
import time
from typing import NamedTuple

MOST_PROCESSES, MOST_THREADS = 512, 8192
#: What is left to other programs, of memory and of each disk: this share, but no more than these bytes.
SPARE_SHARE, SPARE_MEMORY, SPARE_DISK = 0.05, 1 << 30, 2 << 30
SECONDS_BETWEEN_LOOKS = 0.1 if sys.platform == "linux" else 1.0
PAGE = os.sysconf("SC_PAGE_SIZE")


class Process(NamedTuple):
    pid: int
    parent: int
    threads: int
    resident: int


class Excess(NamedTuple):
    #: The name of a message in prompts/interpreter.yaml, and the amount that it gives.
    kind: str
    amount: int
    #: The process to kill, if one will do.
    culprit: int | None = None
    folder: str = ""


class Limits:
    def __init__(self, memory: int, folders: list[str], own_shared_memory: bool) -> None:
        self.memory = memory
        self.own_shared_memory = own_shared_memory
        self.free = {folder: room_in(folder)[0] for folder in folders}
        # On a disk that is nearly full already, small work must still be possible.
        self.floors = {
            folder: min(SPARE_DISK, room_in(folder)[1] * SPARE_SHARE, free / 2) for folder, free in self.free.items()
        }
        self.next_look = time.monotonic() + SECONDS_BETWEEN_LOOKS

    def seconds_to_next_look(self) -> float:
        return max(0.0, self.next_look - time.monotonic())

    def hasten(self) -> None:
        """An idle session is looked at less often."""
        self.next_look = min(self.next_look, time.monotonic() + SECONDS_BETWEEN_LOOKS)

    def excess(self, is_busy: bool) -> Excess | None:
        if self.seconds_to_next_look() > 0:
            return None
        tree = descendants_of(os.getpid())
        found = too_many(tree) or self.too_large(tree) or self.too_full(is_busy or len(tree) > 1)
        self.next_look = time.monotonic() + SECONDS_BETWEEN_LOOKS * (1 if is_busy or len(tree) > 1 else 5)
        return found

    def too_large(self, tree: list[Process]) -> Excess | None:
        free, size = room_in("/dev/shm") if self.own_shared_memory else (0, 0)
        in_files = size - free
        machine = sizes_in("/proc/meminfo")
        spare = min(SPARE_MEMORY, int(machine.get("MemTotal", 0) * SPARE_SHARE))
        most = min(self.memory, spare) if machine.get("MemAvailable", spare) < spare else self.memory
        if not tree or in_files + sum(process.resident for process in tree) <= most:
            return None
        held = {process.pid: held_by(process) for process in tree}
        if in_files + sum(held.values()) <= most:
            return None
        kind = "memory_limit" if most == self.memory else "memory_short"
        return Excess(kind, most, max(held, key=held.__getitem__))

    def too_full(self, may_be_writing: bool) -> Excess | None:
        before, self.free = self.free, {folder: room_in(folder)[0] for folder in self.free}
        for folder, free in self.free.items():
            fall = before[folder] - free
            # By the next look it may have written as much again.
            if may_be_writing and fall > 0 and free - min(fall, SPARE_DISK / 4) < self.floors[folder]:
                self.floors[folder] = min(self.floors[folder], free / 2)
                return Excess("disk_limit", free, folder=folder)
        return None


def too_many(tree: list[Process]) -> Excess | None:
    if len(tree) > MOST_PROCESSES:
        return Excess("process_limit", MOST_PROCESSES)
    return Excess("thread_limit", MOST_THREADS) if sum(each.threads for each in tree) > MOST_THREADS else None


def held_by(process: Process) -> int:
    """Without mapped files, and with what forked processes share counted once. It is slow to find out."""
    return sizes_in(f"/proc/{process.pid}/smaps_rollup").get("Pss_Anon", process.resident)


def room_in(folder: str) -> tuple[int, int]:
    """Free and in all."""
    try:
        facts = os.statvfs(folder)
    except OSError:
        return 0, 0
    return facts.f_bavail * facts.f_frsize, facts.f_blocks * facts.f_frsize


def sizes_in(path: str) -> dict[str, int]:
    with contextlib.suppress(OSError), open(path) as file:
        return {words[0][:-1]: int(words[1]) * 1024 for words in map(str.split, file) if words[-1] == "kB"}
    return {}


def descendants_of(root: int) -> list[Process]:
    children: dict[int, list[Process]] = {}
    for process in all_processes():
        children.setdefault(process.parent, []).append(process)
    tree = children.pop(root, [])
    for process in tree:
        tree.extend(children.pop(process.pid, []))
    return tree


def all_processes() -> list[Process]:
    if sys.platform == "linux":
        try:
            return [process for entry in os.listdir("/proc") if entry.isdigit() and (process := described(entry))]
        except InterruptedError:  # A child has ended. Python tries other calls again by itself, but not this one.
            return all_processes()
    import subprocess

    with contextlib.suppress(OSError), subprocess.Popen(["/bin/ps", "-axo", "pid=,ppid=,rss="], stdout=-1) as ps:
        rows = [[int(word) for word in line.split()] for line in ps.communicate()[0].splitlines()]
        return [Process(pid, parent, 1, kilobytes * 1024) for pid, parent, kilobytes in rows if pid != ps.pid]
    return []


def described(pid: str) -> Process | None:
    try:
        with open(f"/proc/{pid}/stat", "rb") as stat:
            fields = stat.read().rpartition(b")")[2].split()
        return Process(int(pid), int(fields[1]), int(fields[17]), int(fields[21]) * PAGE)
    except (OSError, IndexError):
        return None
