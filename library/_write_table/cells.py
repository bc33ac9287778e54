"""A table's values as cells. Text is stored as text, so none of it can run as a formula."""

from __future__ import annotations

import datetime
import decimal
import functools
import math
import numbers
import re
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from .sheet import Cell
from .styles import Styles

_LONGEST_TEXT = 32_767
# A spreadsheet keeps 15 digits of a number.
_LONG_NUMBER = 10**15
_DAY = datetime.timedelta(days=1)
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_RUN = '<t xml:space="preserve">{}</t>'


class Entry(NamedTuple):
    """A cell that has no style yet."""

    kind: str = ""
    stored: str = ""
    # The number format that a date or time needs.
    date_format: str = ""

    def styled(self, style: int, styles: Styles) -> Cell:
        """A date must not show as a number, nor a number as a date."""
        is_number = bool(self.stored) and not self.kind
        if is_number and bool(self.date_format) != styles.is_date(style):
            style = styles.with_format(style, self.date_format or "General")
        return Cell(style, self.kind, self.stored)


def entries(values: list[Any], epoch: datetime.datetime) -> list[Entry]:
    are_ids = any(isinstance(each, (int, np.integer)) and abs(int(each)) >= _LONG_NUMBER for each in values)
    made = functools.lru_cache(10_000, typed=True)(lambda value: _entry(value, are_ids, epoch))
    # Dates and labels repeat, and are the slowest to make.
    return [made(each) if type(each) in (str, pd.Timestamp) else _entry(each, are_ids, epoch) for each in values]


def escaped(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text)).replace("\r", "&#13;")


def _entry(value: Any, is_id: bool, epoch: datetime.datetime) -> Entry:
    if isinstance(value, str):
        return _text(value)
    if type(value) in (int, float) and math.isfinite(value) and not is_id:
        return Entry("", f"<v>{value}</v>")
    if pd.isna(value) is True:
        return Entry()
    if isinstance(value, (bool, np.bool_)):
        return Entry("b", f"<v>{int(value)}</v>")
    if isinstance(value, (numbers.Real, decimal.Decimal)) and math.isfinite(value) and not is_id:
        return Entry("", f"<v>{value if isinstance(value, (int, np.integer)) else float(value)}</v>")
    if serial := _serial(value, epoch):
        return Entry("", f"<v>{serial[0]}</v>", serial[1])
    return _text(str(value))


def _serial(value: object, epoch: datetime.datetime) -> tuple[float, str] | None:
    """Days and their format. A spreadsheet has no zones and no early years, so those are left to be text."""
    if getattr(value, "tzinfo", None):
        return None
    if isinstance(value, datetime.timedelta):
        return value / _DAY, "[h]:mm:ss"
    if isinstance(value, datetime.time):
        return (datetime.datetime.combine(epoch, value) - epoch) / _DAY, "hh:mm:ss"
    if not isinstance(value, datetime.date):
        return None
    time = value.time() if isinstance(value, datetime.datetime) else datetime.time()
    moment = datetime.datetime.combine(datetime.date(value.year, value.month, value.day), time)
    if moment < max(epoch + _DAY, datetime.datetime(1900, 3, 1)):
        return None
    return (moment - epoch) / _DAY, "yyyy-mm-dd" if time == datetime.time() else "yyyy-mm-dd hh:mm:ss"


def _text(text: str) -> Entry:
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"{text[:30]!r}… has {len(text):,} characters, which no cell can hold. Write a .csv.")
    # Readers take _x0041_ for the code of a letter, and not all undo its escape. None looks across two runs.
    runs = re.split(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)", text) if "_x" in text else [text]
    xml = "".join((f"<r>{_RUN}</r>" if len(runs) > 1 else _RUN).format(escaped(run)) for run in runs)
    return Entry("inlineStr", f"<is>{xml}</is>") if text else Entry()
