"""Moves a committed stage's files into place. Any step may be made again, as after a kill."""

from __future__ import annotations

import contextlib
import os
import shutil
import sqlite3
import stat

from . import databases
from .layout import Stage, stamp_of
from .others import is_open
from .plan import Change

#: Past so many files, one flush of everything is quicker.
MOST_FLUSHED_APART = 50


def draft_of(change: Change, run: str, number: int) -> str:
    """A name on the file system of the change's path, for a stage that lies on another."""
    folder = os.path.dirname(change["path"])
    while not os.path.isdir(folder) or os.path.islink(folder):
        folder = os.path.dirname(folder)
    return os.path.join(folder, f".jarvis-{run}-{number}")


def drafts_for(stage: Stage, changes: list[Change], run: str) -> dict[str, str]:
    if all(can_move(stage, layer.folder) for layer in stage.layers):
        return {}
    removed = {change["path"] for change in changes if change["kind"] == "remove"}
    drafts = {
        each["path"]: draft_of(each, run, number) for number, each in enumerate(changes) if each["kind"] == "file"
    }
    for path, draft in drafts.items():
        while os.path.dirname(draft) in removed:
            draft = drafts[path] = os.path.join(os.path.dirname(os.path.dirname(draft)), os.path.basename(draft))
    return drafts


def can_move(stage: Stage, folder: str) -> bool:
    """Two mounts of one device are apart too, and Linux says so before it looks for the file."""
    try:
        os.rename(stage.at("nothing"), os.path.join(folder, ".jarvis-nothing"))
    except FileNotFoundError:
        return os.stat(folder).st_dev == os.stat(stage.path).st_dev
    except OSError:
        pass
    return False


def make_ready(stage: Stage, changes: list[Change], drafts: dict[str, str]) -> None:
    """All that needs room on a disk is done before the commit point."""
    files = []
    for change in [each for each in changes if each["kind"] == "file"]:
        staged = stage.at(change["staged"] or "")
        forget_overlay(staged)
        if change["path"] in drafts:
            shutil.copy2(staged, drafts[change["path"]], follow_symlinks=False)
        files.append(drafts.get(change["path"], staged))
    if len(files) > MOST_FLUSHED_APART:
        return os.sync()
    for path in files:
        with contextlib.suppress(PermissionError, FileNotFoundError, IsADirectoryError):
            if not os.path.islink(path):
                with open(path, "rb") as file:
                    os.fsync(file.fileno())


def forget_overlay(path: str) -> None:
    with contextlib.suppress(OSError, AttributeError):
        for name in os.listxattr(path, follow_symlinks=False):
            if name.startswith("user.overlay."):
                os.removexattr(path, name, follow_symlinks=False)


class Applier:
    """What it replaces goes to `displaced`, for undo. What somebody else has changed meanwhile is kept."""

    def __init__(self, stage: Stage, drafts: dict[str, str], locked: dict[str, sqlite3.Connection]) -> None:
        self.stage, self.drafts, self.locked = stage, drafts, locked

    def apply(self, changes: list[Change]) -> None:
        os.makedirs(self.stage.at("displaced"), exist_ok=True)
        steps = {"file": self.put, "folder": self.make, "remove": self.remove, "touch": self.touch, "rows": self.rows}
        for number, change in enumerate(changes):
            try:
                steps[change["kind"]](change, self.stage.at("displaced", str(number)))
            except (OSError, sqlite3.Error) as error:
                self.note("failed", change["path"], getattr(error, "strerror", None) or str(error))
        for change in reversed(changes):
            if change["kind"] == "folder":
                with contextlib.suppress(OSError):
                    os.chmod(change["path"], stat.S_IMODE(os.stat(self.staged(change)).st_mode))

    def staged(self, change: Change) -> str:
        return self.stage.at(change["staged"] or "")

    def put(self, change: Change, displaced: str) -> None:
        path = change["path"]
        new = self.drafts.get(path) or self.staged(change)
        if not os.path.lexists(new):
            return
        os.makedirs(os.path.dirname(path), exist_ok=True)
        if stamp_of(path) not in (None, change["before"]):
            self.keep_beside(path, path)
        if not os.path.isfile(path) or os.path.islink(path):
            self.displace(path, displaced)
            return os.replace(new, path)
        with open(path, "rb") as old:
            self.displace(path, displaced)
            os.replace(new, path)
            # Somebody may have opened it in the moment before.
            if os.path.samestat(os.fstat(old.fileno()), os.stat(displaced)) and (
                is_open(displaced, to_write=True) or stamp_of(displaced) != change["before"]
            ):
                self.keep_beside(path, displaced)

    def remove(self, change: Change, displaced: str) -> None:
        path, before = change["path"], change["before"] or []
        if stat.S_ISDIR(before[2]):
            # One that has been filled meanwhile stays.
            with contextlib.suppress(OSError):
                os.rmdir(path)
        elif stamp_of(path) == before:
            self.displace(path, displaced)
            os.remove(path)
        elif os.path.lexists(path) and not os.path.lexists(displaced):
            self.note("stayed", path)

    def make(self, change: Change, _: str) -> None:
        if os.path.lexists(change["path"]) and not os.path.isdir(change["path"]):
            self.keep_beside(change["path"], change["path"])
        os.makedirs(change["path"], exist_ok=True)

    def touch(self, change: Change, _: str) -> None:
        facts = os.stat(self.staged(change))
        if stamp_of(change["path"]) == change["before"]:
            with contextlib.suppress(PermissionError):
                os.utime(change["path"], ns=(facts.st_atime_ns, facts.st_mtime_ns))

    def rows(self, change: Change, displaced: str) -> None:
        path, staged = change["path"], self.staged(change)
        pristine = databases.pristine_of(self.stage, path)
        if not os.path.exists(pristine):
            return
        with contextlib.closing(self.locked.get(path) or databases.lock(path)) as real:
            # Writing the same rows again also clears away the journal of a write that was killed at its end.
            if path in self.locked or databases.content_in(real) in map(databases.content_of, (pristine, staged)):
                databases.write_into(real, staged)
            else:
                beside = free_name(path, "from-job")
                databases.back_up(staged, beside)
                self.note("apart", path, beside)
                return os.remove(pristine)
        os.rename(pristine, displaced)

    def displace(self, path: str, displaced: str) -> None:
        if os.path.lexists(displaced) or not os.path.lexists(path):
            return
        try:
            os.link(path, displaced, follow_symlinks=False)
        except OSError:
            shutil.copy2(path, f"{displaced}.new", follow_symlinks=False)
            os.rename(f"{displaced}.new", displaced)

    def keep_beside(self, path: str, theirs: str) -> None:
        beside = free_name(path, "kept")
        self.note("beside", path, beside)
        os.rename(theirs, beside)

    def note(self, *words: str) -> None:
        with open(self.stage.at("notes"), "ab") as notes:
            notes.write(b"\0".join(map(os.fsencode, [*words, ""][:3])) + b"\0")


def free_name(path: str, word: str) -> str:
    stem, ending = os.path.splitext(path)
    names = (f"{stem}.{word}{number if number > 1 else ''}{ending}" for number in range(1, 10_000))
    return next(name for name in names if not os.path.lexists(name))
