"""A stray quote makes a CSV reader swallow the rows up to the next one, so quotes are checked first."""

from __future__ import annotations

import csv
import io
import re

import numpy as np

from .cells import SURE_TEXT
from .grid import Array
from .messages import address, warn
from .numerals import is_number

_ADVICE = "Mend the file there, or pass quotes=False to take quotes as plain characters"


def without_padding(data: bytes, delimiter: str) -> bytes:
    """Takes away the tabs that line cells up, outside quotes."""
    mark = re.escape(delimiter).encode()
    padding = rb'(?<![^\n%s])[ \t]*("[^"]*(?:""[^"]*)*")?[ \t]*(?(1)(?![^\n%s]))|[ \t]++(?![^\n%s])' % (
        mark,
        mark,
        mark,
    )
    return re.sub(padding, rb"\1", data)


def unwrapped(data: bytes, delimiter: str) -> bytes:
    """Exports write ="00123" so that a spreadsheet keeps it as text. Some write amounts and dates so too."""

    def bare(found: re.Match[bytes]) -> bytes:
        text = found[1] or found[2] or b""
        return b'"%s%s"' % (SURE_TEXT.encode() * text.isdigit(), text)

    mark = re.escape(delimiter).encode()
    return re.sub(rb'(?<![^\n%s]) *(?:="([^"\n]*)"|"=""([^"\n]*)""")(?![^\n%s])' % (mark, mark), bare, data)


def with_sound_quotes(data: bytes, delimiter: str) -> bytes:
    """Mends a cell that has bare quotes inside it, and refuses one whose end is in doubt."""
    if b'"' not in data:
        return data
    if not _all_pair_on_their_lines(np.frombuffer(data, dtype=np.uint8), ord(delimiter)):
        mark = re.escape(delimiter).encode()
        opening, closing = rb"(?<![^\n%s]) *" % mark, rb"(?= *(?:[\n%s]|\Z))" % mark
        sound = rb'(?P<sound>"[^"]*(?:""[^"]*)*")' + closing
        escaped = rb'"(?P<escaped>(?:[^"\\\n]|\\.)*)"' + closing
        bare = rb'"(?P<bare>[^"\n]*(?:"[^"\n%s]*"[^"\n]*?)+?)"' % mark + closing
        leading = rb'(?P<leading>"[^"\n%s]*"[^\n%s]*)' % (mark, mark)
        cell = re.compile(opening + b"(?:" + b"|".join([sound, escaped, bare, leading, b'"']) + b")")
        return cell.sub(lambda found: _mended(found, delimiter), data)
    return data


def _all_pair_on_their_lines(text: Array, delimiter: int) -> bool:
    """A quick proof that nothing is wrong, which most files pass."""
    quotes = np.flatnonzero(text == ord('"'))
    if len(quotes) % 2 or (np.searchsorted(quotes, np.flatnonzero(text == ord("\n"))) % 2).any():
        return False
    is_edge = np.zeros(256, dtype=bool)
    is_edge[[delimiter, ord("\n"), ord('"')]] = True
    before = text.take(quotes[::2] - 1, mode="clip")
    after = text.take(quotes[1::2] + 1, mode="clip")
    return bool(is_edge[before].all() and is_edge[after].all())


def _mended(found: re.Match[bytes], delimiter: str) -> bytes:
    if found.lastgroup is None:
        raise ValueError(f"{_place(found, delimiter)} opens a quote that is never closed in that cell. {_ADVICE}.")
    if found.lastgroup == "sound":
        if b"\n" in found[0]:
            _check_not_rows(found, delimiter)
        return found[0]
    content = found[found.lastgroup]
    content = re.sub(rb'\\(["\\])', rb"\1", content) if found.lastgroup == "escaped" else content
    return b'"' + content.replace(b'"', b'""') + b'"'


def _check_not_rows(found: re.Match[bytes], delimiter: str) -> None:
    """A cell may have several lines. But if those lines split alike into cells, they are likely to be rows."""
    data = found.string
    start, end = data.rfind(b"\n", 0, found.start()) + 1, data.find(b"\n", found.end())
    text = data[start : end if end >= 0 else len(data)].decode()
    lines = [line.replace('"', "").split(delimiter) for line in text.split("\n") if line]
    kinds = {tuple(is_number(cell.strip()) for cell in line) for line in lines}
    width = len(next(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)))
    is_inches = re.search(rb'\d"$', found[0]) and (width > 1 or re.match(rb' *"\d', found[0]))
    if (width == 1 and not is_inches) or any(len(line) != width for line in lines):
        return
    if is_inches or len(kinds) == 1:
        problem = f"{_place(found, delimiter)} opens a quote that takes in {len(lines)} lines, which look like rows."
        advice = f"{_ADVICE}. If they are one cell, pass quotes=True."
        if any(map(any, kinds)) and len(kinds) == 1 or is_inches:
            raise ValueError(f"{problem} {advice}")
        warn(f"{problem} {advice}")


def _place(found: re.Match[bytes], delimiter: str) -> str:
    before = found.string[: found.start()].decode() + "x"
    rows = list(csv.reader(io.StringIO(before), delimiter=delimiter, skipinitialspace=True))
    return f"Row {len(rows)} (cell {address(len(rows) - 1, len(rows[-1]) - 1)})"
