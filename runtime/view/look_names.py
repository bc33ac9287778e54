"""The names in a folder or a zip archive."""

from __future__ import annotations

import os
import zipfile
from itertools import islice
from typing import Any

MOST_NAMES = 200
MOST_NAMES_READ = 20_000


def folder(path: str, first: int) -> dict[str, Any]:
    with os.scandir(path) as entries:
        found = sorted(islice(entries, MOST_NAMES_READ), key=lambda entry: entry.name)
        has_more = next(entries, None) is not None
    shown = [describe(entry) for entry in found[first - 1 :][:MOST_NAMES]]
    return {**listing(shown, first, len(found)), "onlyRead": len(found) if has_more else None}


def describe(entry: os.DirEntry[str]) -> str:
    if entry.is_symlink():
        line = f"{entry.name} -> {os.readlink(entry.path)}"
    else:
        line = f"{entry.name}/" if entry.is_dir() else f"{entry.name}  {entry.stat().st_size}"
    # Code needs the very bytes of a name that is not UTF-8.
    return os.fsencode(line).decode(errors="backslashreplace")


def archive(zipped: zipfile.ZipFile, first: int) -> dict[str, Any]:
    members = zipped.infolist()
    shown = [f"{member.filename}  {member.file_size}" for member in members[first - 1 :][:MOST_NAMES]]
    return {**listing(shown, first, len(members)), "isArchive": True}


def listing(shown: list[str], first: int, total: int) -> dict[str, Any]:
    following = first + len(shown)
    return {"kind": "names", "text": "\n".join(shown), "next": following if following <= total else None}
