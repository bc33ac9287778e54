"""What the lines of a text table tell, without reading it as one."""

from __future__ import annotations

import bz2
import csv
import gzip
import io
import lzma
import os
import re
from typing import Any

from .reader import part_of_reader

#: A longer table that the function did not read with read_table is described by a sample of about SAMPLE_BYTES.
LARGEST_READ_WHOLE = 8 * 1024 * 1024
SAMPLE_BYTES = 3 * 1024 * 1024
BLOCK_BYTES = 256 * 1024
TAIL_BYTES = 65_536
IN_LINES = re.compile(r"(\.(csv|tsv|tab|psv|txt|dat|jsonl|ndjson)|/[^./]+)(?P<packing>\.gz|\.bz2|\.xz)?$", re.I)
OPENERS: dict[str, Any] = {"": open, ".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
USUAL_EXPANSION = 5
FOOT = re.compile(r"(?i)\W*((grand |sub)?total|sum|gesamt|source|note|generated|exported|printed|end of)|[*#©]")


def write_sample(path: str, folder: str) -> tuple[str, int] | None:
    """Both ends of a large file, and lines from every part. Gives the sample's path, and how many lines it lacks."""
    if not (match := IN_LINES.search(path)):
        return None
    packing = (match["packing"] or "").lower()
    size = os.path.getsize(path) * (USUAL_EXPANSION if packing else 1)
    if size <= LARGEST_READ_WHOLE:
        return None
    sample, left_out = os.path.join(folder, os.path.basename(path[: len(path) - len(packing)])), 0
    with OPENERS[packing](path, "rb") as whole, open(sample, "wb") as part:
        if whole.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff"):
            return None
        part.write(whole_rows(whole, BLOCK_BYTES))
        passed: list[bytes] = []
        while taken := whole_rows(whole, BLOCK_BYTES * SAMPLE_BYTES // size + 1):
            passed += [taken, whole_rows(whole, BLOCK_BYTES)]
            # The last blocks wait, since the end is taken whole.
            if len(passed) > 4:
                part.write(passed.pop(0))
                left_out += passed.pop(0).count(b"\n")
        part.writelines(passed)
    return sample, left_out


def whole_rows(file: Any, size: int) -> bytes:
    """Goes on to the end of a line that no quoted cell spans."""
    block = bytes(file.read(size) + file.readline())
    for _ in range(100):
        if b'"' not in block or block.count(b'"') % 2 == 0:
            break
        block += file.readline()
    return block


def ends_in_short_row(path: str) -> bool:
    dialect = part_of_reader("dialect")
    with open(path, "rb") as file:
        head = file.read(dialect.HEAD_BYTES).decode(errors="ignore")
        file.seek(max(0, os.path.getsize(path) - TAIL_BYTES))
        tail = file.read()
    if b"\0" in tail or tail.lstrip()[:1] in (b"{", b"[") or tail.rstrip()[-1:] in (b"}", b"]"):
        return False
    text = tail.decode(errors="replace")
    try:
        delimiter = dialect.delimiter_of(io.StringIO(head, newline=None).read())
        rows = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
        last = [row for row in rows if "".join(row).strip()][-4:]
    except csv.Error:
        return False
    widths = list(map(len, last))
    is_short = len(widths) > 1 and len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
    # A total or a note is short too, but its line is ended, or it starts as no row does.
    return is_short and not (FOOT.match(last[-1][0]) and (text.endswith("\n") or not FOOT.match(last[-2][0])))
