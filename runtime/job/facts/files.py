"""Describes a file, and tells which files a job's arguments name."""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from typing import Any

from compare_files import content_of

from ..paths import without_numbers
from ..stage import databases
from .naming import texts_in
from .types import Content, Table

#: A larger file is told from others by its size and time.
LARGEST_DIGESTED = 500 * 1024 * 1024
LARGEST_UNPACKED, MOST_EXPANSION = 256 * 1024 * 1024, 200
TABLE_NAME = re.compile(r"\.(csv|tsv|tab|psv|xls[xmb]?|ods|parquet|jsonl?|ndjson)(\.(gz|bz2|xz|zip))?$", re.I)
TYPES = {
    "a PDF": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8|RIFF....WEBP|II\*\0|MM\0\*|....ftyp(hei|avif)",
    "a zip or Office file": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "compressed": rb"\x1f\x8b|BZh|\xfd7zXZ",
    "a database": rb"SQLite format 3|.{8}DUCK",
    "a web page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)",
    "text": rb"\xff\xfe|\xfe\xff|[^\0]*\Z",
}


def describe_file(path: str, tables_in: Callable[[str], list[Table]] | None, digest: str | None = None) -> Content:
    """With no `tables_in`, a table is described as any other file."""
    size, start = os.path.getsize(path), start_of(path)
    kind = next((name for name, signature in TYPES.items() if re.match(signature, start, re.S)), "binary")
    is_empty = size <= 3 and not start.strip(b"\xef\xbb\xbf \r\n")
    content = Content(size=size, digest=digest or digest_of(path), type="empty" if is_empty else kind)
    if tables_in and not is_empty:
        try:
            content["tables"] = tables_in(path)
        except Exception as error:  # Whatever the cause, it is no table, and that is what is compared.
            content["problem"] = str(error)[:300]
    return content


def start_of(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read(4096)


def digest_of(path: str) -> str:
    status = os.stat(path)
    if status.st_size > LARGEST_DIGESTED:
        return f"{status.st_size} {status.st_mtime_ns}"
    return hash_of(path)


def hash_of(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def fingerprint_of(path: str) -> str:
    """The same for two files that differ only in when or how they were saved."""
    if databases.is_sqlite(path):
        return databases.content_of(path)
    if start_of(path).startswith((b"PK\3\4", b"%PDF", b"\x1f\x8b")) and os.path.getsize(path) < LARGEST_UNPACKED // 8:
        return hashlib.sha256(content_of(os.path.realpath(path)) or b"").hexdigest()
    return hash_of(path)


def may_be_table(path: str) -> bool:
    start = start_of(path)
    if TABLE_NAME.search(path) or re.match(TYPES["a database"] + rb"|PAR1|ARROW1", start, re.S):
        return True
    lines = start.splitlines()[:-1][:20]
    is_plain = os.path.splitext(path)[1].lower() in ("", ".txt", ".dat") and len(lines) > 1
    return is_plain and any(
        len(counts := {line.count(mark) for line in lines}) == 1 and 0 not in counts for mark in b",;\t|"
    )


def excess_of(path: str) -> str | None:
    """A gzip file ends in the size of what it holds."""
    if not start_of(path).startswith(b"\x1f\x8b") or (packed := os.path.getsize(path)) < 18:
        return None
    with open(path, "rb") as file:
        file.seek(-4, os.SEEK_END)
        size = int.from_bytes(file.read(), "little")
    if not max(LARGEST_UNPACKED, packed * MOST_EXPANSION) < size < packed * 1100:
        return None
    limit = f"{MOST_EXPANSION} times its size, past {LARGEST_UNPACKED >> 20} MB"
    return f"It expands to {size >> 20:,} MB. The limit is {limit}."


def named_paths(arguments: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each argument's name with each path that it may name, whether or not that exists."""
    for name, value in arguments.items():
        for text in texts_in(value, False):
            if text and "\0" not in text and len(text) < 4096:
                path = os.path.expanduser(text)
                is_pattern = "*" in path and "." in path and not os.path.exists(path)
                matches = glob.glob(path, recursive=True) if is_pattern else []
                yield from ((name, os.path.abspath(each)) for each in sorted(matches) or [path])


def group_of(path: str) -> str:
    return os.path.join(without_numbers(os.path.dirname(path)), f"*{os.path.splitext(path)[1].lower()}")
