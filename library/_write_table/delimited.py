"""CSV and TSV that a spreadsheet opens cleanly."""

from __future__ import annotations

import re
from typing import BinaryIO

import pandas as pd

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₽₩₺₪₫₴]|[A-Z]{3} )"
_AMOUNT = rf"[-+] ?{_CURRENCY}? ?[\d.,][\d\s.,'’]*(?:[eE][-+]?\d+)? ?(?:%|°[CF]?|{_CURRENCY}|[^\W\d_]{{1,4}})?"
# These start as a formula does, but there is nothing in them to run: amounts, phone numbers and dashes.
_HARMLESS = re.compile(rf"{_AMOUNT}|\+ ?(?!\d+-\d+$)[\d(][\d ().-]{{6,}}|[-+][\d\s.,%]*|[-+]+|\+/-|[-+]\d\d:\d\d")


def write_delimited(table: pd.DataFrame, file: BinaryIO, delimiter: str) -> None:
    safe = table.rename(columns=_as_text)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            # Through map(), long ids beside a blank would become floats.
            safe.isetitem(place, pd.Series(list(map(_as_text, table.iloc[:, place])), table.index, dtype=object))
    safe.to_csv(file, index=False, sep=delimiter, encoding="utf-8-sig")


def _as_text(value: object) -> object:
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "@", "+", "-")):
        return value
    return value if _HARMLESS.fullmatch(value.strip()) else f"'{value}"
