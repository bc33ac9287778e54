"""Shows a file without running any of the user's code. JSON comes on stdin, and the answer leaves on stdout.

It runs inside the sandbox, so it can read just what a snippet can. It uses the standard library alone, because the
first request must not wait for the venv.
"""

from __future__ import annotations

import base64
import gzip
import json
import os
import signal
import stat
import sys
import zipfile
from typing import Any

sys.path.insert(0, os.path.dirname(__file__))

import look_database  # noqa: E402
import look_office  # noqa: E402
import look_text  # noqa: E402

MOST_NAMES = 200
MOST_NAMES_READ = 20_000
#: Kinds that Jarvis reads itself, from the bytes that it asks for.
SIGNATURES = {
    "pdf": (b"%PDF-",),
    "parquet": (b"PAR1",),
    "picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"),
}


def look(path: str, first: int, rows: int, characters: int) -> dict[str, Any]:
    """`first` is the line, row or name to start from, counted from 1."""
    facts = os.stat(path)
    if stat.S_ISDIR(facts.st_mode):
        return folder(path, first)
    if not stat.S_ISREG(facts.st_mode):
        raise OSError("it is not an ordinary file, or the sandbox hides it")
    with open(path, "rb") as file:
        start = file.read(16)
    return {"size": facts.st_size, **contents(path, start, first, rows, characters)}


def contents(path: str, start: bytes, first: int, rows: int, characters: int) -> dict[str, Any]:
    for kind, signatures in SIGNATURES.items():
        if start.startswith(signatures):
            return {"kind": kind}
    if start[8:12] == b"WEBP" or (start.startswith(b"BM") and path.lower().endswith(".bmp")):
        return {"kind": "picture"}
    if start.startswith(b"SQLite format 3"):
        return {"kind": "tables", "tables": look_database.tables(path, first, rows)}
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            return look_office.look(archive, first, rows, characters) or archive_listing(archive, first)
    with gzip.open(path) if start.startswith(b"\x1f\x8b") else open(path, "rb") as file:
        return look_text.look(file, first, characters)


def folder(path: str, first: int) -> dict[str, Any]:
    with os.scandir(path) as entries:
        found = sorted((entry for entry, _ in zip(entries, range(MOST_NAMES_READ))), key=lambda entry: entry.name)
    shown = [describe(entry) for entry in found[first - 1 :][:MOST_NAMES]]
    return listing(shown, first, len(found))


def describe(entry: os.DirEntry[str]) -> str:
    return f"{entry.name}/" if entry.is_dir() else f"{entry.name}  {entry.stat(follow_symlinks=False).st_size}"


def archive_listing(archive: zipfile.ZipFile, first: int) -> dict[str, Any]:
    members = archive.infolist()
    shown = [f"{member.filename}  {member.file_size}" for member in members[first - 1 :][:MOST_NAMES]]
    return listing(shown, first, len(members))


def listing(shown: list[str], first: int, total: int) -> dict[str, Any]:
    following = first + len(shown)
    return {"kind": "names", "text": "\n".join(shown), "next": following if following <= total else None}


def read_bytes(path: str, start: int, end: int) -> dict[str, Any]:
    with open(path, "rb") as file:
        file.seek(start)
        return {"bytes": base64.b64encode(file.read(end - start)).decode()}


def give_up(*_: object) -> None:
    raise TimeoutError("it takes too long to read")


def main() -> None:
    request = json.load(sys.stdin)
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(request.pop("seconds"))
    try:
        answer = read_bytes(**request) if "end" in request else look(**request)
    except Exception as error:  # A damaged file can raise anything.
        answer = {"kind": "unreadable", "cause": getattr(error, "strerror", None) or str(error) or repr(error)}
    signal.alarm(0)
    json.dump(answer, sys.stdout, default=str)


if __name__ == "__main__":
    main()
