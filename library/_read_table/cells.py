"""Every cell is held as text, whatever kind of file it came from."""

from __future__ import annotations

import datetime
import unicodedata

# Stands for the point of a number that its file stores as a number, which no decimal mark can put in doubt.
SURE_POINT = "\x03"
# Comes before digits that their file calls text.
SURE_TEXT = "\x04"
# Joins a column's cells into one text, so that one call does the work for all.
GAP = "\0"

MISSING_WORDS = frozenset({"NA", "N/A", "n/a", "NULL", "null", "None", "NaN", "nan"})
MISSING_SIGNS = frozenset({"", "#N/A", "-nan", "<NA>"})
FORMULA_ERRORS = frozenset({"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"})
MISSING = MISSING_WORDS | MISSING_SIGNS | FORMULA_ERRORS

_LOOK_ALIKES = {**dict(zip("\xa0\u202f０１２３４５６７８９．－", "  0123456789.-")), "\u200b": "", "\ufeff": ""}


def normal(text: str) -> str:
    """What looks the same must compare the same: composed accents, plain spaces and plain digits."""
    if text.isascii():
        return text
    for odd, plain in _LOOK_ALIKES.items():
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text)


def as_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value).replace(".", SURE_POINT)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return normal(str(value)).replace(GAP, "").strip()


def as_written(cell: str) -> str:
    return cell.replace(SURE_POINT, ".").replace(SURE_TEXT, "")
