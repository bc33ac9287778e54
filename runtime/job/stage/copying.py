"""Stages a folder by copying it, where there is no overlay."""

from __future__ import annotations

import contextlib
import fcntl
import os
import shutil
import sqlite3
import stat
import sys
from collections.abc import Iterator

from ..paths import is_within
from .databases import SIDE_FILES, is_sqlite, stage_database
from .layout import Layer, Stage, stamp_of, write_json

MOST_FILES = 20_000
MOST_BYTES = 2 * 1024**3
LARGE_BYTES = 32 * 1024**2
FICLONE = 0x40049409


class TooLarge(Exception):
    pass


class Copier:
    """Large files are copied only if `is_written` says so. The others are `lent`, and can only be read."""

    def __init__(self, stage: Stage, written: list[str] | None) -> None:
        self.stage, self.written = stage, written
        self.lent: list[str] = []
        self.files = self.bytes = 0

    def copy(self) -> list[str]:
        entries = [(layer, real) for layer in self.stage.layers for real in self.entries_in(layer.folder)]
        found = {}
        for layer, real in entries:
            place = layer.staged + real[len(layer.folder) :]
            with contextlib.suppress(FileNotFoundError, PermissionError):
                before = stamp_of(real)
                self.copy_entry(layer, real, place)
                found[real] = [before, stamp_of(place)]
        write_json(self.stage.at("copied.json"), found)
        return self.lent

    def entries_in(self, folder: str) -> Iterator[str]:
        with contextlib.suppress(FileNotFoundError, PermissionError), os.scandir(folder) as entries:
            for entry in entries:
                if entry.path in self.stage.own or is_side_file(entry.path):
                    continue
                self.files += 1
                if self.files > MOST_FILES:
                    raise TooLarge(f"over {MOST_FILES:,} files")
                yield entry.path
                if entry.is_dir(follow_symlinks=False):
                    yield from self.entries_in(entry.path)

    def copy_entry(self, layer: Layer, real: str, place: str) -> None:
        facts = os.lstat(real)
        if stat.S_ISDIR(facts.st_mode):
            os.makedirs(place, exist_ok=True)
        elif stat.S_ISLNK(facts.st_mode):
            os.symlink(self.stage.seen_name(os.readlink(real)), place)
        elif not stat.S_ISREG(facts.st_mode):
            self.lend(layer, real, place)
        elif is_sqlite(real) and self.has_staged_database(real, place):
            self.count(facts.st_size)
        elif clone(real, place):
            shutil.copystat(real, place)
        elif facts.st_size > LARGE_BYTES and self.stage.is_confined and not self.is_written(real, facts.st_size):
            self.lend(layer, real, place)
        else:
            self.count(facts.st_size)
            shutil.copy2(real, place)

    def has_staged_database(self, real: str, place: str) -> bool:
        """A damaged one is a file like any other."""
        try:
            stage_database(self.stage, real, place)
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            return False
        return True

    def is_written(self, real: str, size: int) -> bool:
        """Before there is an example, any file may be."""
        if self.written is None:
            return self.bytes + size <= MOST_BYTES / 2
        return any(is_within(real, path) for path in self.written)

    def lend(self, layer: Layer, real: str, place: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(place)
        if layer.view != layer.folder:
            os.symlink(real, place)
            return
        open(place, "x").close()
        self.lent.append(real)

    def count(self, size: int) -> None:
        self.bytes += size
        if self.bytes > MOST_BYTES:
            raise TooLarge(f"over {MOST_BYTES // 1024**3} GB to copy")


def is_side_file(path: str) -> bool:
    return path.endswith(SIDE_FILES) and is_sqlite(path.rpartition("-")[0])


def clone(source: str, target: str) -> bool:
    """A copy that shares the original's blocks, where the file system can make one."""
    if sys.platform == "darwin":
        import ctypes

        return bool(ctypes.CDLL(None).clonefile(os.fsencode(source), os.fsencode(target), 0) == 0)
    with open(source, "rb") as original, open(target, "wb") as copy, contextlib.suppress(OSError):
        fcntl.ioctl(copy, FICLONE, original.fileno())
        return True
    return False
