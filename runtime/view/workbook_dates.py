"""A workbook holds dates, times and durations as numbers, which only their format tells apart."""

from __future__ import annotations

import datetime
import re

#: The formats that are known by number alone. Only their kind matters here.
BUILT_IN_FORMATS = {
    **dict.fromkeys([*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)], "ymd"),
    **dict.fromkeys([*range(18, 22), 32, 33, 45], "h:mm:ss"),
    46: "[h]:mm:ss",
    47: "mm:ss.0",
}
#: Quoted or escaped text, padding, and a colour or a locale.
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+])[^]]*]|general')
LAST_DAY = 2_900_000


def date_format(code: str) -> str:
    """The letters of a format, or nothing if it is that of a plain number."""
    letters = LITERALS.sub("", code.lower())
    return letters if re.search("[dmyhs]", letters) else ""


def as_date(days: float, letters: str, is_1904: bool) -> tuple[str, str] | None:
    """The type and the text."""
    seconds = round(days * 86_400, 3 if "s.0" in letters else 0)
    if "[" in letters:
        return "duration", clock(seconds)
    if not 0 <= days < LAST_DAY:
        return None
    if days < 1 and not re.search("[dy]", letters):
        return "time", clock(seconds)
    # Excel counts a 29 February 1900, which never was.
    epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 31 if days < 60 else 30)
    return "date", str(epoch + datetime.timedelta(seconds=seconds)).removesuffix(" 00:00:00")


def clock(seconds: float) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")
