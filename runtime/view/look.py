"""Shows a file without running any of the user's code. JSON comes on stdin, and the answer leaves on stdout.

It runs inside the sandbox, so it can read just what a snippet can. The first request must not wait for the venv,
so only tables need more than the standard library, and less is said of them until it is ready.
"""

from __future__ import annotations

import base64
import gzip
import json
import os
import re
import signal
import stat
import sys
import zipfile
from typing import Any

sys.path.insert(0, os.path.dirname(__file__))

import look_database  # noqa: E402
import look_names  # noqa: E402
import look_tables  # noqa: E402
import look_text  # noqa: E402
import look_word  # noqa: E402
import reader  # noqa: E402

#: Of the time allowed, what may go on counting rows.
COUNTING_SHARE = 0.35
#: Loading the reader does not count against the time allowed.
LOADING_SECONDS = 10
DELIMITED = re.compile(r"(?i)(\.[ct]sv(\.gz)?|/stdin\.txt)$")
#: How each kind starts. Letters alone are not enough, since a CSV may begin with PK or PAR1.
SIGNATURES = {
    "pdf": rb"%PDF-",
    "parquet": rb"PAR1[\0-\x08\x0e-\x1f]",
    "picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0",
    "database": rb"SQLite format 3\0",
    "zip": rb"PK[\x03\x05\x07]",
    "compound": rb"\xd0\xcf\x11\xe0",
    "gzip": rb"\x1f\x8b",
}


def look(path: str, first: int, rows: int, characters: int, seconds: int) -> dict[str, Any]:
    """`first` is the line, row or name to start from, counted from 1."""
    facts = os.stat(path)
    if stat.S_ISDIR(facts.st_mode):
        return look_names.folder(path, first)
    if not stat.S_ISREG(facts.st_mode):
        raise OSError("it is not an ordinary file, or the sandbox hides it")
    with open(path, "rb") as file:
        start = file.read(16)
    found = {"size": facts.st_size, **contents(path, start, first, rows, characters, seconds)}
    if found["kind"] == "text" and first == 1 and DELIMITED.search(path) and has_reader(seconds):
        found["table"] = look_tables.delimited(path, facts.st_size, seconds)
    return found


def has_reader(seconds: int) -> bool:
    signal.alarm(LOADING_SECONDS)
    try:
        return reader.is_at_hand()
    finally:
        signal.alarm(seconds)


def contents(path: str, start: bytes, first: int, rows: int, characters: int, seconds: int) -> dict[str, Any]:
    kind = next((kind for kind, signature in SIGNATURES.items() if re.match(signature, start, re.DOTALL)), None)
    if kind in ("pdf", "parquet", "picture"):
        # Jarvis reads these itself, from the bytes that it asks for.
        return {"kind": kind}
    if kind == "database":
        return {"kind": "tables", "tables": look_database.tables(path, first, rows, seconds * COUNTING_SHARE)}
    if kind == "compound":
        return {"kind": "locked" if is_encrypted(path) else "binary"}
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            if is_workbook(archive):
                sheets = look_tables.workbook(path, first, rows, seconds, has_reader(seconds))
                return {"kind": "tables", "tables": sheets, "isWorkbook": True} if sheets else {"kind": "binary"}
            if look_word.BODY in archive.NameToInfo:
                return {**look_text.stretch(look_word.lines(archive), first, characters), "isWord": True}
            return look_names.archive(archive, first)
    with gzip.open(path) if kind == "gzip" else open(path, "rb") as file:
        return look_text.look(file, first, characters)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = archive.NameToInfo
    is_ods = "mimetype" in names and archive.open("mimetype").read(100).endswith(b"spreadsheet")
    return is_ods or "xl/workbook.xml" in names or "xl/workbook.bin" in names


def is_encrypted(path: str) -> bool:
    """Office wraps a file that has a password in its old format, whose header says where the parts are listed."""
    with open(path, "rb") as file:
        header = file.read(52)
        sector, shift = int.from_bytes(header[48:52], "little"), header[30]
        file.seek((sector + 1) << min(shift, 12))
        parts = file.read(4096)
    return any(name.encode("utf-16-le") in parts for name in ("EncryptedPackage", "EncryptionInfo", "DataSpaces"))


def read_bytes(path: str, start: int, end: int) -> dict[str, Any]:
    with open(path, "rb") as file:
        file.seek(start)
        return {"bytes": base64.b64encode(file.read(end - start)).decode()}


def give_up(*_: object) -> None:
    raise look_tables.OutOfTime("it takes too long to read")


def main() -> None:
    request = json.load(sys.stdin)
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(request["seconds"])
    try:
        answer = read_bytes(request["path"], request["start"], request["end"]) if "end" in request else look(**request)
    except (Exception, look_tables.OutOfTime) as error:  # A damaged file can raise anything.
        answer = {"kind": "unreadable", "cause": getattr(error, "strerror", None) or str(error) or repr(error)}
    signal.alarm(0)
    json.dump(answer, sys.stdout, default=str)


if __name__ == "__main__":
    main()
