"""A stretch of a text file, however large the file is."""

from __future__ import annotations

import codecs
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

SAMPLE_BYTES = 65_536
#: More than is ever shown at once.
LONGEST_LINE = 60_000
LONGEST_CELL = 200
STRAY_BYTE = re.compile("[\udc80-\udcff]")
MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def look(file: Any, first: int, characters: int) -> dict[str, Any]:
    encoding = encoding_of(file.read(SAMPLE_BYTES))
    if encoding is None:
        return {"kind": "binary"}
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="surrogateescape" if encoding == "utf-8-sig" else "replace")
    guessed = None

    def decoded(line: str) -> str:
        # Line by line, since the first accent may come late, and one stray byte must not garble the rest.
        nonlocal guessed
        if line.isascii() or not STRAY_BYTE.search(line):
            return line
        guessed = "cp1252"
        return line.encode(errors="surrogateescape").decode(guessed, "replace")

    shown = stretch(map(decoded, lines_of(text)), first, characters)
    return {**shown, "guessed": guessed}


def stretch(lines: Iterable[str], first: int, characters: int) -> dict[str, Any]:
    """Whole lines from `first` on, while they fit. `next` is where to go on, and `cut` a line too long by itself."""
    shown: list[str] = []
    number = 0
    for number, line in enumerate(lines, 1):
        if number < first:
            continue
        if size_of(line) > characters:
            if shown:
                return {"kind": "text", "text": "\n".join(shown), "next": number}
            return {"kind": "text", "text": start_that_fits(line, characters), "cut": number}
        characters -= size_of(line)
        shown.append(line)
    return {"kind": "text", "text": "\n".join(shown), "lines": number}


def size_of(line: str) -> int:
    """In a request, with its line break."""
    return len(json.dumps(line, ensure_ascii=False).encode())


def start_that_fits(line: str, size: int) -> str:
    while len(line) > 1 and size_of(line) > size:
        line = shortened(line, max(1, len(line) * size // size_of(line) - 1))
    return line


def shortened(text: str, length: int) -> str:
    """Ends between words where it can, since half a number misleads and half a key would get past the mask."""
    if len(text) <= length:
        return text
    return re.sub(r"(?<=[^\w.-])[\w.-]{1,200}\Z", "", text[: length - 1], flags=re.ASCII) + "…"


def lines_of(text: io.TextIOWrapper) -> Iterator[str]:
    """Of a line too long to hold, only the start."""
    while piece := text.readline(LONGEST_LINE):
        yield piece.rstrip("\n")
        while piece and not piece.endswith("\n"):
            piece = text.readline(LONGEST_LINE)


def encoding_of(sample: bytes) -> str | None:
    for encoding, marks in MARKS.items():
        if sample.startswith(marks):
            return encoding
    if b"\0" not in sample:
        return "utf-8-sig"
    # With no mark, UTF-16 is known by a first line that is mostly ASCII.
    for encoding in ("utf-16-le", "utf-16-be"):
        text = sample.decode(encoding, "replace")
        if re.match(r"[\t\r\n -~]{4}", text) and not re.search("[\0-\x08]", text):
            return encoding
    return None
