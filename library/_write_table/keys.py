"""How names and keys are compared, and which rows a keyed write replaces."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence

from .book import Book
from .sheet import Cell

# A kind and a text for each column of the key.
Key = tuple[tuple[str, str], ...]


def key_of_text(text: str) -> tuple[str, str]:
    """A spreadsheet turns 2026-03 into a date and 007 into 7, and each is still the same key."""
    text = " ".join(unicodedata.normalize("NFC", text).split()).lower()
    if month := re.fullmatch(r"(\d{4}-\d\d)(-\d\d)?(?:[ t]00:00:00)?([ t][\d:]+)?", text):
        return "date", month[1] + (month[2] or "-01") + (month[3] or "").replace("t", " ")
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return "number", re.sub(r"^0+(?=\d)|\.0+$", "", text)
    return "text" if text else "", text


def key_of_cell(book: Book, cell: Cell) -> tuple[str, str]:
    value = book.value(cell)
    if isinstance(value, float) and book.styles.is_date(cell.style) and 0 <= value < 2_900_000:
        return key_of_text(str(book.epoch + datetime.timedelta(seconds=round(value * 86_400))))
    return key_of_text("" if value is None else str(value))


def name_key(book: Book, cell: Cell) -> str:
    return key_of_cell(book, cell)[1]


def _time_of(key: Key) -> tuple[float, str] | None:
    """Dates, numbers and such names as 2026-W05 have an order. The alphabet's order of other words means nothing."""
    kind, text = key[0]
    if kind == "number":
        return float(text), ""
    return (0, text) if re.match(r"\d{4}\W", text) else None


def _place_in_time(old: Sequence[Key], new: Sequence[Key]) -> int:
    """A period that comes late goes where it would have stood, if the file keeps its periods in order."""
    now = _time_of(new[0]) if new else None
    dated = {index: time for index, key in enumerate(old) if (time := _time_of(key))}
    times = list(dated.values())
    if now and times == sorted(times):
        return next((index for index, time in dated.items() if time > now), len(old))
    if now and times == sorted(times, reverse=True):
        return next((index for index, time in dated.items() if time < now), len(old))
    return len(old)


def merged_order(old: Sequence[Key], new: Sequence[Key], names: list[str]) -> list[int]:
    """The rows of the result: n for old row n, and ~n for new row n. New rows take the place of their old ones."""
    for place, name in enumerate(names):
        if any(not key[place][0] for key in new):
            raise ValueError(f"The key {name!r} is empty in some rows, which could never be replaced. Fill it in.")
        before, now = ({key[place][0]: key[place][1] for key in keys if key[place][0]} for keys in (old, new))
        # Codes may be numbers or words. But a date in another spelling would never match.
        are_unlike = not before.keys() & now.keys() or ("date" in before | now and len(before | now) > 1)
        if before and now and are_unlike:
            one, other = next((before[a], now[b]) for a in before for b in now if a != b)
            raise ValueError(
                f"The key {name!r} is written as {one!r} in the file and as {other!r} in the table, so a period could "
                "be booked twice. Write both alike."
            )
    wanted = set(new)
    at = next((index for index, key in enumerate(old) if key in wanted), _place_in_time(old, new))
    kept_after = [index for index in range(at, len(old)) if old[index] not in wanted]
    return [*range(at), *(~index for index in range(len(new))), *kept_after]
