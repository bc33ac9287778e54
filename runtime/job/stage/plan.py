"""What a commit would change in the real folders, and what stands in its way."""

from __future__ import annotations

import contextlib
import filecmp
import os
import sqlite3
import stat
from collections.abc import Iterator
from typing import Literal, TypedDict

from ..paths import is_within
from ..ports.witness import Seen
from . import databases
from .layout import Stage, stamp_of
from .others import stays_open
from .touched import Touch, is_written, touched


class Change(TypedDict):
    #: "touch" is a file that was written again with the same bytes, and "rows" a database that stays the same file.
    kind: Literal["file", "folder", "remove", "touch", "rows"]
    path: str
    #: From the stage's own folder, which the commit renames.
    staged: str | None
    #: The stamp of what it replaces.
    before: list[int] | None
    after: list[int] | None


class Obstacle(TypedDict):
    path: str
    cause: Literal["changed", "open", "database", "guarded", "read-only"]


def changes_in(stage: Stage) -> tuple[list[Change], list[Obstacle]]:
    planner = Planner(stage)
    for touch in touched(stage, Seen(stage)):
        planner.add(touch)
    removals = sorted(planner.removals.values(), key=lambda change: change["path"], reverse=True)
    changes = removals + planner.writes
    guarded = [each["path"] for each in changes if any(is_within(each["path"], path) for path in stage.guarded)]
    return changes, [*(Obstacle(path=path, cause="guarded") for path in guarded), *planner.obstacles]


class Planner:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.removals: dict[str, Change] = {}
        self.writes: list[Change] = []
        self.obstacles: list[Obstacle] = []
        #: Folders in which the function no longer saw the real entries.
        self.opaque: set[str] = set()
        #: Folders that the commit makes. Nothing is in them, whatever a link of that name now leads to.
        self.new: set[str] = set()

    def add(self, touch: Touch) -> None:
        if touch.staged is None:
            self.remove(touch.real, touch.found)
        elif stat.S_ISDIR(mode := os.lstat(touch.staged).st_mode):
            self.add_folder(touch, touch.staged)
        elif stat.S_ISREG(mode) or stat.S_ISLNK(mode):
            self.add_file(touch, touch.staged)

    def real_stamp(self, path: str) -> list[int] | None:
        return None if os.path.dirname(path) in self.new else stamp_of(path)

    def remove(self, path: str, found: list[int] | None = None) -> None:
        now = self.real_stamp(path)
        if not now or self.stage.is_apart(path):
            return
        if not stat.S_ISDIR(now[2]):
            self.check(path, now, found)
        elif self.stage.is_overlay:
            for name in os.listdir(path):
                self.remove(os.path.join(path, name))
        self.removals[path] = Change(kind="remove", path=path, staged=None, before=now, after=None)

    def add_folder(self, touch: Touch, staged: str) -> None:
        path, now = touch.real, self.real_stamp(touch.real)
        if not now or not stat.S_ISDIR(now[2]):
            self.remove(path, touch.found)
            self.new.add(path)
            self.write("folder", path, staged, None)
        elif touch.is_opaque or os.path.dirname(path) in self.opaque:
            self.opaque.add(path)
            for name in set(os.listdir(path)) - set(os.listdir(staged)):
                self.remove(os.path.join(path, name))

    def add_file(self, touch: Touch, staged: str) -> None:
        path, now = touch.real, self.real_stamp(touch.real)
        pristine = databases.pristine_of(self.stage, path)
        if os.path.exists(pristine) and not os.path.islink(staged) and databases.is_sqlite(staged):
            forget_whiteouts(staged)
            if is_written(self.stage, touch) and databases.content_of(staged) != databases.content_of(pristine):
                self.add_rows(path, staged, now)
        elif now and stat.S_ISDIR(now[2]):
            self.remove(path)
            self.write("file", path, staged, None)
        elif not self.has_changed(path, now, touch.found) and now and is_same(path, staged):
            if stamp_of(staged) != now and not os.path.islink(path):
                self.write("touch", path, staged, now)
        elif is_written(self.stage, touch) or not self.has_changed(path, now, touch.found):
            self.check(path, now, touch.found)
            self.write("file", path, staged, now)

    def add_rows(self, path: str, staged: str, now: list[int] | None) -> None:
        """Whether it still has the rows that the function found is told later, under its lock."""
        if not now:
            self.obstacles.append(Obstacle(path=path, cause="changed"))
        elif stays_open(path, to_write=False):
            self.obstacles.append(Obstacle(path=path, cause="database"))
        self.write("rows", path, staged, now)

    def has_changed(self, path: str, now: list[int] | None, found: list[int] | None) -> bool:
        if found and now != found:
            return True
        return now is not None and os.lstat(path).st_ctime_ns > self.stage.began

    def check(self, path: str, now: list[int] | None, found: list[int] | None) -> None:
        is_file = now is not None and stat.S_ISREG(now[2])
        is_database = is_file and is_any_database(path)
        # What a program writes to a file that has been replaced is lost.
        if is_file and stays_open(path, to_write=not is_database):
            self.obstacles.append(Obstacle(path=path, cause="database" if is_database else "open"))
        elif self.has_changed(path, now, found):
            self.obstacles.append(Obstacle(path=path, cause="changed"))

    def write(
        self, kind: Literal["file", "folder", "touch", "rows"], path: str, staged: str, before: list[int] | None
    ) -> None:
        inside = staged[len(self.stage.path) + 1 :]
        self.writes.append(Change(kind=kind, path=path, staged=inside, before=before, after=stamp_of(staged)))


def forget_whiteouts(database: str) -> None:
    """Those that hid the live database's side files would keep SQLite from making its own."""
    for path in [database + ending for ending in databases.SIDE_FILES]:
        if stat.S_ISCHR((stamp_of(path) or [0])[-1]):
            os.remove(path)


def is_any_database(path: str) -> bool:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        start = file.read(16)
        return start == b"SQLite format 3\0" or start[8:12] == b"DUCK"
    return False


def is_same(one: str, other: str) -> bool:
    if os.lstat(one).st_mode != os.lstat(other).st_mode:
        return False
    return os.readlink(one) == os.readlink(other) if os.path.islink(one) else filecmp.cmp(one, other, shallow=False)


def unwritable(changes: list[Change]) -> Iterator[Obstacle]:
    for folder in {os.path.dirname(change["path"]) for change in changes if change["kind"] != "touch"}:
        if os.path.isdir(folder) and not os.access(folder, os.W_OK):
            yield Obstacle(path=folder, cause="read-only")


def lock_databases(stage: Stage, changes: list[Change]) -> tuple[dict[str, sqlite3.Connection], list[Obstacle]]:
    locked, obstacles = {}, []
    for path in [change["path"] for change in changes if change["kind"] == "rows"]:
        try:
            locked[path] = databases.lock(path)
            if databases.content_in(locked[path]) != databases.content_of(databases.pristine_of(stage, path)):
                obstacles.append(Obstacle(path=path, cause="changed"))
        except sqlite3.OperationalError:
            obstacles.append(Obstacle(path=path, cause="database"))
    return locked, obstacles
