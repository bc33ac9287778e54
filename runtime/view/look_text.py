"""A stretch of a text file, however large the file is."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterable, Iterator
from typing import Any

SAMPLE_BYTES = 65_536
LONGEST_LINE = 60_000


def look(file: Any, first: int, characters: int) -> dict[str, Any]:
    encoding = encoding_of(file.read(SAMPLE_BYTES))
    if encoding is None:
        return {"kind": "binary"}
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace")
    return {**stretch(lines_of(text), first, characters), "guessed": encoding if encoding == "cp1252" else None}


def stretch(lines: Iterable[str], first: int, characters: int) -> dict[str, Any]:
    """Whole lines from `first` on, while they fit. `next` is where to go on, if there is more."""
    shown: list[str] = []
    number = 0
    for number, line in enumerate(lines, 1):
        if number < first:
            continue
        characters -= len(line.encode(errors="replace")) + line.count('"') + 2
        if characters < 0 and shown:
            return {"kind": "text", "text": "\n".join(shown), "next": number}
        shown.append(line)
    return {"kind": "text", "text": "\n".join(shown), "lines": number}


def lines_of(text: io.TextIOWrapper) -> Iterator[str]:
    """A line too long to hold comes in pieces, each of which counts as a line."""
    while line := text.readline(LONGEST_LINE):
        yield line.rstrip("\n")


def encoding_of(sample: bytes) -> str | None:
    if sample.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in sample:
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"
