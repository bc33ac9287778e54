"""Text in any encoding, as UTF-8 with plain line ends."""

from __future__ import annotations

import codecs
import contextlib
import re

import numpy as np

from .cells import normal
from .messages import warn
from .packages import require

_CODE_PAGES = [*(f"cp{number}" for number in (*range(1250, 1258), 850, 874, 932, 949)), "big5", "gb18030", "mac_roman"]

# Nothing marks a code page. These are what other pages look like as cp1252, and what no Western word does.
_NOT_WESTERN = re.compile(
    r"""[^\0-\x7f\s]{4} | \ufffd | \b[À-ÿ]{3}\b | [¤¦¨¬]\S | ¥[^\W\d]  # another script
      | [^\W\d][£¥³¹¾¿¼¯¶±‡„‚ˆ][^\W\d] | [£¯¥][^\W\d]{2}  # a symbol inside a word
      | [a-zó]{3}[³¹¿]\W*$ | \b[³¹¾][a-zó]{2} | [a-z]º[a-z] | [a-z]Ÿ | [a-z][ŠŽ][a-z]
      | ì[^\W\d] | ù[^\W\d] | [aeo]ø | ø[áíéý]\w | [áí]ø | øí | [PpTtDd]øe[a-mo-z] | øe[bdhmvz]
      | è[aeikoáíý] | [aáí]è\b | \bÈ[a-záí]{2}  # Czech
      | [^\W\d][nšž]ì\b | [eáí]ò\b | [a-z]{3}iè\b
      | ñ[cdkst] | [a-z]ñ\b | [a-z]{2}[iœ]æ\b | [œŒ][clmnpwr] | [zkrwi]ê[bdkgs] | êk | [aeo]œ\b  # Polish
      | [a-z]þ[^\W\d]?\b | ý[a-z]*[þðüçö] | [þðüçö][a-z]*ý | [a-z]ý[a-z] | [a-z]{2}ý\b | \bÝ[a-z]  # Turkish
      | [a-z]õ(?!e) | \bÕ[a-z] | [a-z]{2}û\b(?<!crû)(?<!dû) | [áíóöõ][a-z]*û | û[a-z]*[áíóöõ] | [zmt]û[csk]  # Hungarian
    """,
    re.VERBOSE,
)
_CZECH_SIGNS = ("[ýšžÝŠŽ]", "[øèìùòØÈÌÙÒ]")


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding or not data.isascii() or b"\0" in data[:2000]:
        data = normal(_as_told(data, encoding) if encoding else _decode(data)).encode()
    if b"\r" in data:
        data = _with_plain_line_ends(data)
    data = data.strip(b"\x1a\0")
    if b"\0" in data:
        raise ValueError("This is not a text table or a workbook. If it is text, pass its encoding.")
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
        raise ValueError(f"Line {line} is not {encoding}. Pass another encoding, or none.") from None


def _decode(data: bytes) -> str:
    if b"\0" not in data[:2000].rstrip(b"\0"):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig")
    chardet = require("chardet", "text that is not UTF-8")
    is_wide = b"\0" in data.strip(b"\0") or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if is_wide:
        return data.decode(chardet.detect(data)["encoding"] or "latin-1", "replace")
    lines = [line for line in data.splitlines() if not line.isascii()]
    ranking = chardet.detect_all(b"\n".join(lines), ignore_threshold=True, include_encodings=_CODE_PAGES)
    return _as_western(data, [codecs.lookup(each["encoding"]).name for each in ranking if each["encoding"]])


def _as_western(data: bytes, likeliest: list[str]) -> str:
    """A guess from a few names is often wrong, so no other code page is read unasked."""

    def line_of(word: bytes) -> int:
        return data.count(b"\n", 0, data.index(word)) + 1

    words = list(dict.fromkeys(re.findall(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data)))
    broken = [word for word in words if "\ufffd" in word.decode(errors="replace")]
    if len(broken) < len(words) / 2:
        raise ValueError(f"Line {line_of(broken[0])} is not UTF-8, as the rest seems to be. Mend it, or pass encoding.")
    if word := next((each for each in words if _is_foreign(each.decode("cp1252", "replace"))), None):
        pages = dict.fromkeys([*likeliest[:3], "cp1250", "cp1251", "cp1252"])
        readings = " or ".join(f'encoding="{page}" ({word[:40].decode(page, "replace")})' for page in pages)
        raise ValueError(f"Line {line_of(word)} is in a code page that is not Western. Pass {readings}.")
    doubtful = next((word for word in words if word.decode("cp1250", "replace") != word.decode("cp1252")), None)
    other = f', such as "cp1250" ({doubtful.decode("cp1250", "replace")})' if doubtful else ""
    word = doubtful or words[0]
    seen = f'"{word.decode("cp1252")}" on line {line_of(word)}'
    warn(f"Read as cp1252, which gives {seen}. If wrong, pass encoding{other}.")
    return data.decode("cp1252")


def _is_foreign(word: str) -> bool:
    spellings = (word, word.lower()) if word.isupper() else (word,)
    return any(map(_NOT_WESTERN.search, spellings)) or all(re.search(signs, word) for signs in _CZECH_SIGNS)
