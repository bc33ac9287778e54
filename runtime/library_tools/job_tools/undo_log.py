"""A log of what a function is about to do to files, from which all of it can be taken back.

Each line is written before the change that it tells of, so a change may never have happened, and putting back allows
for that. Both happen inside the sandbox, so a forged line can reach nothing that the function could not.
"""

from __future__ import annotations

import contextlib
import filecmp
import itertools
import json
import os
import shutil
import uuid
from typing import Any

VERSION = 1


class UndoLog:
    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.path = os.path.join(folder, "log.jsonl")
        #: Paths whose first state is in the log already.
        self.safe: set[str] = set()

    def add(self, kind: str, path: str = "", **facts: object) -> None:
        with open(self.path, "a", encoding="utf-8") as file:
            file.write(json.dumps({"version": VERSION, "kind": kind, "path": path, **facts}) + "\n")

    def before_write(self, path: str) -> None:
        # With no folder to hold it the write will fail, and may come again once there is one.
        if path in self.safe or not os.path.isdir(os.path.dirname(path)):
            return
        if os.path.isfile(path):
            self.add("changed", path, copy=self.copy_of(path))
        elif not os.path.lexists(path):
            self.add("made", path)
        self.safe.add(path)

    def before_removal(self, path: str) -> None:
        if os.path.isdir(path) and not os.path.islink(path):
            self.add("removed", path, mode=os.stat(path).st_mode)
        elif os.path.lexists(path) and path not in self.safe:
            self.add("removed", path, copy=self.copy_of(path))
        self.safe.discard(path)

    def before_move(self, source: str, target: str) -> None:
        self.safe = {path for path in self.safe if not any(is_within(path, end) for end in (source, target))}
        if source != target:
            self.before_removal(target)
            self.add("moved", target, source=source)

    def before_new_mode(self, path: str) -> None:
        if os.path.exists(path):
            self.add("mode", path, mode=os.stat(path).st_mode)

    def copy_of(self, path: str) -> str:
        name = uuid.uuid4().hex
        shutil.copy2(path, os.path.join(self.folder, name), follow_symlinks=False)
        return name

    def lines(self) -> list[dict[str, Any]]:
        if not os.path.exists(self.path):
            return []
        with open(self.path, encoding="utf-8") as file:
            return [json.loads(line) for line in file if line.endswith("\n")]

    def written(self) -> list[str]:
        """The files that now hold something that the function wrote."""
        copies: dict[str, str | None] = {}
        for line in self.lines():
            if line["kind"] in ("made", "changed"):
                copies.setdefault(line["path"], line.get("copy"))
            elif line["kind"] == "moved":
                for path in [each for each in copies if is_within(each, line["source"])]:
                    copies[line["path"] + path[len(line["source"]) :]] = copies.pop(path)
        return [path for path, copy in copies.items() if os.path.isfile(path) and not self.is_untouched(path, copy)]

    def is_untouched(self, path: str, copy: str | None) -> bool:
        """By size and time, so a file that was written again with the same bytes counts as written."""
        if copy is None or not os.path.isfile(path):
            return False
        now, then = os.stat(path), os.stat(os.path.join(self.folder, copy))
        return (now.st_size, now.st_mtime_ns) == (then.st_size, then.st_mtime_ns)

    def put_back(self, spared: set[str]) -> list[tuple[dict[str, Any], str]]:
        """Takes back each change, last first. Gives the lines that it did not take back, each with the reason."""
        left = []
        with open(self.path, "rb") as file:
            starts = [0, *itertools.accumulate(map(len, file))]
        for line, start in reversed(list(zip(self.lines(), starts))):
            try:
                if line["path"] not in spared:
                    self.take_back(**line)
                elif line["kind"] != "read":
                    left.append((line, "it has been changed since"))
            except OSError as error:
                left.append((line, error.strerror or str(error)))
            # Taking a line back after the ones before it could delete an original, so a kill must not let that happen.
            os.truncate(self.path, start)
        return left

    def take_back(self, kind: str, path: str, copy: str = "", source: str = "", mode: int = 0, **_: object) -> None:
        kept = os.path.join(self.folder, copy)
        is_there = os.path.lexists(path)
        if kind == "made" and is_there:
            remove_made(path)
        elif kind == "moved" and is_there and not os.path.lexists(source):
            shutil.move(path, source)
        elif kind == "mode" and is_there:
            os.chmod(path, mode)
        elif kind == "removed" and not is_there and not copy:
            os.mkdir(path, mode)
        elif kind in ("removed", "changed") and not is_there:
            shutil.copy2(kept, path, follow_symlinks=False)
        elif kind == "changed":
            if not filecmp.cmp(kept, path, shallow=False):
                shutil.copyfile(kept, path)
            shutil.copystat(kept, path)


def remove_made(path: str) -> None:
    if os.path.islink(path) or not os.path.isdir(path):
        os.remove(path)
        return
    # What is still in a folder is not the function's.
    with contextlib.suppress(OSError):
        os.rmdir(path)


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip("/") + "/")
