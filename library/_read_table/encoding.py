"""Text in any encoding, as UTF-8 with plain line ends."""

from __future__ import annotations

import codecs
import re

from .cells import normal
from .messages import warn

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gbk", "cp949", "mac_roman", "cp850")

# Nothing marks a code page. These are what other pages look like as cp1252, and what no Western word does.
_NOT_WESTERN = re.compile(
    r"""[^\0-\x7f\s]{4} | \ufffd | \b[À-ÿ]{3}\b                          # another script
      | [^\W\d][£¥³¹¾¿¼¯¶±‡„‚ˆ][^\W\d] | [£¯¥][^\W\d]{2}  # a symbol inside a word
      | [a-zó]{3}[³¹¿]\W*$ | \b[³¹¾][a-zó]{2} | [a-z]º[a-z] | [a-z]Ÿ | [a-z][ŠŽ][a-z]
      | ì[^\W\d] | ù[^\W\d] | [aeo]ø | ø[áíéý]\w | [áí]ø | øí | [PpTtDd]øe[a-mo-z] | øe[bdhmvz]
      | è[aeikoáíý] | [aáí]è\b | \bÈ[a-záí]{2}  # Czech
      | [^\W\d][nšž]ì\b | [eáí]ò\b | [a-z]{3}iè\b
      | ñ[cdkst] | [a-z]ñ\b | [a-z]{2}[iœ]æ\b | [œŒ][clmnpwr] | [zkrwi]ê[bdkgs] | êk | [aeo]œ\b  # Polish
      | [a-z]þ[^\W\d]?\b | ý[a-z]*[þðüçö] | [þðüçö][a-z]*ý | [a-z]õr\b                          # Turkish, Hungarian
    """,
    re.VERBOSE,
)
_CZECH_SIGNS = ("[ýšžÝŠŽ]", "[øèìùòØÈÌÙÒ]")


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding or not data.isascii() or b"\0" in data[:2000]:
        data = normal(_as_told(data, encoding) if encoding else _decode(data)).encode()
    if b"\r" in data:
        data = re.sub(rb"\r+\n", b"\n", data) if b"\r\r\n" in data else data.replace(b"\r\n", b"\n")
        data = data.replace(b"\r", b"\n")
    data = data.strip(b"\x1a\0")
    if b"\0" in data:
        raise ValueError("This is not a text table or a workbook. If it is text, pass its encoding.")
    return re.sub(rb"(?s)\A```\w*(\n.*)```\s*\Z", rb"\1", data) if data.startswith(b"```") else data


def _as_told(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"Line {line} is not {encoding}. Pass another encoding, or none.") from None


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if data[:2000].count(0) > len(data[:2000]) / 5:
        return data.decode("utf-16-le" if data[1:2000:2].count(0) > data[0:2000:2].count(0) else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        lenient = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\0-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(f"Line {line} is not UTF-8, as the rest seems to be. Mend it, or pass encoding.") from None
    return data.decode("latin-1") if b"\0" in data.strip(b"\0") else _as_western(data)


def _as_western(data: bytes) -> str:
    text = data.decode("cp1252", "replace")
    words = list(dict.fromkeys(re.findall(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data)))
    for word in words:
        if _is_foreign(word.decode("cp1252", "replace")):
            readings = " or ".join(f'"{page}" ({word[:40].decode(page, "replace")})' for page in _CODE_PAGES)
            line = data.count(b"\n", 0, data.index(word)) + 1
            raise ValueError(f"Line {line} is in an unknown code page. Pass encoding, such as {readings}.")
    doubtful = next((word for word in words if word.decode("cp1250", "replace") != word.decode("cp1252")), None)
    other = f', such as "cp1250" ({doubtful.decode("cp1250", "replace")})' if doubtful else ""
    word = doubtful or words[0]
    line = data.count(b"\n", 0, data.index(word)) + 1
    warn(f'Read as cp1252, which gives "{word.decode("cp1252")}" on line {line}. If wrong, pass encoding{other}.')
    return text


def _is_foreign(word: str) -> bool:
    spellings = (word, word.lower()) if word.isupper() else (word,)
    return any(map(_NOT_WESTERN.search, spellings)) or all(re.search(signs, word) for signs in _CZECH_SIGNS)
