"""What a function did to its stage, whichever library or program did it."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterator
from typing import NamedTuple, cast

from ..ports.witness import Seen
from . import databases
from .layout import Layer, Stage, read_json, stamp_of


class Touch(NamedTuple):
    real: str
    #: None for what was removed.
    staged: str | None
    #: The stamp of the real file when the function came upon it, where that is known.
    found: list[int] | None = None
    #: For a folder: whether it stands in place of the real one, and none of that shows through.
    is_opaque: bool = False


def touched(stage: Stage, seen: Seen) -> list[Touch]:
    """Folders come before what is in them. A database is listed if it may have been written."""
    if stage.is_overlay:
        every = [touch for layer in stage.layers for touch in in_overlay(layer, seen)]
    else:
        every = list(in_copy(stage))
    return [touch for touch in every if not stage.is_apart(touch.real) and not is_side_file(stage, touch.real)]


def in_overlay(layer: Layer, seen: Seen) -> Iterator[Touch]:
    for real, entry in entries_of(layer, layer.staged):
        found = seen.stamps.get(real)
        if entry.is_dir(follow_symlinks=False):
            yield Touch(real, entry.path, is_opaque=is_opaque(entry.path))
        elif stat.S_ISCHR(entry.stat(follow_symlinks=False).st_mode):
            yield Touch(real, None, found)
        else:
            yield Touch(real, entry.path, found)


def in_copy(stage: Stage) -> Iterator[Touch]:
    copied = cast("dict[str, list[list[int]]]", read_json(stage.at("copied.json")))
    for layer in stage.layers:
        for real, entry in entries_of(layer, layer.staged):
            before, copy = copied.pop(real, (None, None))
            if entry.is_dir(follow_symlinks=False):
                if not before or not stat.S_ISDIR(before[2]):
                    yield Touch(real, entry.path, before)
            elif stamp_of(entry.path) != copy or has_log(entry.path) or was_renewed(stage, entry):
                yield Touch(real, entry.path, before)
    yield from (Touch(real, None, before) for real, (before, _) in copied.items())


def was_renewed(stage: Stage, entry: os.DirEntry[str]) -> bool:
    """A program may set a file's time back, but not the time at which it did so."""
    return entry.stat(follow_symlinks=False).st_ctime_ns > os.stat(stage.at("copied.json")).st_mtime_ns


def is_written(stage: Stage, touch: Touch) -> bool:
    """False for a file that was opened for writing, and left as it was. An overlay copies those too."""
    if touch.staged is None:
        return True
    if os.path.exists(databases.pristine_of(stage, touch.real)):
        return os.lstat(touch.staged).st_mtime_ns != stage.began - 1 or has_log(touch.staged)
    return stamp_of(touch.staged) != touch.found


def has_log(database: str) -> bool:
    return bool((stamp_of(f"{database}-wal") or [0])[0])


def is_side_file(stage: Stage, real: str) -> bool:
    return real.endswith(databases.SIDE_FILES) and os.path.exists(databases.pristine_of(stage, real.rpartition("-")[0]))


def entries_of(layer: Layer, folder: str) -> Iterator[tuple[str, os.DirEntry[str]]]:
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        yield layer.folder.rstrip("/") + entry.path[len(layer.staged) :], entry
        if entry.is_dir(follow_symlinks=False):
            yield from entries_of(layer, entry.path)


def is_opaque(folder: str) -> bool:
    for name in ("user.overlay.opaque", "trusted.overlay.opaque"):
        with contextlib.suppress(OSError):
            return os.getxattr(folder, name) == b"y"
    return False
