"""CSV and TSV that a spreadsheet opens cleanly."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from .keys import key_of_text, merged_order

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₽₩₺₪₫₴]|[A-Z]{3} )"
_AMOUNT = rf"[-+] ?{_CURRENCY}? ?[\d.,][\d\s.,'’]*(?:[eE][-+]?\d+)? ?(?:%|°[CF]?|{_CURRENCY}|[^\W\d_]{{1,4}})?"
# These start as a formula does, but there is nothing in them to run: amounts, phone numbers and dashes.
_HARMLESS = re.compile(rf"{_AMOUNT}|\+ ?(?!\d+-\d+$)[\d(][\d ().-]{{6,}}|[-+][\d\s.,%]*|[-+]+|\+/-|[-+]\d\d:\d\d")


def write_delimited(table: pd.DataFrame, file: BinaryIO, path: Path, key: list[str]) -> None:
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    safe = table.rename(columns=_as_text)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            # Through map(), long ids beside a blank would become floats.
            safe.isetitem(place, pd.Series(list(map(_as_text, table.iloc[:, place])), table.index, dtype=object))
    if key and path.exists() and path.stat().st_size:
        safe = _merged(safe, path, delimiter, [list(table.columns).index(name) for name in key])
    safe.to_csv(file, index=False, sep=delimiter, encoding="utf-8-sig")


def _merged(table: pd.DataFrame, path: Path, delimiter: str, places: list[int]) -> pd.DataFrame:
    """The rows that stay are never given types, so each cell stays as it is written."""

    def rows_in(text: str) -> list[list[str]]:
        return list(filter(any, csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)))

    names, *new = rows_in(table.to_csv(index=False, sep=delimiter))
    advice = "Rows are replaced by a key only in a file such as write_table makes, or in a workbook."
    try:
        header, *old = rows_in(path.read_bytes().decode("utf-8-sig")) or [names]
    except (UnicodeDecodeError, csv.Error) as error:
        raise ValueError(f"{path} is not plain UTF-8 CSV ({error}). {advice}") from None
    if sorted(header) != sorted(names) or len(set(names)) < len(names) or any(len(row) != len(names) for row in old):
        raise ValueError(f"Not all rows of {path} have just the columns {names}. It starts with {header}. {advice}")
    old = [[row[header.index(name)] for name in names] for row in old]
    before, now = ([tuple(key_of_text(row[place]) for place in places) for row in rows] for rows in (old, new))
    order = merged_order(before, now, [names[place] for place in places])
    return pd.DataFrame([old[each] if each >= 0 else new[~each] for each in order], columns=names, dtype=object)[header]


def _as_text(value: object) -> object:
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "@", "+", "-")):
        return value
    return value if _HARMLESS.fullmatch(value.strip()) else f"'{value}"
