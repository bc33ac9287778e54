"""A stretch of a text file, however large the file is."""

from __future__ import annotations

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


def look(file: Any, first: int, characters: int) -> dict[str, Any]:
    sample = file.read(SAMPLE_BYTES)
    # It knows every form of Unicode, with or without a mark.
    encoding = json.detect_encoding(sample)
    is_wide = not encoding.startswith("utf-8")
    if re.search("[\0-\x08\ufffd]" if is_wide else "\0", sample.decode(encoding, "replace").removesuffix("\ufffd")):
        return {"kind": "binary"}
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace" if is_wide else "surrogateescape")
    return stretch(map(as_bytes_unless_utf8, lines_of(text)), first, characters)


def as_bytes_unless_utf8(line: str) -> str:
    """Each byte is then a lone surrogate, for Jarvis to decode. Line by line, so that one stray garbles no others."""
    if line.isascii() or not STRAY_BYTE.search(line):
        return line
    return line.encode(errors="surrogateescape").decode("ascii", "surrogateescape")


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
    return len(json.dumps(line, ensure_ascii=False).encode(errors="surrogatepass"))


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
