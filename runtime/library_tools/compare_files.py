"""Says which files differ between two folders. The time that a workbook, archive or PDF was written does not count."""

from __future__ import annotations

import gzip
import io
import json
import os
import re
import sys
import zipfile

PDF_STAMPS = re.compile(rb"/(CreationDate|ModDate) ?\([^)]*\)|/ID ?\[[^\]]*\]")


def difference(expected_file: str, found_file: str) -> str | None:
    expected, found = content_of(expected_file), content_of(found_file)
    if expected == found:
        return None
    if expected is None or found is None:
        return "the run left no such file" if expected is None else "it was not made"
    for number, (old, new) in enumerate(zip([*expected.split(b"\n"), b""], [*found.split(b"\n"), b""]), 1):
        if old != new and b"\0" not in old + new:
            was, now = (line[:80].decode(errors="replace") for line in (old, new))
            return f"line {number} is {now!r}, where the run wrote {was!r}"
    return "it differs from the run's"


def content_of(path: str) -> bytes | None:
    if os.path.islink(path):
        return os.fsencode(os.readlink(path))
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        data = file.read()
    try:
        if data.startswith(b"PK\3\4"):
            members = [
                each for each in zipfile.ZipFile(io.BytesIO(data)).infolist() if "docProps/" not in each.filename
            ]
            return b"\0" + repr(sorted((each.filename, each.CRC) for each in members)).encode()
        if data.startswith(b"\x1f\x8b"):
            return gzip.decompress(data)
    except (OSError, EOFError, zipfile.BadZipFile):
        return data
    if data.startswith(b"%PDF"):
        return PDF_STAMPS.sub(b"", data)
    return data if b"\0" in data else data.replace(b"\r\n", b"\n")


if __name__ == "__main__":
    json.dump([difference(*pair) for pair in json.load(sys.stdin)], sys.stdout)
