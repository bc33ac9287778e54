"""Finds out what a function reads and writes by watching it, through Python's audit events."""

from __future__ import annotations

import contextlib
import fcntl
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import unquote

from .undo_log import UndoLog, is_within

SYSTEM = ("/usr", "/lib", "/lib64", "/bin", "/sbin", "/etc", "/proc", "/sys", "/dev", "/System", "/Library", "/nix")
OWN_VARIABLES = ("JARVIS_CALLS", "JARVIS_FIGURES", "JARVIS_PICTURES", "XDG_CACHE_HOME", "MPLCONFIGDIR")
WRITING = os.O_WRONLY | os.O_RDWR


class Watcher:
    """`room` is how many bytes of what the function finds may be copied to `keep_in`, to try it on again."""

    def __init__(self, log: UndoLog, keep_in: str, room: int, own: list[str]) -> None:
        self.log, self.keep_in, self.room = log, keep_in, room
        self.folder = os.getcwd()
        self.own = [log.folder, *own, sys.prefix, sys.base_prefix]
        scratch = [os.environ[name] for name in OWN_VARIABLES if name in os.environ]
        self.elsewhere = [*SYSTEM, *filter(None, sys.path), tempfile.gettempdir(), *scratch]
        #: The files that it read, moved or deleted, and that were there before it.
        self.used: dict[str, None] = {}
        self.copies: dict[str, str] = {}
        self.folders: set[str] = set()
        self.has_listed = False
        self.is_complete = True
        self.made: set[str] = set()
        self.is_on = False
        self.lock = threading.RLock()
        self.is_busy = False

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        handlers: dict[str, Callable[..., None]] = {
            "open": self.on_open,
            "os.truncate": lambda path, _: self.on_open(path, None, os.O_WRONLY),
            "os.remove": self.on_removal,
            "os.rmdir": self.on_removal,
            "os.rename": self.on_move,
            "os.mkdir": lambda path, _, at: self.on_new(path, at),
            "os.symlink": lambda _, path, at: self.on_new(path, at),
            "os.link": lambda _, path, __, at: self.on_new(path, at),
            "os.chmod": self.on_new_mode,
            "os.listdir": self.on_listing,
            "os.scandir": self.on_listing,
            "sqlite3.connect": self.on_database,
            "subprocess.Popen": lambda _, words, cwd, __: self.on_program(words, cwd),
            "os.system": lambda command: self.on_program([command], None),
        }

        def hook(event: str, details: tuple[Any, ...]) -> None:
            if self.is_on and event in handlers:
                self.handle(handlers[event], *details)

        sys.addaudithook(hook)
        subprocess.Popen.wait = self.noting_end(subprocess.Popen.wait)  # type: ignore[method-assign]
        os.system = self.noting_end(os.system)
        self.is_on = True
        try:
            yield
        finally:
            self.is_on = False

    def handle(self, handler: Callable[..., None], *details: object) -> None:
        """Our own copying raises events too."""
        with self.lock:
            if self.is_busy:
                return
            self.is_busy = True
            try:
                handler(*details)
            finally:
                self.is_busy = False

    def noting_end(self, wait: Callable[..., Any]) -> Any:
        @functools.wraps(wait)
        def noted(*args: object, **options: object) -> object:
            is_new = not args or getattr(args[0], "returncode", None) is None
            result = wait(*args, **options)
            if is_new:
                self.handle(lambda: self.log.add("program ended", at=time.time()))
            return result

        return noted

    def users_path(self, given: Any, at: int | None = None) -> str | None:
        """The full path, unless it is one of Python's, the system's or our own."""
        if isinstance(given, int):
            return None
        path = os.path.abspath(os.path.join(folder_of(at), os.fsdecode(given or ".")))
        if any(is_within(path, folder) for folder in self.own if not is_within(self.folder, folder)):
            return None
        if is_within(path, self.folder):
            return None if "__pycache__" in path else path
        is_elsewhere = "/." in path or any(is_within(path, folder) for folder in self.elsewhere)
        return None if is_elsewhere else path

    def on_open(self, given: Any, _mode: object, flags: int) -> None:
        path = self.users_path(given)
        if path is None:
            return
        if not flags & (os.O_WRONLY | os.O_TRUNC):
            self.use(path)
        if flags & os.O_APPEND:
            self.keep(path)
        if flags & WRITING:
            if flags & os.O_TRUNC or not os.path.exists(path):
                self.made.add(path)
            self.note_folder(os.path.dirname(path))
            self.log.before_write(os.path.realpath(path))

    def on_new(self, given: Any, at: int) -> None:
        path = self.users_path(given, at)
        if path and not os.path.lexists(path):
            self.made.add(path)
            self.log.before_write(entry_at(path))

    def on_removal(self, given: Any, at: int) -> None:
        if path := self.users_path(given, at):
            self.use(path)
            self.log.before_removal(entry_at(path))

    def on_move(self, given_source: Any, given_target: Any, source_at: int, target_at: int) -> None:
        source, target = self.users_path(given_source, source_at), self.users_path(given_target, target_at)
        if source and target:
            self.use(source)
            self.note_folder(os.path.dirname(target))
            self.log.before_move(entry_at(source), entry_at(target))
            self.made.add(target)
        elif source:
            self.on_removal(source, -1)
        elif target:
            self.on_open(target, None, os.O_WRONLY | os.O_TRUNC)

    def on_new_mode(self, given: Any, _mode: int, at: int) -> None:
        if path := self.users_path(given, at):
            self.log.before_new_mode(os.path.realpath(path))

    def on_listing(self, given: Any) -> None:
        path = self.users_path(given)
        # Importing looks through the working folder too.
        if path and not sys._getframe(3).f_code.co_filename.startswith("<frozen importlib"):
            self.has_listed = True
            self.note_folder(path)

    def on_database(self, given: Any) -> None:
        name = os.fsdecode(given)
        if name and ":memory:" not in name:
            path = unquote(re.sub(r"^file:(//)?|\?.*", "", name)) if name.startswith("file:") else name
            self.on_open(path, None, os.O_RDONLY if "mode=ro" in name else os.O_RDWR)

    def on_program(self, words: Any, cwd: Any) -> None:
        """What another program does cannot be seen, so each file that it is told of may be read or changed."""
        texts = [os.fsdecode(word) for word in ([words] if isinstance(words, (str, bytes, os.PathLike)) else words)]
        pieces = [
            piece.strip("'\"") for text in texts for piece in re.findall(r"'[^']*'|\"[^\"]*\"|[^\s<>|;&=]+", text)
        ]
        for word in {*texts, *pieces}:
            path = self.users_path(os.path.join(os.fsdecode(cwd or "."), word))
            if path and os.path.isfile(path):
                self.use(path)
                if os.access(path, os.W_OK):
                    self.log.before_write(os.path.realpath(path))
        self.log.add("program began", at=time.time())

    def use(self, path: str) -> None:
        if path not in self.used and path not in self.made and os.path.isfile(path):
            self.used[path] = None
            self.log.add("read", path)
            self.keep(path)

    def keep(self, path: str) -> None:
        if path in self.copies or path in self.made or not os.path.isfile(path):
            return
        size = os.path.getsize(path)
        if size > self.room or not os.access(path, os.R_OK):
            self.is_complete = False
            return
        self.room -= size
        self.copies[path] = os.path.join(self.keep_in, kept_name(path, self.folder))
        os.makedirs(os.path.dirname(self.copies[path]), exist_ok=True)
        shutil.copy2(path, self.copies[path])

    def note_folder(self, path: str) -> None:
        if path not in self.made and path not in self.folders and os.path.isdir(path):
            self.folders.add(path)
            os.makedirs(os.path.join(self.keep_in, kept_name(path, self.folder)), exist_ok=True)


def kept_name(path: str, folder: str) -> str:
    return os.path.join("folder", os.path.relpath(path, folder)) if is_within(path, folder) else f"elsewhere{path}"


def entry_at(path: str) -> str:
    """Links on the way are followed, and one at the end is not."""
    return os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))


def folder_of(descriptor: int | None) -> str:
    if descriptor is None or descriptor < 0:
        return ""
    if sys.platform == "darwin":
        return os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
    return os.readlink(f"/proc/self/fd/{descriptor}")
