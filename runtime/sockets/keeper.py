"""Keeps a file that has no snapshot just before code destroys it, and refuses the call where it cannot.

It also notes what code changes between two snippets, which undo would else take for the user's work.
src/interpreter/snapshots/uncovered.ts says which files those are. Like the watcher, it is there to catch mistakes.
"""

from __future__ import annotations

import contextlib
import errno
import json
import os
import stat
from typing import Any

import kernel
from connector import is_within
from named_files import HERE, Paths

WRITING = os.O_WRONLY | os.O_RDWR | os.O_TRUNC
LARGEST_COPY = 1 << 30
SPARE_ROOM = 3 << 30
#: These can be made again, and no package manager could work if they were read-only.
REMAKEABLE = {"node_modules", ".venv", "venv", ".cache", "__pycache__"}
REMOVE_FOLDER, NO_REPLACE, EXCHANGE = 0x200, 1, 2


class Keeper:
    RULES = (
        kernel.Rule("open", 1, WRITING),
        kernel.Rule("openat", 2, WRITING),
        *map(kernel.Rule, ["creat", "openat2", "truncate", "unlink", "unlinkat", "rename", "renameat", "renameat2"]),
    )

    def __init__(self, gaps: str, folder: str, allowed: list[str], log: str, background: str) -> None:
        """`background` is a file that is there only while no snippet runs."""
        self.background = background
        self.gaps_file, self.folder, self.allowed, self.log = gaps, folder, allowed, log
        self.store = os.path.join(os.path.dirname(gaps), "clones")
        self.stamp: tuple[int, int] | None = None
        self.files: dict[float, dict[str, Any]] = {}
        self.unlisted: list[str] = []
        self.since = 0.0

    def objection_to(self, call: kernel.Call) -> int:
        """The error that the call is to fail with, or 0."""
        if call.name in ("socket", "connect", "listen", "sendto"):
            return 0
        is_background = os.path.exists(self.background)
        if not self.has_gaps() and not is_background:
            return 0
        # Any error in finding a file is one that the call itself will meet.
        with contextlib.suppress(OSError), Paths(call.thread) as paths:
            for act, folder, address in acts_of(call):
                path = paths.writable_file(paths.at(folder, address), follows=act in ("open", "write"))
                if not path or not is_within(path, self.folder):
                    continue
                if act != "make" and os.path.lexists(path) and not self.permits(act, path):
                    note(self.log, f"{act} {self.place_of(path)}", os.O_CREAT)
                    return errno.EROFS
                if is_background:
                    note(self.background, os.path.relpath(path, self.folder))
        return 0

    def has_gaps(self) -> bool:
        try:
            self.read_gaps()
        except (OSError, ValueError):
            self.files, self.unlisted, self.stamp = {}, [], None
        return self.stamp is not None

    def read_gaps(self) -> None:
        facts = os.stat(self.gaps_file)
        if self.stamp != (facts.st_ino, facts.st_mtime_ns):
            with open(self.gaps_file, "rb") as file:
                gaps = json.load(file)
            # JavaScript rounds a large inode number.
            self.files = {float(file["inode"]): file for file in gaps["files"]}
            self.unlisted = [os.path.normpath(os.path.join(self.folder, folder)) for folder in gaps["folders"]]
            self.since = gaps["since"] / 1000
            self.stamp = (facts.st_ino, facts.st_mtime_ns)

    def permits(self, act: str, path: str) -> bool:
        facts = os.lstat(path)
        if not (stat.S_ISREG(facts.st_mode) or stat.S_ISDIR(facts.st_mode) or stat.S_ISLNK(facts.st_mode)):
            return True
        listed = self.files.get(float(facts.st_ino))
        if listed and (listed["size"] == facts.st_size or os.path.join(self.folder, listed["path"]) == path):
            # Undo finds a file that was only moved.
            is_safe = act == "move" or self.has_kept(path, facts, listed["id"], is_going=act in ("remove", "replace"))
        else:
            is_safe = not self.is_unlisted(act, path, facts) or kernel.birth_of(path) >= self.since
        return is_safe or any(is_within(path, place) for place in self.allowed)

    def is_unlisted(self, act: str, path: str, facts: os.stat_result) -> bool:
        def is_precious(place: str) -> bool:
            names = set(place[len(self.folder) :].split("/"))
            # Git's ordinary work replaces files of its own.
            return not names & REMAKEABLE and (".git" not in names or act == "remove")

        if stat.S_ISDIR(facts.st_mode) and any(is_within(it, path) and is_precious(it) for it in self.unlisted):
            return True
        return is_precious(path) and any(is_within(path, folder) for folder in self.unlisted)

    def place_of(self, path: str) -> str:
        """What the user would have to allow."""
        return next((folder for folder in self.unlisted if is_within(path, folder)), path)

    def has_kept(self, path: str, facts: os.stat_result, name: str, is_going: bool) -> bool:
        kept = os.path.join(self.store, name)
        is_linkable = is_going and facts.st_nlink == 1

        def is_done() -> bool:
            # A link that is left from a removal that failed is no copy.
            return os.path.exists(kept) and (is_going or not os.path.samestat(os.stat(kept), facts))

        with contextlib.suppress(OSError):
            os.makedirs(self.store, exist_ok=True)
            if is_linkable:
                with contextlib.suppress(OSError):
                    os.link(path, kept, follow_symlinks=False)
            if not is_done() and self.has_room(facts.st_size):
                draft = f"{kept}-{os.getpid()}"
                try:
                    copy(path, draft, facts)
                    if not is_done():
                        os.replace(draft, kept)
                finally:
                    with contextlib.suppress(FileNotFoundError):
                        os.remove(draft)
        return is_done()

    def has_room(self, size: int) -> bool:
        disk = os.statvfs(self.store)
        spare = min(SPARE_ROOM, disk.f_blocks * disk.f_frsize // 10)
        return size <= min(LARGEST_COPY, disk.f_bavail * disk.f_frsize - spare)


def acts_of(call: kernel.Call) -> list[tuple[str, int, int]]:
    """What it does to each path that it names. To "open" is to open for both reading and writing."""
    name, (first, second, third, fourth, fifth, _) = call.name, call.arguments
    if name in ("creat", "truncate"):
        return [("write", HERE, first)]
    if name.startswith("open"):
        folder, address, flags = (HERE, first, second) if name == "open" else (first, second, third)
        if name == "openat2":
            flags = int.from_bytes(kernel.read_memory(call.thread, third, 8), "little")
        if not flags & WRITING or flags & os.O_DIRECTORY:
            return []
        if flags & os.O_EXCL:
            return [("make", folder, address)]
        return [("open" if flags & WRITING == os.O_RDWR else "write", folder, address)]
    if name.startswith("unlink"):
        is_folder = name == "unlinkat" and third & REMOVE_FOLDER
        return [] if is_folder else [("remove", HERE, first) if name == "unlink" else ("remove", first, second)]
    if name == "rename":
        return [("move", HERE, first), ("replace", HERE, second)]
    flags = fifth if name == "renameat2" else 0
    onto = "make" if flags & NO_REPLACE else "move" if flags & EXCHANGE else "replace"
    return [("move", first, second), (onto, third, fourth)]


def note(log: str, text: str, flags: int = 0) -> None:
    with contextlib.suppress(OSError), open(os.open(log, os.O_WRONLY | os.O_APPEND | flags, 0o600), "ab") as file:
        file.write(os.fsencode(f"{text}\0"))


def copy(source: str, target: str, facts: os.stat_result) -> None:
    """Opens it through no link, since this process can read what code cannot."""
    found = kernel.locate(os.fsencode(source))
    try:
        if not os.path.samestat(os.fstat(found), facts):
            raise OSError(errno.ESTALE, "another file")
        with open(f"/proc/self/fd/{found}", "rb") as old, open(target, "wb") as new:
            os.fchmod(new.fileno(), stat.S_IMODE(facts.st_mode) & 0o777)
            while os.sendfile(new.fileno(), old.fileno(), None, LARGEST_COPY):
                pass
    finally:
        os.close(found)
    os.utime(target, ns=(facts.st_atime_ns, facts.st_mtime_ns))
