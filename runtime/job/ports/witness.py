"""Notes each file that a function comes upon, before it does, and keeps a copy to try it on again.

The system's calls are brought here by runtime/sockets/watcher.py, or else Python's own by audit.py.
"""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import sqlite3
from typing import NamedTuple

from ..paths import is_within, kept_name
from ..stage import databases
from ..stage.layout import Stage, stamp_of

#: How many bytes of a run's inputs an example holds.
ROOM = 200 * 1024 * 1024
SYSTEM = ["/usr", "/lib", "/lib64", "/bin", "/sbin", "/etc", "/proc", "/sys", "/dev", "/run", "/var/cache", "/var/lib"]
SYSTEM += ["/System", "/Library", "/nix", "/snap", "/opt/homebrew", "/private/etc", "/private/var/db"]
CODE = (".py", ".pyc", ".so", ".dylib")


class File(NamedTuple):
    #: As the function named it, and with its links resolved.
    named: str
    resolved: str
    #: How this process reaches what the function sees there.
    reach: str


class Witness:
    def __init__(self, stage: Stage, folder: str) -> None:
        self.stage, self.folder = stage, folder
        os.makedirs(folder, exist_ok=True)
        self.log = os.open(os.path.join(folder, "log.jsonl"), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        self.room = ROOM
        self.elsewhere: tuple[str, ...] = ()
        #: Each path so far, with the input whose content it has. None for the function's own.
        self.origins: dict[str, str | None] = {}
        self.read: set[str] = set()
        self.databases: set[str] = set()
        self.is_on = self.is_in_source = False

    def signal(self, word: str, *details: str) -> None:
        """From job/ports/files.py."""
        if word == "begin":
            self.elsewhere += tuple(f"{path}/" for path in [*SYSTEM, *details])
        self.is_on = word != "end"
        self.is_in_source = word == "enter"

    def concerns(self, path: str) -> bool:
        real = self.stage.real_name(path)
        if self.is_inside(real):
            return not self.stage.is_apart(real) and "/__pycache__/" not in real and "/site-packages/" not in real
        return not (real.startswith(self.elsewhere) or "/." in real or self.stage.is_apart(real))

    def is_inside(self, real: str) -> bool:
        return any(is_within(real, layer.folder) for layer in self.stage.layers)

    def opened(self, file: File, flags: int) -> bool:
        """Says whether it may."""
        is_writing = bool(flags & (os.O_WRONLY | os.O_RDWR | os.O_TRUNC))
        if file.resolved.endswith(databases.SIDE_FILES) and file.resolved.rpartition("-")[0] in self.databases:
            self.hide_side_file(file)
            return True
        if is_writing and not self.may_write(file):
            return False
        name = self.meet(file, is_kept=not flags & os.O_TRUNC, may_make=bool(flags & os.O_CREAT))
        if flags & os.O_TRUNC:
            self.origins[name] = None
        if is_writing and self.is_in_source:
            self.note(downloaded=name)
        if not flags & os.O_WRONLY:
            self.note_read(name)
        return True

    def moved(self, source: File, target: File) -> bool:
        if not (self.may_write(source) and self.may_write(target)):
            return False
        old, new = self.meet(source), self.meet(target, is_kept=False, may_make=True)
        self.note_read(old)
        below = [name for name in self.origins if is_within(name, old)] if os.path.isdir(source.reach) else []
        self.origins |= {new + name[len(old) :]: self.origins.get(name) for name in [old, *below]}
        if self.is_in_source:
            self.note(downloaded=new)
        return True

    def removed(self, file: File) -> bool:
        if file.resolved.endswith(databases.SIDE_FILES) and file.resolved.rpartition("-")[0] in self.databases:
            return True
        if not self.may_write(file):
            return False
        name = self.meet(file)
        self.note_read(name)
        self.origins[name] = None
        return True

    def connected(self, address: str) -> bool:
        is_allowed = self.is_in_source or not self.stage.is_marked
        self.note(**{"connected" if is_allowed else "refused": address})
        return is_allowed

    def may_write(self, file: File) -> bool:
        """With no sandbox, nothing else keeps a write from going past the stage."""
        path = file.resolved
        if self.stage.is_confined or self.stage.layer_of(path) or not self.concerns(path):
            return True
        if os.path.dirname(path) in ("/tmp", "/private/tmp") and self.stage.seen_name(path) == path:
            return True
        self.note(unstaged=path)
        return False

    def meet(self, file: File, is_kept: bool = True, may_make: bool = False) -> str:
        """Gives the name that the file goes by from now on."""
        name, real = self.stage.real_name(file.named), self.stage.real_name(file.resolved)
        if real in self.origins:
            return real
        if not os.path.isfile(file.reach):
            if may_make and not os.path.lexists(file.reach):
                self.origins[real] = None
                self.keep_folder(name, is_kept=False)
            return real
        if not self.is_staged(file):
            self.note(found=real, stamp=stamp_of(file.reach))
        is_live = is_kept and databases.is_sqlite(file.reach) and not self.has_staged(file, real)
        # A source does not run when its example is tried, and what it reads may well be a key.
        if is_kept and self.is_in_source:
            return real
        is_kept &= not {name, real} & set(self.stage.private) and (not name.endswith(CODE) or self.is_inside(real))
        self.origins[real] = name if is_kept and not name.endswith(CODE) else None
        self.keep_folder(name, is_kept)
        if is_kept:
            self.note(used=name, copy=self.keep(file.resolved if is_live else file.reach, name, is_live))
        return real

    def is_staged(self, file: File) -> bool:
        """Whether what the function sees there is no longer the real file."""
        layer = self.stage.layer_of(file.resolved)
        return layer is not None and os.path.isfile(layer.staged + file.resolved[len(layer.view) :])

    def has_staged(self, file: File, real: str) -> bool:
        """An overlay has locks of its own, so beside a writer it would show half of a transaction."""
        layer = None if os.statvfs(file.reach).f_flag & os.ST_RDONLY else self.stage.layer_of(file.resolved)
        if layer and self.stage.is_overlay and file.resolved not in self.databases:
            if not self.is_staged(file):
                try:
                    databases.stage_database(self.stage, real, file.reach)
                except sqlite3.OperationalError:
                    raise
                except sqlite3.DatabaseError:
                    return True
            self.databases.add(file.resolved)
        return layer is not None

    def hide_side_file(self, file: File) -> None:
        """The live database's journal must not be taken for the copy's."""
        if not self.is_staged(file):
            with contextlib.suppress(FileNotFoundError):
                os.remove(file.reach)
            open(file.reach, "wb", opener=databases.without_links).close()

    def keep(self, source: str, name: str, is_live: bool) -> str | None:
        size = os.path.getsize(source)
        if size > self.room:
            return None
        self.room -= size
        copy = os.path.join(self.folder, "files", kept_name(name, self.stage.folder))
        try:
            if is_live:
                databases.back_up(source, copy)
            else:
                with open(source, "rb", opener=databases.without_links) as file:
                    shutil.copy2(f"/dev/fd/{file.fileno()}" if source.startswith("/proc/") else source, copy)
        except (OSError, sqlite3.Error):
            return None
        return copy

    def keep_folder(self, name: str, is_kept: bool) -> None:
        """Only one that was there before, since the function may insist on making the others."""
        folder = os.path.dirname(name)
        while not os.path.isdir(folder):
            folder = os.path.dirname(folder)
        place = kept_name(os.path.dirname(name) if is_kept else folder, self.stage.folder)
        os.makedirs(os.path.join(self.folder, "files", place), exist_ok=True)

    def note_read(self, name: str) -> None:
        origin = self.origins.get(name)
        if origin and origin not in self.read and not self.is_in_source:
            self.read.add(origin)
            self.note(read=origin)

    def note(self, **fields: object) -> None:
        os.write(self.log, f"{json.dumps(fields)}\n".encode())


class Seen:
    """What the witness has noted."""

    def __init__(self, stage: Stage) -> None:
        #: False where only Python's own calls were seen.
        self.is_whole = not os.path.exists(stage.at("open", "seen"))
        self.folder = stage.at("seen") if self.is_whole else stage.at("open", "seen")
        self.stamps: dict[str, list[int]] = {}
        #: The files that it needs, with their copies. Of those, it `read` some, and only added to the others.
        self.copies: dict[str, str | None] = {}
        self.lists: dict[str, list[str]] = {}
        self.position = 0
        self.catch_up()

    def catch_up(self) -> None:
        with contextlib.suppress(FileNotFoundError), open(os.path.join(self.folder, "log.jsonl"), "rb") as log:
            log.seek(self.position)
            for line in [line for line in log if line.endswith(b"\n")]:
                self.position += len(line)
                note = json.loads(line)
                if "found" in note:
                    self.stamps.setdefault(note["found"], note["stamp"])
                elif "used" in note:
                    self.copies[note["used"]] = note["copy"]
                else:
                    ((word, value),) = note.items()
                    self.lists.setdefault(word, []).append(value)

    def __getitem__(self, word: str) -> list[str]:
        return self.lists.get(word, [])
