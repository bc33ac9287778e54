"""Text in any encoding, as UTF-8 with plain line ends."""

from __future__ import annotations

import codecs
import json
import re

import numpy as np

from .cells import normal
from .messages import warn
from .packages import require

_CODE_PAGES = [*(f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949)), "big5", "gb18030"]
_MOST_LINES_JUDGED = 2000
_NO_TEXT = "This is not a text table or a workbook. If it is text, pass its encoding."


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding or not data.isascii() or b"\0" in data[:2000]:
        data = normal(_as_told(data, encoding) if encoding else _decode(data)).encode()
    if b"\r" in data:
        data = _with_plain_line_ends(data)
    data = data.strip(b"\x1a\0")
    if b"\0" in data:
        raise ValueError(_NO_TEXT)
    return re.sub(rb"(?s)\A```\w*(\n.*)```\s*\Z", rb"\1", data) if data.startswith(b"```") else data


def _with_plain_line_ends(data: bytes) -> bytes:
    text = np.frombuffer(data, dtype=np.uint8)
    if (text.take(np.flatnonzero(text == ord("\r")) + 1, mode="clip") == ord("\n")).all():
        return data.replace(b"\r", b"")
    return re.sub(rb"\r+\n", b"\n", data).replace(b"\r", b"\n")


def _as_told(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"Line {line} is not {encoding}. Mend it, or pass the right encoding.") from None


def encodings_of(data: bytes) -> list[str]:
    """The likeliest first. It is empty for what is no text."""
    # json's call knows every form of Unicode that has a mark or starts in ASCII.
    if (unicode := json.detect_encoding(data)) != "utf-8" or _is_mostly_utf8(data):
        return [unicode]
    if b"\0" in data.strip(b"\0"):
        return []
    phrases = _accented_phrases(data)
    ranking = require("chardet", "text that is not UTF-8").detect_all(
        phrases, ignore_threshold=True, include_encodings=_CODE_PAGES, empty_input_encoding="cp1252"
    )
    pages = [codecs.lookup(each["encoding"]).name for each in ranking if each["encoding"]]
    # The detector takes a little Turkish for Icelandic, though that would have acute accents too.
    letters = set(phrases.decode("latin-1").lower())
    may_be_turkish = pages[:1] == ["cp1252"] and letters & set("ðþý") and not letters & set("áéíóú")
    return ["cp1254", *pages] if may_be_turkish else pages


def _is_mostly_utf8(data: bytes) -> bool:
    """In a code page, hardly any bytes form UTF-8 by chance."""
    text = data.decode(errors="ignore")
    strays = len(data) - len(text.encode())
    return not strays or strays < len(text) - len(text.encode("ascii", "ignore"))


def _accented_phrases(data: bytes) -> bytes:
    """Only these tell a language. A table's figures would drown them, and a lone £ or ½ tells none."""
    lines = [line for line in data.splitlines() if not line.isascii()][:_MOST_LINES_JUDGED]
    phrases = map(bytes.strip, re.split(rb"[\0-\x1f!-?]", b"\n".join(lines)))
    return b", ".join(each for each in phrases if len(each) > 1 and not each.isascii())


def _decode(data: bytes) -> str:
    """A guess from a few names may be wrong, so no code page but the Western is read unasked."""
    likeliest = encodings_of(data)
    if not likeliest:
        raise ValueError(_NO_TEXT)
    if likeliest[0].startswith("utf"):
        return _as_told(data, likeliest[0])
    words = [
        (number, word)
        for number, line in enumerate(data.splitlines(), 1)
        if not line.isascii()
        for word in re.split(rb'[,;"\t ]', line)
        if not word.isascii()
    ]
    for number, word in words:
        if word.decode(likeliest[0], "replace") != word.decode("cp1252", "ignore"):
            pages = dict.fromkeys([*likeliest[:3], "cp1250", "cp1251", "cp1252"])
            readings = " or ".join(f'encoding="{page}" ({word[:40].decode(page, "replace")})' for page in pages)
            raise ValueError(f"Line {number} is not UTF-8, and its code page is in doubt. Pass {readings}.")
    number, word = words[0]
    warn(f'Read as cp1252, which gives "{word[:40].decode("cp1252")}" on line {number}. If wrong, pass encoding.')
    return data.decode("cp1252")
