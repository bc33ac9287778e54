"""The facts about a file that later inputs are compared with."""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Iterator
from typing import Any

from .naming import texts_in
from .tables import Facts, TableReader
from .undo_log import is_within

#: A larger file is told from others by its size and time, and is not read as a table.
LARGEST_READ = 500 * 1024 * 1024
TABLE_NAME = re.compile(r"\.(csv|tsv|tab|psv|xls[xm]?|ods|parquet|jsonl?|ndjson)(\.(gz|bz2|xz|zip))?$", re.I)
TYPES = {
    "a PDF": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8|RIFF....WEBP|II\*\0|MM\0\*|....ftyp(hei|avif)",
    "a zip or Office file": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "compressed": rb"\x1f\x8b|BZh|\xfd7zXZ",
    "a database": rb"SQLite format 3",
    "a web page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)",
    "text": rb"\xff\xfe|\xfe\xff|[^\0]*\Z",
}


def describe_file(path: str, reader: TableReader | None) -> Facts:
    """Without a reader, a table is described as any other file."""
    size = os.path.getsize(path)
    with open(path, "rb") as file:
        start = file.read(4096)
    kind = next((name for name, signature in TYPES.items() if re.match(signature, start, re.S)), "binary")
    facts = {
        "size": size,
        "digest": digest_of(path),
        "type": kind if size > 3 or start.strip(b"\xef\xbb\xbf \r\n") else "empty",
    }
    if reader and facts["type"] != "empty" and size <= LARGEST_READ and may_be_table(path, start):
        try:
            return facts | {"tables": reader.describe(path)}
        except Exception as error:  # Whatever the cause, it is no table, and that is what is compared.
            return facts | {"problem": str(error)[:300]}
    return facts


def digest_of(path: str) -> str:
    status = os.stat(path)
    if status.st_size > LARGEST_READ:
        return f"{status.st_size} {status.st_mtime_ns}"
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def may_be_table(path: str, start: bytes) -> bool:
    if TABLE_NAME.search(path):
        return True
    lines = start.splitlines()[:-1][:20]
    is_plain = os.path.splitext(path)[1].lower() in ("", ".txt", ".dat") and len(lines) > 1
    return is_plain and any(
        len(counts := {line.count(mark) for line in lines}) == 1 and 0 not in counts for mark in b",;\t|"
    )


def named_paths(arguments: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each argument's name with each path that it may name, whether or not that exists."""
    for name, value in arguments.items():
        for text in texts_in(value, False):
            if text and "\0" not in text and len(text) < 4096:
                path = os.path.expanduser(text)
                matches = (
                    []
                    if os.path.exists(path) or "*" not in path or "." not in path
                    else glob.glob(path, recursive=True)
                )
                yield from ((name, os.path.abspath(each)) for each in sorted(matches) or [path])


def shown(path: str, folder: str) -> str:
    return os.path.relpath(path, folder) if is_within(path, folder) else path


def group_of(path: str) -> str:
    """Files of one kind in one folder, such as "inbox/*.csv", stand in for each other from run to run."""
    return os.path.join(without_numbers(os.path.dirname(path)), f"*{os.path.splitext(path)[1].lower()}")


def without_numbers(text: str) -> str:
    return re.sub(r"\d+", "#", text)
